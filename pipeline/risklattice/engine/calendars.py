"""Which days each pair has, so that pairs with like days can share their work.

Series that differ only in when they start and end have one calendar, and each pair has an unbroken stretch
of it. Only a hole makes another calendar, and most pairs with a hole have that of one of their two series.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from risklattice.arrays import Bools, Floats, Ints

Stretch = tuple[int, int]
"""A start and a stop among a calendar's rows."""


@dataclass(frozen=True)
class Calendar:
    """Days, and the pairs whose days are an unbroken stretch of them, warm-up included."""

    rows: Ints
    pairs: dict[Stretch, Ints]
    """A row is a pair's place in its block, its two series, and their two places among `singles`."""
    singles: dict[Stretch, Ints]
    """Each series under the stretch on which its pairs need it. One with a hole here comes once a side.

    A row is its place among all of them, and the series.
    """


class Calendars:
    """The days on which the pairs of a block both have a loss, among those that are `known`."""

    def __init__(self, losses: Floats, known: Bools, pairs: Ints) -> None:
        series, places = np.unique(pairs, return_inverse=True)
        self._pairs, self._known, self._sides = pairs, known, places.reshape(-1, 2)
        self._has = has = np.isfinite(losses[series]) & known
        first, stop = has.argmax(axis=1), has.shape[1] - has[:, ::-1].argmax(axis=1)
        self._first, self._stop = first[self._sides].max(axis=1), stop[self._sides].min(axis=1)
        packed = np.packbits(has, axis=1)
        self._shared = np.bitwise_count(packed[self._sides[:, 0]] & packed[self._sides[:, 1]]).sum(axis=1)
        missed = np.zeros((len(series), len(known) + 1), np.int32)
        np.cumsum(known & ~has, axis=1, out=missed[:, 1:])
        self._holed = missed[np.arange(len(has)), stop] > missed[np.arange(len(has)), first]
        holes = missed[self._sides, self._stop[:, None]] - missed[self._sides, self._first[:, None]]
        known_before = np.concatenate([[0], known.cumsum()])
        lost = known_before[self._stop] - known_before[self._first] - self._shared.astype(np.int64)
        # A side shapes the calendar unless it has no hole, or only holes that the other side has too.
        shapes = holes > 0
        shapes[:, 0] &= holes[:, 1] < lost
        shapes[:, 1] &= ~shapes[:, 0] | (holes[:, 0] < lost)
        kinds: dict[bytes, int] = {}
        kind = np.array([kinds.setdefault(days.tobytes(), s) for s, days in enumerate(packed)])
        self._alike: dict[tuple[int, int], list[int]] = defaultdict(list)
        for p, (one, other) in enumerate(np.sort(np.where(shapes, kind[self._sides], -1)).tolist()):
            self._alike[one, other].append(p)

    def filling(self, window: int, first_day: int, *, whole: bool = False) -> Iterator[Calendar]:
        """Yield the calendars of the pairs that fill a window which ends on `first_day` or later.

        With `whole`, a stretch begins on its pair's first day, and so does each of the pair's singles.
        """
        for kinds, listed in self._alike.items():
            days = self._known
            for kind in kinds:
                days = days if kind < 0 else days & self._has[kind]
            rows, places = np.flatnonzero(days), np.array(listed)
            first = rows.searchsorted(self._first[places])
            start = np.maximum(first, rows.searchsorted(first_day) - window + 1)
            stop = rows.searchsorted(self._stop[places])
            if (full := (stop - start >= window) & (self._shared[places] > 0)).any():
                start = first if whole else start
                lowest = start[full].min()
                used = rows[lowest : stop[full].max()]
                yield self._calendar(used, places[full], start[full] - lowest, stop[full] - lowest, whole)

    def _calendar(self, rows: Ints, places: Ints, starts: Ints, stops: Ints, whole: bool) -> Calendar:
        sides = self._sides[places]
        # No hole lies between two uses of a series if it has missed as many rows before each.
        uses = np.zeros_like(sides)
        for side in np.unique(sides[self._holed[sides]]):
            missed = np.flatnonzero(~self._has[side, rows]).searchsorted(starts)
            uses += (sides == side) * missed[:, None]
        # A single is a series on one side of its holes, and with `whole` also from one start.
        keys = (sides * (len(rows) + 1) + uses) * (len(rows) + 1) + starts[:, None] * whole
        _, first_use, single = np.unique(keys.ravel(), return_index=True, return_inverse=True)
        lowest, highest = np.full(len(first_use), len(rows)), np.zeros(len(first_use), np.int64)
        np.minimum.at(lowest, single, starts.repeat(2))
        np.maximum.at(highest, single, stops.repeat(2))
        series = self._pairs[places]
        singles = _by_stretch(
            np.column_stack([np.arange(len(lowest)), series.ravel()[first_use]]), lowest, highest
        )
        pairs = _by_stretch(np.column_stack([places, series, single.reshape(-1, 2)]), starts, stops)
        return Calendar(rows, pairs, singles)


def _by_stretch(table: Ints, starts: Ints, stops: Ints) -> dict[Stretch, Ints]:
    """Group the rows of `table`, which keep their order."""
    groups = defaultdict(list)
    for row, stretch in enumerate(zip(starts.tolist(), stops.tolist(), strict=True)):
        groups[stretch].append(row)
    return {stretch: table.take(own, axis=0) for stretch, own in groups.items()}
