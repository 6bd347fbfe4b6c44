"""Where work runs and how it is compiled: threads, Dask, numba, and the progress bar."""
