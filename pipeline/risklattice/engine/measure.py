"""How a risk measure is declared, and the family that knows how to roll it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from risklattice.arrays import Floats, Ints
from risklattice.engine.conditions import Conditions, Need
from risklattice.engine.gaps import GAPS
from risklattice.errors import InputError
from risklattice.measures.levels import TAIL_RULES
from risklattice.measures.parameters import Range

AXIOMS = tuple(GAPS)
RULES = tuple(TAIL_RULES)


class Track(NamedTuple):
    """Rolling values, stored once for each stretch of days on which they do not change.

    On the w-th window of series s, the measures' values are `values[state[s, w]]`. Both are C-contiguous,
    and a series' state never falls from one window to the next.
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

    prepare: Callable[[Sequence["Measure"], int, str, Conditions], Roller]
    needs: tuple[Need, ...] = ()
    """A day counts only if it has these. A family that needs nothing must not read the conditions."""
    shortest_window: int = 1
    tile: int = 48
    """A block pairs at most this many series with as many others. A slow family takes fewer."""
    compiled: bool = True
    """False if it calls Python for every window."""
    counts_losses: bool = False
    """Whether it may count losses, so that on a longer sample it would be another measure."""
    remembers: bool = False
    """Whether a value depends on the days before its window, so that a series is rolled from its first."""

    def behind(self, days: Ints, window: int) -> Ints:
        """Return those of a series' days on which the last one's value depends."""
        return days if self.remembers else days[-window:]


@dataclass(frozen=True)
class Parameter:
    """A number that may follow a measure's name. One with no default may be left out."""

    allowed: Range
    default: float | None = None
    needs: str | None = None
    """Another parameter, without which this one means nothing."""


@dataclass(frozen=True)
class Named:
    """All that is known of a measure. Its functions are module-level ones, which workers can import."""

    name: str
    title: str
    """What readers see, as inside a sentence."""
    family: Family
    form: Any = None
    """What tells it from the rest of its family. Each family says what it expects."""
    guaranteed: tuple[str, ...] | Callable[["Measure"], tuple[str, ...]] = ()
    """The axioms that a theorem promises, or how they follow from the level and the parameters."""
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    has_level: bool = True
    estimators: tuple[str, ...] = ()
    """Those that it takes. With just one, that is used whatever the run's. With none, it needs none."""
    shortfall: bool | None = None
    """Set for VaR and ES alone, which take every estimator and a filter. It tells which of the two it is."""
    unestimated: "Named | None" = None
    """If its label names an estimator or a filter, the measure without them."""
    homogeneous: bool | Callable[["Measure"], bool] | None = True
    """Whether ρ(λX) = λρ(X) for every λ > 0, or how that follows from the parameters. None if unknown."""
    weights: Callable[["Measure", int, str], Floats] | None = None
    """Its weights on a window's losses, largest first, which `explain` shows."""
    is_es: Callable[["Measure", int, str], bool] | None = None
    """Whether on a window of that length it comes down to an ES, and so cannot violate."""
    plain: Callable[..., Any] | None = None
    """Its function of one sample, or of a list of scenarios, if the family cannot roll over those alone."""
    elliptical: tuple[str, ...] = ()
    """The axioms that it keeps under every elliptical law, at levels from 0.5, beyond those guaranteed."""
    synonyms: tuple[str, ...] = ()
    own: bool = False
    """Whether it is a user's."""


@dataclass(frozen=True)
class Measure:
    """One measure at one level and penalty."""

    label: str
    """The text of the `measure` column."""
    named: Named
    level: float | None = None
    penalty: float | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)

    @property
    def family(self) -> Family:
        return self.named.family

    @property
    def subject(self) -> str:
        """What opens a message about it."""
        return f"The measure '{self.label}'" + ("" if self.level is None else f" at level {self.level:g}")

    @property
    def guaranteed(self) -> tuple[str, ...]:
        """The axioms that a theorem promises. A violation of one is an internal error."""
        theorem = self.named.guaranteed
        return theorem(self) if callable(theorem) else theorem

    @property
    def homogeneous(self) -> bool | None:
        rule = self.named.homogeneous
        return rule(self) if callable(rule) else rule

    @property
    def only_estimator(self) -> str | None:
        """The estimator of a measure that has just one form, or whose label names one."""
        return self.named.estimators[0] if len(self.named.estimators) == 1 else None

    @property
    def takes_estimator(self) -> bool:
        """Whether the run's estimator can change its values."""
        return len(self.named.estimators) > 1

    @property
    def unestimated(self) -> "Measure":
        """The measure without the estimator and the filter that its label names."""
        return replace(self, named=self.named.unestimated or self.named)

    def failure(self, error: Exception) -> InputError:
        """Return the error to raise when its function has raised `error`."""
        return InputError(f"{self.subject} raised {type(error).__name__}: {error}")

    def is_es(self, window: int, estimator: str) -> bool:
        return bool(self.named.is_es and self.named.is_es(self, window, self.only_estimator or estimator))

    def arguments(self, estimator: str | None = None) -> dict[str, Any]:
        """Return the keywords of its function."""
        level = {"level": self.level} if self.named.has_level else {}
        chosen = {"estimator": self.only_estimator or estimator} if self.named.estimators else {}
        return {**self.parameters, **level, **chosen}


def by_family(measures: Sequence[Measure]) -> dict[Family, list[int]]:
    """Return the positions in `measures` of each family's members."""
    members: dict[Family, list[int]] = {}
    for position, measure in enumerate(measures):
        members.setdefault(measure.family, []).append(position)
    return members
