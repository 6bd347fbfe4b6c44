"""Kernels that keep the largest losses of a sliding window in order.

A tail is an array of `room` losses, largest first, and eight more places that hold minus infinity.
Its bound is at least every loss of the window that it lacks, so it is right down to the bound.
It has more room than any level needs, so a loss that leaves seldom forces a search of the whole window.
Sums are taken afresh from the sorted tail, so a value depends on its window alone and never drifts.
Unsigned positions spare the loops numba's check for negative indices.
"""

from typing import Any

import numpy as np

from risklattice.arrays import Floats, Ints
from risklattice.execution.compiling import kernel, step
from risklattice.execution.lanes import (
    WIDTH,
    aligned,
    bits,
    following,
    larger,
    last,
    load,
    load_within,
    preceding,
    same,
    smaller,
    store,
    trailing_zeros,
    transpose,
    where,
)

_SCAN = 64
Readings = tuple[Ints, Floats, Ints, Ints, Floats]
"""How measures are read off a tail: `ranks`, `weights`, `ends`, `sides` and `penalties`.

A statistic is a sum of terms, and `ends` says where the terms of each end. With r its rank, from zero, and
(a, b) its row of `weights`, a term is a · (sum of the losses before r) + b · (the loss at r).
A measure is max(first, second − penalty), for the two statistics that its row of `sides` names.
"""


@step
def _exchange(tail: Floats, leaving: float, entering: float, copies: Floats, row: int) -> float:
    """Take one loss out of the tail and put another in, with no branch. Return the loss that finds no room.

    A leaving loss below the bound may take out another, which is below it too.
    `copies` has eight tails, which the rows of the result use in turn. That of `row` gets the new tail.
    """
    room = len(tail) - WIDTH
    out, new, earlier, here = same(leaving), same(entering), same(np.inf), load(tail, 0)
    for place in range(0, room, WIDTH):
        later = load(tail, place + WIDTH)
        closed = where(here > out, here, following(here, later))
        opened = larger(closed, smaller(preceding(earlier, closed), new))
        store(tail, place, opened)
        store(copies, row % WIDTH * room + place, opened)
        earlier, here = closed, later
    return min(last(earlier), entering)


@step
def _reaching(losses: Floats, first: int, second: int, bound: float) -> int:
    """Return a bit for each of 64 days, set if the loss so many days after `first` or `second` reaches it."""
    below = 0
    for ahead in range(0, _SCAN, WIDTH):
        either = larger(load_within(losses, first + ahead), load_within(losses, second + ahead))
        below |= bits(either < same(bound)) << ahead
    return ~below


@step
def _fill(tail: Floats, losses: Floats, start: int, stop: int, bound: float) -> float:
    """Make the tail that of the losses from `start` to `stop` that reach `bound`. Return its bound."""
    for place in range(0, len(tail), WIDTH):
        store(tail, place, same(-np.inf))
    for first in range(start, stop, _SCAN):
        days = _reaching(losses, first, first, bound)
        while days and first + trailing_zeros(days) < stop:
            loss, earlier = losses[np.uint64(first + trailing_zeros(days))], same(np.inf)
            for place in range(0, len(tail) - WIDTH, WIDTH):
                here = load(tail, place)
                store(tail, place, larger(here, smaller(preceding(earlier, here), same(loss))))
                earlier = here
            bound = max(bound, min(last(earlier), loss))
            days &= days - 1
    return bound


@step
def _eight_before(work: Floats, place: int) -> Any:
    """Add up the eight sets of lanes before `place`, in pairs.

    Keep this order: where gaps are equal but for rounding, it decides which day and pair are the worst.
    """
    at = place * WIDTH
    a, b = load(work, at - WIDTH), load(work, at - 2 * WIDTH)
    c, d = load(work, at - 3 * WIDTH), load(work, at - 4 * WIDTH)
    e, f = load(work, at - 5 * WIDTH), load(work, at - 6 * WIDTH)
    g, h = load(work, at - 7 * WIDTH), load(work, at - 8 * WIDTH)
    return ((a + b) + (c + d)) + ((e + f) + (g + h))


@step
def _read(copies: Floats, depth: int, readings: Readings, work: Floats, values: Floats, row: int) -> None:
    """Read the measures off eight tails, each in a lane, and store them as eight rows from `row` on.

    For each eight ranks, `work` has eight sets of zeros and then the losses. There follow the sums
    before each eight, the statistics and the measures.
    """
    ranks, weights, ends, sides, penalties = readings
    room, measures = len(copies) // WIDTH, len(sides)
    sums = 2 * room
    statistics = sums + room // WIDTH
    results = statistics + len(ends)
    total = same(0.0)
    for rank in range(0, depth, WIDTH):
        transpose(copies, rank, room, work, (2 * rank + WIDTH) * WIDTH, WIDTH)
        store(work, sums * WIDTH + rank, total)
        total = total + _eight_before(work, 2 * (rank + WIDTH))
    term = np.uint64(0)
    for s in range(len(ends)):
        total = same(0.0)
        while np.int64(term) < ends[s]:
            first = ranks[term] // WIDTH * WIDTH
            place = ranks[term] + first + WIDTH
            total = total + same(weights[term, 1]) * load(work, place * WIDTH)
            if weights[term, 0]:
                before = load(work, sums * WIDTH + first) + _eight_before(work, place)
                total = total + same(weights[term, 0]) * before
            term += np.uint64(1)
        store(work, (statistics + s) * WIDTH, total)
    for m in range(measures):
        one = load(work, (statistics + sides[m, 0]) * WIDTH)
        other = load(work, (statistics + sides[m, 1]) * WIDTH)
        store(work, (results + m) * WIDTH, larger(one, other - same(penalties[m])))
    # The last measures go first, since their spare lanes spill into the next row.
    for m in range((measures - 1) // WIDTH * WIDTH, -1, -WIDTH):
        transpose(work, (results + m) * WIDTH, WIDTH, values, row * measures + m, measures)


@kernel
def roll_tails(series: Floats, window: int, depth: int, room: int, readings: Readings) -> tuple[Ints, Floats]:
    """Roll measures of a window's `depth` largest losses. `room` is a multiple of eight beyond that."""
    days, measures = series.shape[1], len(readings[3])
    windows, losses = days - window + 1, series.ravel()
    state = np.empty((len(series), windows), np.int64)
    values = np.empty((state.size + WIDTH) * measures + WIDTH)
    tail, copies = aligned(room + WIDTH), aligned(WIDTH * room)
    work = aligned((3 * room + len(readings[2]) + measures) * WIDTH)
    for place in range(0, 2 * room * WIDTH, WIDTH):
        store(work, place, same(0.0))
    deepest = np.uint64(depth - 1)
    # A plain 0 would have a type of its own, for which numba would compile each step once more.
    row = unread = int(np.int64(0))
    for s in range(len(series)):
        own, origin, first_row = state[s], s * days, row
        for w in range(windows):
            own[w] = 0
        w, changed, events, scanned = 0, True, 0, 0
        bound, tail[deepest] = np.inf, -np.inf
        while True:
            if tail[deepest] < bound:
                # The spacing of the last entries suggests how far down to look. It only saves sorting.
                lowest = 2 * bound - tail[max(0, 2 * depth - room - 3)] if w else -np.inf
                while tail[deepest] < bound:
                    bound = _fill(tail, losses, origin + w, origin + w + window, lowest)
                    lowest = -np.inf
                for place in range(0, room, WIDTH):
                    store(copies, row % WIDTH * room + place, load(tail, place))
                events, scanned = 0, w
            own[np.uint64(w)] = changed
            row += changed
            if row - unread == WIDTH:
                _read(copies, depth, readings, work, values, unread)
                unread = row
            # A bit marks each of the next days on which a loss that leaves or enters reaches the bound.
            # The bound only rises until the tail is filled again, so no such day is missed.
            while not events and scanned < windows:
                events = _reaching(losses, origin + scanned, origin + scanned + window, bound)
                scanned += _SCAN
            w = scanned - _SCAN + trailing_zeros(events) + 1
            if w >= windows:
                break
            events &= events - 1
            leaving, entering = losses[np.uint64(origin + w - 1)], losses[np.uint64(origin + w + window - 1)]
            changed = max(entering, leaving) >= tail[deepest]
            bound = max(bound, _exchange(tail, leaving, entering, copies, row))
        now = first_row - 1
        for w in range(windows):
            now += own[w]
            own[w] = now
    _read(copies, depth, readings, work, values, unread)
    return state, values[: row * measures].reshape(row, measures)
