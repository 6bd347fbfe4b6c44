"""A risk measure as the engine sees it: its parameters, and the family that knows how to roll it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from risklattice.arrays import Floats, Ints
from risklattice.engine.conditions import Conditions, Need
from risklattice.engine.gaps import GAPS
from risklattice.measures.levels import Estimator

AXIOMS = tuple(GAPS)


class Track(NamedTuple):
    """Rolling values, stored once for each stretch of days on which they do not change.

    On the w-th window of series s, the measures' values are `values[state[s, w]]`. Both are C-contiguous.
    """

    state: Ints
    values: Floats

    @classmethod
    def dense(cls, values: Floats) -> "Track":
        """Return the track of an array of series × windows × measures."""
        series, windows, measures = values.shape
        state = np.arange(series * windows, dtype=np.int64).reshape(series, windows)
        return cls(state, np.ascontiguousarray(values, dtype=np.float64).reshape(-1, measures))


Roller = Callable[..., Track]
"""Rolls over a C-contiguous array of series × days that has no NaN and at least one full window.

That of a family with needs also takes `start`, for series that begin so many days into its conditions.
"""


@dataclass(frozen=True)
class Family:
    """Measures that are computed together, in one pass over a series.

    `prepare` gets the family's measures, the window, the estimator and the conditions on the days to roll
    over, and does the work that all series with those days share. It must be a module-level function.
    """

    prepare: Callable[[Sequence["Measure"], int, Estimator, Conditions], Roller]
    needs: tuple[Need, ...] = ()
    """A day counts only if it has these. A family that needs nothing must not read the conditions."""
    shortest_window: int = 1
    tile: int = 48
    """A block pairs at most this many series with as many others. A slow family takes fewer."""


@dataclass(frozen=True)
class Measure:
    """One measure at one level and penalty."""

    label: str
    """The text of the `measure` column."""
    name: str
    family: Family
    level: float | None = None
    penalty: float | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    guaranteed: tuple[str, ...] = ()
    """The axioms that a theorem promises. A violation of one is an internal error."""


def by_family(measures: Sequence[Measure]) -> dict[Family, list[int]]:
    """Return the positions in `measures` of each family's members."""
    members: dict[Family, list[int]] = {}
    for position, measure in enumerate(measures):
        members.setdefault(measure.family, []).append(position)
    return members
