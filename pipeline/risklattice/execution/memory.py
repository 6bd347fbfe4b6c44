"""When memory that has been freed goes back to the system. Only glibc lets a program choose."""

import ctypes
import platform
import sys
from functools import cache

_GLIBC = sys.platform == "linux" and platform.libc_ver()[0] == "glibc"


@cache
def keep_freed_memory() -> None:
    """Let a worker reuse its arrays' memory, up to the limits that glibc would reach by itself.

    Dask makes its workers give freed memory back to the system at once, which doubles the time of a count.
    """
    if _GLIBC:
        trim_threshold, mmap_threshold = -1, -3
        ctypes.CDLL(None).mallopt(trim_threshold, 64 * 2**20)
        ctypes.CDLL(None).mallopt(mmap_threshold, 32 * 2**20)


def return_freed_memory() -> None:
    """Call this between the parts of a run, where it lowers the peak.

    Arrow and each thread keep what they have freed, and the next part's memory would come on top of it.
    """
    import pyarrow as pa

    pa.default_memory_pool().release_unused()
    if _GLIBC:
        ctypes.CDLL(None).malloc_trim(0)
