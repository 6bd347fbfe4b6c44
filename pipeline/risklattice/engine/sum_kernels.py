"""Kernels for the measures that are sums over a window, in constant time a day.

Days are cut into blocks as long as the window, so a window is the end of one block and the start of the next.
Both parts are summed by adding alone: a loss that has left the window leaves no rounding error behind.
"""

import math

import numpy as np

from risklattice.arrays import Floats
from risklattice.execution.compiling import kernel


@kernel
def window_means(series: Floats, window: int) -> Floats:
    """Return series × windows, holding each window's mean."""
    means = np.empty((len(series), series.shape[1] - window + 1))
    ends = np.zeros(window + 1)
    for s in range(len(series)):
        for first in range(0, means.shape[1], window):
            for place in range(window - 1, -1, -1):
                ends[place] = ends[place + 1] + series[s, first + place]
            start = 0.0
            for place in range(min(window, means.shape[1] - first)):
                if place:
                    start += series[s, first + window + place - 1]
                means[s, first + place] = (ends[place] + start) / window
    return means


@kernel
def window_variances(series: Floats, window: int) -> Floats:
    """Return series × windows, holding each window's variance with divisor n.

    Losses are taken from the block's last, which is in every window that starts in the block. Its distance
    from the mean is at most √n standard deviations, so the squares cancel little, however large the mean.
    """
    variances = np.empty((len(series), series.shape[1] - window + 1))
    ends, end_squares = np.zeros(window + 1), np.zeros(window + 1)
    for s in range(len(series)):
        for first in range(0, variances.shape[1], window):
            origin = series[s, first + window - 1]
            for place in range(window - 1, -1, -1):
                step = series[s, first + place] - origin
                ends[place], end_squares[place] = ends[place + 1] + step, end_squares[place + 1] + step**2
            start = squares = 0.0
            for place in range(min(window, variances.shape[1] - first)):
                if place:
                    step = series[s, first + window + place - 1] - origin
                    start, squares = start + step, squares + step**2
                mean = (ends[place] + start) / window
                variances[s, first + place] = max((end_squares[place] + squares) / window - mean**2, 0.0)
    return variances


@kernel
def window_distances(series: Floats, centres: Floats) -> Floats:
    """Return each window's mean distance from its entry of `centres`. This takes a pass over the window."""
    window = series.shape[1] - centres.shape[1] + 1
    means, distances, ones = np.empty(centres.shape), np.empty(window), np.ones(window)
    for s in range(len(series)):
        for first in range(centres.shape[1]):
            losses, centre = series[s, first : first + window], centres[s, first]
            for place in range(window):
                distances[place] = abs(losses[place] - centre)
            means[s, first] = np.dot(ones, distances) / window
    return means


@kernel
def _merge(
    a: tuple[float, float, int], b: tuple[float, float, int], aversion: float
) -> tuple[float, float, int]:
    """Join two groups of losses, each as its top, Σ (exp(aversion · (loss − top)) − 1) and its size."""
    if a[0] < b[0]:
        a, b = b, a
    return a[0], a[1] + b[1] + math.expm1(aversion * (b[0] - a[0])) * (b[1] + b[2]), a[2] + b[2]


@kernel
def window_entropic(series: Floats, window: int, aversion: float) -> Floats:
    """Return series × windows, holding each window's entropic measure."""
    values = np.empty((len(series), series.shape[1] - window + 1))
    tops, sums = np.empty(window), np.empty(window)
    for s in range(len(series)):
        for first in range(0, values.shape[1], window):
            end = (-np.inf, 0.0, 0)
            for place in range(window - 1, -1, -1):
                end = _merge(end, (series[s, first + place], 0.0, 1), aversion)
                tops[place], sums[place] = end[0], end[1]
            start = (-np.inf, 0.0, 0)
            for place in range(min(window, values.shape[1] - first)):
                if place:
                    start = _merge(start, (series[s, first + window + place - 1], 0.0, 1), aversion)
                top, total, _ = _merge((tops[place], sums[place], window - place), start, aversion)
                values[s, first + place] = top + math.log1p(total / window) / aversion
    return values
