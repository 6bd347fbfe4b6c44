"""The page of `risklattice explore`: a run's tables, cut to size and packed beside the script that draws."""
