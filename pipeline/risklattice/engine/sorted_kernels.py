"""Kernels that keep a whole sliding window in order, largest first. Each value is summed afresh from it."""

import numpy as np

from risklattice.arrays import Floats
from risklattice.execution.compiling import kernel

# Unsigned positions spare the loops numba's check for negative indices, which lets them use vectors.
_ONE = np.uint64(1)


@kernel
def _count_above(ordered: Floats, loss: float) -> int:
    low, high = 0, len(ordered)
    while low < high:
        middle = (low + high) // 2
        if ordered[np.uint64(middle)] > loss:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _slide(ordered: Floats, losses: Floats, first: int) -> None:
    """Make `ordered` the window that starts on day `first`. Unless that is 0, it holds the window before."""
    window = len(ordered)
    if first == 0:
        ordered[:] = np.sort(losses[:window])[::-1]
        return
    entering = losses[first + window - 1]
    hole, place = _count_above(ordered, losses[first - 1]), _count_above(ordered, entering)
    if place > hole:
        place -= 1
        for rank in range(np.uint64(hole), np.uint64(place)):
            ordered[rank] = ordered[rank + _ONE]
    else:
        for moved in range(np.uint64(hole - place)):
            ordered[np.uint64(hole) - moved] = ordered[np.uint64(hole) - moved - _ONE]
    ordered[place] = entering


@kernel
def roll_weighted(series: Floats, weights: Floats) -> Floats:
    """Return series × windows × measures, where a measure is a row of `weights` times the ordered window."""
    measures, window = weights.shape
    values, ordered = np.empty((len(series), series.shape[1] - window + 1, measures)), np.empty(window)
    for s in range(len(series)):
        for first in range(values.shape[1]):
            _slide(ordered, series[s], first)
            for m in range(measures):
                values[s, first, m] = np.dot(weights[m], ordered)
    return values


@kernel
def roll_expectiles(series: Floats, window: int, levels: Floats) -> Floats:
    """Return series × windows × levels of expectiles. `levels` must be in falling order.

    An expectile is the mean with weight `level` on the losses above it and 1 − level on the rest.
    """
    values = np.empty((len(series), series.shape[1] - window + 1, len(levels)))
    ordered, ones = np.empty(window), np.ones(window)
    for s in range(len(series)):
        for first in range(values.shape[1]):
            _slide(ordered, series[s], first)
            total, count, above = np.dot(ones, ordered), 1, ordered[0]
            for m in range(len(levels)):
                extra, rest = 2 * levels[m] - 1, 1 - levels[m]
                while count < window:
                    loss = ordered[np.uint64(count)]
                    if extra * above + rest * total >= loss * (extra * count + rest * window):
                        break
                    count, above = count + 1, above + loss
                values[s, first, m] = (extra * above + rest * total) / (extra * count + rest * window)
    return values


@kernel
def roll_quadratic_oce(series: Floats, window: int, aversions: Floats) -> Floats:
    """Return series × windows × aversions of the OCE with ℓ(x) = ((1 + ax)₊² − 1) / 2a.

    At the best m, ℓ is not flat for the k largest of the n losses. With μ their mean and Q the sum of their
    squared distances from it, m − 1/a is μ − n/ak, and the OCE is μ + aQ/2n − (n − k)/2ak.
    """
    values = np.empty((len(series), series.shape[1] - window + 1, len(aversions)))
    ordered, below, ones = np.empty(window), np.empty(window), np.ones(window)
    for s in range(len(series)):
        for first in range(values.shape[1]):
            _slide(ordered, series[s], first)
            top = ordered[0]
            for rank in range(window):
                below[rank] = ordered[rank] - top
            for m in range(len(aversions)):
                aversion, count, fewer, mean = aversions[m], window + 1, window, 0.0
                while fewer < count:
                    count = fewer
                    mean = np.dot(ones[:count], below[:count]) / count
                    fewer = _count_above(below, mean - window / (aversion * count))
                squares = np.dot(below[:count], below[:count]) - count * mean**2
                flat = (window - count) / (aversion * count)
                values[s, first, m] = top + mean + (aversion * squares / window - flat) / 2
    return values
