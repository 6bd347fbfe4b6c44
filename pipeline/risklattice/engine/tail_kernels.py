"""Kernels that keep the largest losses of a sliding window in order.

A tail is an array, largest first, whose first `held` entries are the largest losses of a group of days.
It holds more than any level needs, so a loss that leaves seldom forces a search of the whole window.
Its array has `room` places, a multiple of eight, and eight more that hold minus infinity.
Sums are taken afresh from the sorted tail, so a value depends on its window alone and never drifts.
Unsigned positions spare the loops numba's check for negative indices.
"""

import numpy as np
from numpy.typing import NDArray

from risklattice.arrays import Floats, Ints
from risklattice.execution.compiling import inlined, kernel
from risklattice.execution.lanes import (
    WIDTH,
    bits,
    following,
    larger,
    last,
    load,
    load_within,
    preceding,
    running_sums,
    same,
    smaller,
    store,
    trailing_zeros,
    where,
)

_SCAN = 64


@inlined
def _aligned(length: int) -> Floats:
    """Return an empty array whose lanes do not straddle the processor's cache lines."""
    spare = np.empty(length + WIDTH)
    start = -np.int64(spare.ctypes.data // 8) % WIDTH
    return spare[start : start + length]


@inlined
def _exchange(tail: Floats, start: int, room: int, leaving: float, entering: float) -> None:
    """Take one loss out of the tail and put another in, with no branch. Minus infinity stands for none."""
    out, new, earlier, here = same(leaving), same(entering), same(np.inf), load(tail, start)
    for place in range(start, start + room, WIDTH):
        later = load(tail, place + WIDTH)
        closed = where(here > out, here, following(here, later))
        store(tail, place, larger(closed, smaller(preceding(earlier, closed), new)))
        earlier, here = closed, later


@kernel
def _refill(tail: Floats, held: int, depth: int, room: int, losses: Floats, found: Floats) -> int:
    """Extend a tail that holds fewer than `depth` of `losses`, and return how many it then holds.

    The spacing of its last entries suggests how far below them to look. That guess only saves sorting:
    if it finds too few, all losses are searched.
    """
    lowest, floor = -np.inf, np.inf
    if held > 1:
        floor = tail[held - 1]
        lowest = floor - (tail[max(0, 2 * held - room - 1)] - floor)
    elif len(losses) >= 2 * room:
        # The least of `depth` maxima, each of its own days, has at least that many losses at or above it.
        lowest = np.inf
        for part in range(depth):
            lowest = min(
                lowest, losses[part * len(losses) // depth : (part + 1) * len(losses) // depth].max()
            )
    while True:
        count = np.uint64(0)
        for loss in losses:
            found[count] = loss
            count += np.uint64((loss >= lowest) & (loss <= floor))
        # The entries equal to the floor were found again.
        while held > 0 and not tail[held - 1] > floor:
            held -= 1
        tail[held:] = -np.inf
        for loss in found[:count]:
            _exchange(tail, 0, room, -np.inf, loss)
        held = min(held + np.int64(count), room)
        if held >= depth:
            return held
        lowest, floor = -np.inf, np.inf


@kernel
def roll_tails(
    series: Floats, window: int, room: int, ranks: NDArray[np.uint64], weights: Floats, ends: Ints, count: int
) -> tuple[Ints, Floats]:
    """Roll `count` measures of the form max(first, second), eight measures at a time.

    Each of the two is a constant and a sum of terms, and `ends` says where the terms of each end. With r its
    entry of `ranks`, from zero, a term is a · (sum of the losses before r) + b · (the loss at r).
    `weights` has eight numbers for each constant, and then eight a and eight b for each term.
    """
    days, depth = series.shape[1], int(np.int64(ranks.max())) + 1
    windows, losses = days - window + 1, series.ravel()
    state = np.zeros((len(series), windows), np.int64)
    values = np.empty(len(series) * windows * count + WIDTH)
    tail, before = _aligned(room + WIDTH), _aligned(room + 2 * WIDTH)[WIDTH - 1 :]
    found, before[0], row = np.empty(window), 0.0, 0
    for s in range(len(series)):
        own, origin, first_row = state[s], s * days, row
        w, held, changed, events, scanned = 0, 0, True, 0, 0
        while True:
            if held < depth:
                held = _refill(tail, held, depth, room, losses[origin + w : origin + w + window], found)
                events, scanned = 0, w
            if changed:
                total = same(0.0)
                for place in range(0, depth - 1, WIDTH):
                    sums = running_sums(load(tail, place))
                    store(before, place + 1, total + sums)
                    total = total + last(sums)
                term, earlier = 0, total
                for side in range(len(ends)):
                    total = load(weights, side * WIDTH)
                    while term < ends[np.uint64(side)]:
                        rank, at = ranks[np.uint64(term)], (len(ends) + 2 * term) * WIDTH
                        a, b = load(weights, at), load(weights, at + WIDTH)
                        total = total + (a * same(before[rank]) + b * same(tail[rank]))
                        term += 1
                    if side & 1:
                        store(values, row * count + (side >> 1) * WIDTH, larger(earlier, total))
                    earlier = total
                own[np.uint64(w)], row = 1, row + 1
            # A bit marks each of the next days on which a loss that leaves or enters may reach the tail.
            # The floor only rises until the next refill, so no such day is missed.
            floor = tail[np.uint64(held - 1)]
            while not events and scanned < windows:
                for ahead in range(0, _SCAN, WIDTH):
                    day = origin + scanned + ahead
                    moving = larger(load_within(losses, day), load_within(losses, day + window))
                    events |= (bits(moving < same(floor)) ^ 0xFF) << ahead
                scanned += _SCAN
            w = scanned - _SCAN + trailing_zeros(events) + 1
            if w >= windows:
                break
            events &= events - 1
            leaving, entering = losses[np.uint64(origin + w - 1)], losses[np.uint64(origin + w + window - 1)]
            changed = max(entering, leaving) >= tail[np.uint64(depth - 1)]
            leaves, enters = leaving >= floor, entering >= floor
            _exchange(tail, 0, room, leaving if leaves else -np.inf, entering if enters else -np.inf)
            held = min(held - leaves + enters, room)
        now = first_row - 1
        for day in range(windows):
            now += own[day]
            own[day] = now
    return state, values[: row * count].reshape(row, count)


@kernel
def roll_regime_tails(
    series: Floats,
    start: int,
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
    The series begin on day `start` of all that.
    """
    labels, first_move, window = labels[start:], first_move[start:], labels.shape[1]
    windows = series.shape[1] - window + 1
    measures = ranks.shape[1]
    state = np.empty((len(series), windows), np.int64)
    values = np.empty((len(series) * windows, measures))
    depths, held, floors = np.zeros(4, np.int64), np.zeros(4, np.int64), np.empty(4)
    for regime in range(4):
        for m in range(measures):
            depths[regime] = max(depths[regime], np.int64(ranks[regime, m]) + 1)
    stride = room + WIDTH
    tails, members, before = _aligned(4 * stride), np.empty(window), np.zeros(room + 1)
    within, found = np.empty((4, measures)), np.empty(window)
    row = -1
    for s in range(len(series)):
        losses = series[s]
        for regime in range(4):
            held[regime], floors[regime] = 0, np.inf
        for w in range(windows):
            changed = 0 if w > 0 else 0b1111
            for move in range(np.uint64(first_move[max(w, 1)]), np.uint64(first_move[w + 1])):
                loss, regime = losses[np.uint64(moves[move, 0] - start)], moves[move, 1]
                if loss < floors[np.uint64(regime)]:
                    continue
                at, joins, had = regime * stride, moves[move, 2], held[regime]
                changed |= (loss >= tails[at + min(had, depths[regime]) - 1]) << regime
                _exchange(tails, at, room, -np.inf if joins else loss, loss if joins else -np.inf)
                held[regime] = min(had + 2 * joins - 1, room)
                floors[regime] = tails[at + held[regime] - 1] if held[regime] else np.inf
            if changed:
                for regime in range(4):
                    if not changed & (1 << regime):
                        continue
                    at = regime * stride
                    if held[regime] < depths[regime]:
                        size = 0
                        for day in range(window):
                            members[np.uint64(size)] = losses[np.uint64(w + day)]
                            size += labels[w, day] == regime
                        held[regime] = _refill(
                            tails[at : at + stride], held[regime], depths[regime], room, members[:size], found
                        )
                        floors[regime] = tails[at + held[regime] - 1]
                    for rank in range(depths[regime]):
                        before[rank + 1] = before[rank] + tails[np.uint64(at + rank)]
                    for m in range(measures):
                        place = ranks[regime, m]
                        within[regime, m] = (
                            terms[regime, 0, m] * before[place]
                            + terms[regime, 1, m] * tails[np.uint64(at) + place]
                        )
                row += 1
                for m in range(measures):
                    a, b, c, d = within[0, m], within[1, m], within[2, m], within[3, m]
                    values[row, m] = (a + b + c + d) / 4 if averaged[m] else max(max(a, b), max(c, d))
            state[s, w] = row
    return state, values[: row + 1]
