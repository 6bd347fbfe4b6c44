"""Rating criteria for a tranche of a growing pool of loans."""
