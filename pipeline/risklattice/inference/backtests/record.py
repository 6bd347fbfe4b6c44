"""A model's track record: each day's loss beside the forecasts that were made for it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from risklattice.arrays import Bools, Floats, Ints
from risklattice.measures.levels import tail_probability

TailQuantile = Callable[[Ints, Floats], Floats]
"""Given days and shares in (0, 1], the losses that those shares of each day's predicted tail exceed."""


@dataclass(frozen=True)
class Record:
    """Finite arrays of one length, in time order, with no ES below its VaR."""

    losses: Floats
    var: Floats
    es: Floats | None
    level: float
    tail_quantile: TailQuantile | None = None
    """The model's own distribution beyond VaR, if it has one."""
    horizon: int = 1
    """The days that each loss spans. The losses do not overlap."""

    @property
    def days(self) -> int:
        return len(self.losses)

    @property
    def tail(self) -> float:
        """The chance of a breach that the level promises."""
        return float(tail_probability(self.level))

    @property
    def breached(self) -> Bools:
        return self.losses > self.var

    @property
    def breaches(self) -> int:
        return int(np.count_nonzero(self.breached))

    @property
    def expected(self) -> float:
        return self.days * self.tail

    def take(self, rows: Ints) -> "Record":
        es, whole = None if self.es is None else self.es[rows], self.tail_quantile
        tail = None if whole is None else lambda days, shares: whole(rows[days], shares)
        return Record(self.losses[rows], self.var[rows], es, self.level, tail, self.horizon)


def counted(count: int, one: str, many: str = "") -> str:
    """Return a count with its noun, as in `1 breach`."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def tally(record: Record) -> str:
    span = counted(record.days, "day")
    if record.horizon > 1:
        span = f"{counted(record.days, 'period')} of {record.horizon:,} days"
    return (
        f"{counted(record.breaches, 'breach', 'breaches')} in {span}, "
        f"{record.expected:,.{1 if record.expected >= 1 else 2}f} expected"
    )
