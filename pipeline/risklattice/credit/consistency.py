"""Pooling consistency: a criterion should never be worse for a larger pool than for a smaller one."""

import itertools
from collections.abc import Iterable

import numpy as np

from risklattice.arrays import Bools, Floats

# A rise counts when it is larger than this many errors of the difference.
MARGIN = 3
# A finer grid may change a value by this share of it without a warning.
GRID_TOLERANCE = 1e-3
_ROUNDING = 1e-9


def worse_than(values: Floats, errors: Floats) -> Bools:
    """Return a matrix whose entry (i, j) says that pool i is larger than pool j, and worse beyond error.

    The pools are in order of size. An error of NaN stands for none.
    """
    known = np.nan_to_num(errors)
    margin = MARGIN * np.hypot(known[:, None], known) + _ROUNDING * values
    return np.tril(values[:, None] - values > margin, k=-1)


def worse_than_previous(values: Floats, errors: Floats) -> Bools:
    """Say for each pool whether it is worse, beyond error, than the next smaller one."""
    return np.append(False, np.diagonal(worse_than(values, errors), offset=-1))


def spans(sizes: Iterable[int]) -> str:
    """Write rising pool sizes briefly.

    >>> spans([2, 3, 4, 7])
    '2 to 4, 7'
    """
    groups = itertools.groupby(enumerate(sizes), key=lambda item: item[1] - item[0])
    runs = [[size for _, size in group] for _, group in groups]
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs)
