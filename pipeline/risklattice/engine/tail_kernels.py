"""Kernels that keep the largest losses of a sliding window in order.

A tail is an array, largest first, whose first `held` entries are the largest losses of a group of days.
It holds more than any level needs, so a loss that leaves seldom forces a search of the whole window.
Sums are taken afresh from the sorted tail, so a value depends on its window alone and never drifts.
"""

import numpy as np
from numpy.typing import NDArray

from risklattice.arrays import Floats, Ints
from risklattice.execution.compiling import inlined, kernel

# Unsigned positions spare the loops numba's check for negative indices.
_ONE = np.uint64(1)


@kernel
def _insert(tail: Floats, held: int, loss: float) -> int:
    """Put `loss` in its place among `held` entries, and return the place. The array has room for one more."""
    place = np.uint64(held)
    while place > 0 and tail[place - _ONE] < loss:
        tail[place] = tail[place - _ONE]
        place -= _ONE
    tail[place] = loss
    return np.int64(place)  # type: ignore[return-value]


@kernel
def _remove(tail: Floats, held: int, loss: float) -> int:
    """Take one entry equal to `loss` out of `held` entries, and return the place that it had."""
    place = np.uint64(held - 1)
    carried = tail[place]
    while carried != loss:
        place -= _ONE
        carried, tail[place] = tail[place], carried
    return np.int64(place)  # type: ignore[return-value]


@kernel
def _fill(tail: Floats, room: int, losses: Floats) -> int:
    """Put the `room` largest of `losses` in the tail, and return how many it then holds."""
    held = 0
    for loss in losses:
        if held < room:
            _insert(tail, held, loss)
            held += 1
        elif loss > tail[held - 1]:
            _insert(tail, held - 1, loss)
    return held


@kernel
def _top_up(tail: Floats, held: int, depth: int, room: int, losses: Floats, found: Floats) -> int:
    """Extend a tail that holds fewer than `depth` of `losses`, and return how many it then holds.

    The spacing of its last entries suggests how far below them to look. That guess only saves sorting:
    if it finds too few, all losses are searched.
    """
    if held > 1:
        floor = tail[held - 1]
        lowest = floor - (tail[max(0, 2 * held - room - 1)] - floor)
        count = np.uint64(0)
        for loss in losses:
            found[count] = loss
            count += np.uint64((loss >= lowest) & (loss <= floor))
        # The entries equal to the floor were found again.
        while held > 0 and tail[held - 1] == floor:
            held -= 1
        held += _fill(tail[held:], room - held, found[:count])
    return held if held >= depth else _fill(tail, room, losses)


@inlined
def _running_sums(tail: Floats, depth: int, before: Floats) -> None:
    """Fill in the sum of the losses before each rank, four at a time so that additions overlap."""
    total = 0.0
    for four in range(np.uint64((depth + 2) // 4)):
        i = four * np.uint64(4)
        j, k, last = i + _ONE, i + np.uint64(2), i + np.uint64(3)
        a, ab, c, d = tail[i], tail[i] + tail[j], tail[k], tail[last]
        before[j], before[k], before[last] = total + a, total + ab, total + (ab + c)
        total += ab + (c + d)
        before[last + _ONE] = total


@kernel
def roll_tails(
    series: Floats,
    window: int,
    room: int,
    ranks: NDArray[np.uint64],
    terms: Floats,
    chosen: NDArray[np.uint64],
    penalties: Floats,
) -> tuple[Ints, Floats]:
    """Roll measures of the form max(first, second − penalty), where each is a statistic: a VaR or an ES.

    With r its entry of `ranks`, from zero, and (a, b) its column of `terms`, a statistic is
    a · (sum of the losses before r) + b · (the loss at r). A column of `chosen` is a measure's two.
    The tail holds up to `room` losses, which is at least four more than the largest rank.
    """
    windows, depth = series.shape[1] - window + 1, 0
    for rank in ranks:
        depth = max(depth, int(np.int64(rank)) + 1)
    state = np.empty((len(series), windows), np.int64)
    values = np.empty((len(series) * windows, len(penalties)))
    # An infinity on either side of the tail lets one formula serve every place in it.
    padded = np.empty(room + 2)
    padded[0], padded[room + 1], tail = np.inf, -np.inf, padded[1:]
    before, found, statistics = np.zeros(depth + 4), np.empty(window), np.empty(len(ranks))
    on_sum, on_loss, firsts, seconds = terms[0], terms[1], chosen[0], chosen[1]
    row = -1
    for s in range(len(series)):
        losses = series[s]
        held, floor = 0, np.inf
        for w in range(windows):
            changed = w == 0
            if w > 0:
                entering, leaving = losses[np.uint64(w + window - 1)], losses[np.uint64(w - 1)]
                if (entering < floor) & (leaving < floor):
                    state[s, w] = row
                    continue
                changed = max(entering, leaving) >= tail[depth - 1]
                # Each pass covers the whole tail with no branch, so it vectorises.
                if entering >= floor:
                    for step in range(np.uint64(room)):
                        back = np.uint64(room) - _ONE - step
                        above, here = padded[back], padded[back + _ONE]
                        pushed = above if above < entering else entering
                        padded[back + _ONE] = here if here > pushed else pushed
                    held = min(held + 1, room)
                if leaving >= floor:
                    for i in range(np.uint64(room)):
                        here, below = tail[i], tail[i + _ONE]
                        tail[i] = here if here > leaving else below
                    held -= 1
            if held < depth:
                for place in range(held, room):
                    tail[place] = -np.inf
                held = _top_up(tail, held, depth, room, losses[w : w + window], found)
            floor = tail[held - 1]
            if changed:
                row += 1
                _running_sums(tail, depth, before)
                for i in range(np.uint64(len(ranks))):
                    statistics[i] = on_sum[i] * before[ranks[i]] + on_loss[i] * tail[ranks[i]]
                for i in range(np.uint64(len(penalties))):
                    first, second = statistics[firsts[i]], statistics[seconds[i]] - penalties[i]
                    values[np.uint64(row), i] = first if first > second else second
            state[s, w] = row
    return state, values[: row + 1]


@kernel
def roll_regime_tails(
    series: Floats,
    labels: NDArray[np.int8],
    moves: Ints,
    first_move: Ints,
    room: int,
    ranks: NDArray[np.uint64],
    terms: Floats,
    averaged: NDArray[np.bool_],
) -> tuple[Ints, Floats]:
    """Roll the largest, or the mean, over four regimes of a VaR or an ES.

    `labels` gives the regime of each day of each window. Rows `first_move[w]` to `first_move[w + 1]` of
    `moves` turn window w − 1 into window w: a day, its regime, and 1 if it joins or 0 if it leaves.
    `ranks` is regimes × measures and `terms` is regimes × (a, b) × measures, as in `roll_tails`.
    """
    windows, window = labels.shape
    measures = ranks.shape[1]
    state = np.empty((len(series), windows), np.int64)
    values = np.empty((len(series) * windows, measures))
    depths, held, floors = np.zeros(4, np.int64), np.zeros(4, np.int64), np.empty(4)
    for regime in range(4):
        for m in range(measures):
            depths[regime] = max(depths[regime], np.int64(ranks[regime, m]) + 1)
    tails, members, before = np.empty((4, room + 1)), np.empty(window), np.zeros(room + 1)
    within, found = np.empty((4, measures)), np.empty(window)
    row = -1
    for s in range(len(series)):
        losses = series[s]
        for regime in range(4):
            held[regime], floors[regime] = 0, np.inf
        for w in range(windows):
            changed = 0 if w > 0 else 0b1111
            for move in range(np.uint64(first_move[w]), np.uint64(first_move[w + 1])):
                loss, regime = losses[np.uint64(moves[move, 0])], moves[move, 1]
                if loss < floors[np.uint64(regime)]:
                    continue
                if moves[move, 2]:
                    place = _insert(tails[regime], held[regime], loss)
                    held[regime] = min(held[regime] + 1, room)
                else:
                    place = _remove(tails[regime], held[regime], loss)
                    held[regime] -= 1
                floors[regime] = tails[regime, held[regime] - 1] if held[regime] else np.inf
                if place < depths[regime]:
                    changed |= 1 << regime
            if changed:
                for regime in range(4):
                    if not changed & (1 << regime):
                        continue
                    if held[regime] < depths[regime]:
                        size = 0
                        for day in range(window):
                            members[np.uint64(size)] = losses[np.uint64(w + day)]
                            size += labels[w, day] == regime
                        held[regime] = _top_up(
                            tails[regime], held[regime], depths[regime], room, members[:size], found
                        )
                        floors[regime] = tails[regime, held[regime] - 1]
                    for rank in range(depths[regime]):
                        before[rank + 1] = before[rank] + tails[regime, rank]
                    for m in range(measures):
                        at = ranks[regime, m]
                        within[regime, m] = (
                            terms[regime, 0, m] * before[at] + terms[regime, 1, m] * tails[regime, at]
                        )
                row += 1
                for m in range(measures):
                    a, b, c, d = within[0, m], within[1, m], within[2, m], within[3, m]
                    values[row, m] = (a + b + c + d) / 4 if averaged[m] else max(max(a, b), max(c, d))
            state[s, w] = row
    return state, values[: row + 1]
