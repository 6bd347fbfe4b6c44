"""A job, its three steps, and what a schedule adds."""
