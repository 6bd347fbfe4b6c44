"""The axioms' gaps, and when one counts as a violation."""

from typing import NamedTuple

import numpy as np

from risklattice.arrays import Bools, Floats

TOLERANCE = 1e-8
"""By default, a gap below minus this is a violation."""
ROUNDING = 1e-12
"""A gap smaller in size than this share of its largest term is never one."""

MINIMUM, MAXIMUM, SUM, MEAN = range(4)
"""The ways to combine two series day by day."""


class Gap(NamedTuple):
    """The gap is `share` · (ρ(X) + ρ(Y)) less ρ of each of the `combined` series, which are one or two."""

    share: float
    combined: tuple[int, ...]


GAPS = {
    "submodularity": Gap(1.0, (MINIMUM, MAXIMUM)),
    "subadditivity": Gap(1.0, (SUM,)),
    "convexity": Gap(0.5, (MEAN,)),
}


def violated(gap: Floats, largest_term: Floats, tolerance: float) -> Bools:
    """Mark the violations. `largest_term` is the largest in size of the terms that each gap adds up."""
    return (gap < -tolerance) & (-gap >= ROUNDING * np.abs(largest_term))
