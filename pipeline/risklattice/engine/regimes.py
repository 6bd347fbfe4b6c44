"""The four scenarios of a window: calm or volatile by the VIX, then a bad or good economy by the index."""

import numpy as np
from numpy.typing import NDArray

from risklattice.arrays import Floats, Ints
from risklattice.engine.conditions import Conditions
from risklattice.execution.compiling import kernel

REGIMES = ("calm, bad economy", "calm, good economy", "volatile, bad economy", "volatile, good economy")


def regime_sizes(window: int) -> tuple[int, int, int, int]:
    """Return the number of days in each of `REGIMES`."""
    calm, volatile = window // 2, window - window // 2
    return calm // 2, calm - calm // 2, volatile // 2, volatile - volatile // 2


def regime_labels(conditions: Conditions, window: int) -> NDArray[np.int8]:
    """Return windows × days of each window, holding the day's position in `REGIMES`.

    Every day of `conditions` must have the VIX and the index.
    """
    return _label(conditions.vix, conditions.log_index, conditions.index_day, conditions.slope, window)


@kernel
def _slide(order: Ints, keys: Floats, first: int) -> None:
    """Swap the day before `first` for the window's new day, then sort by key, the earlier day first on ties.

    The order is nearly right already, so insertion takes time in proportion to the window.
    """
    size = 0
    for position in range(len(order) + 1):
        day = order[position] if position < len(order) else first + len(order) - 1
        if day < first or size == len(order):
            continue
        place = size
        while place > 0:
            other = order[place - 1]
            if keys[other] < keys[day] or (keys[other] == keys[day] and other < day):
                break
            order[place] = other
            place -= 1
        order[place] = day
        size += 1


@kernel
def _label(vix: Floats, log_index: Floats, index_day: Floats, slope: Floats, window: int) -> NDArray[np.int8]:
    labels = np.empty((len(vix) - window + 1, window), np.int8)
    by_vix, by_residual, residual = np.arange(window), np.arange(window), np.empty(len(vix))
    calm = window // 2
    for first in range(len(labels)):
        for row in range(first, first + window):
            # The trend's intercept moves all residuals alike, so it cannot change their order.
            residual[row] = log_index[row] - slope[first + window - 1] * index_day[row]
        _slide(by_vix, vix, first)
        _slide(by_residual, residual, first)
        for rank in range(window):
            labels[first, by_vix[rank] - first] = 0 if rank < calm else 2
        bad_calm, bad_volatile = calm // 2, (window - calm) // 2
        for day in by_residual:
            is_calm = labels[first, day - first] == 0
            bad_calm -= is_calm
            bad_volatile -= not is_calm
            labels[first, day - first] += (bad_calm if is_calm else bad_volatile) < 0
    return labels


def regime_moves(labels: NDArray[np.int8]) -> tuple[Ints, Ints]:
    """List the days that join and leave each regime as the window slides, for `roll_regime_tails`."""
    windows, window = labels.shape
    later = np.arange(1, windows)
    step, place = np.divmod(np.flatnonzero(labels[1:, :-1] != labels[:-1, 1:]), window - 1)
    switched = step + 1 + place
    # Joins come first within a window, which keeps a tail from running short for a moment.
    parts = [
        (later, later + window - 1, labels[1:, -1], 1),
        (step + 1, switched, labels[step + 1, place], 1),
        (step + 1, switched, labels[step, place + 1], 0),
        (later, later - 1, labels[:-1, 0], 0),
    ]
    rows = np.concatenate([np.column_stack(np.broadcast_arrays(*part)) for part in parts]).astype(np.int64)
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    return np.ascontiguousarray(rows[:, 1:]), np.searchsorted(rows[:, 0], np.arange(windows + 1))
