"""Null histories of a pair: each day's losses keep their length and get a random direction.

Lengths are measured in the pair's own ellipse, so a history keeps the volatilities, the correlation and the
crashes on their real dates. Each of its windows is a sample from an elliptical law.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from risklattice.arrays import Bools, Floats, Ints
from risklattice.engine.elliptical_kernels import moments, turn
from risklattice.engine.measure import Measure
from risklattice.engine.plan import Plan

TURNS = 64
"""How many directions each day takes in a sample that stands for the law itself."""
# Angles are whole steps of a circle this fine. Looking them up is several times as fast as cos and sin.
_STEPS = 2**16
_CIRCLE = np.exp(2j * np.pi * np.arange(_STEPS) / _STEPS).view(np.float64).reshape(-1, 2)
# A pair is singular if one series leaves less than this share of the other's variance unexplained.
_SINGULAR = 1e-12


def takes_null(measure: Measure) -> bool:
    """A null history has no VIX or index of its own, and a plain function would take too long."""
    return measure.family.compiled and not measure.family.needs


@dataclass(frozen=True)
class DailyLosses:
    """The one-day losses behind a plan's, which may span several days."""

    losses: Floats
    horizon: int = 1
    compounded: bool = False
    """Whether they are simple losses, which compound. Others add up."""

    def over_horizon(self, losses: Floats) -> Floats:
        """Combine one series' last `horizon` losses, for histories × days with the same missing days."""
        if self.horizon == 1:
            return losses
        own = np.flatnonzero(np.isfinite(losses[0]))
        spans = sliding_window_view((1 - losses if self.compounded else losses)[:, own], self.horizon, axis=1)
        combined = np.full_like(losses, np.nan)
        ends = own[self.horizon - 1 :]
        combined[:, ends] = 1 - spans.prod(axis=2) if self.compounded else spans.sum(axis=2)
        return combined


def tested_days(plan: Plan, pairs: Ints) -> Bools:
    """Return windows × pairs × days, true where the pair is tested."""
    plan, pairs = plan.paired(pairs)
    both = np.isfinite(plan.losses[pairs[:, 0]] + plan.losses[pairs[:, 1]])
    so_far = both.cumsum(axis=1, dtype=np.int32)
    both[:, : plan.first_day] = False
    if plan.members is not None:
        both &= plan.members[pairs].all(axis=1)
    return np.array([both & (so_far >= window) for window in plan.windows])


class Ellipses:
    """Pairs that have a test, each with the ellipse of the days that its reported windows hold."""

    def __init__(self, plan: Plan, daily: DailyLosses, pairs: Ints) -> None:
        if plan.common:
            daily = replace(daily, losses=replace(plan.common, horizon=1).losses(pairs)[0])
        plan, pairs = plan.paired(pairs)
        self._plan = plan
        self._daily = daily
        self._pairs = pairs
        self._real = np.ascontiguousarray(daily.losses[pairs])
        self._tested = tested_days(plan, pairs)
        reach = np.zeros(self._tested.shape[1:], np.int64)
        for w in np.argsort(plan.windows):
            reach[self._tested[w]] = plan.windows[w] + daily.horizon - 1
        fits = [moments(x, y, own) for (x, y), own in zip(self._real, reach, strict=True)]
        x_mean, y_mean, xx, xy, yy = np.array(fits).T
        # The variance of a constant series is the rounding error of its mean.
        varies = ((1e-12 * x_mean) ** 2 < xx) & ((1e-12 * y_mean) ** 2 < yy)
        self._regular = varies & (xx * yy - xy**2 > _SINGULAR * xx * yy)
        xx, xy, yy = np.where(self._regular, [xx, xy, yy], [[1], [0], [1]])
        factor = np.sqrt(xx), xy / np.sqrt(xx), np.sqrt(yy - xy**2 / xx)
        self._ellipses = np.column_stack([x_mean, y_mean, *factor])

    def _turned(self, pair: int, days: slice | Ints, angles: NDArray[np.uint16]) -> Floats:
        x, y = (real[days] for real in self._real[pair])
        return turn(x, y, self._ellipses[pair], _CIRCLE, angles)

    def _histories(self, pair: int, days: slice, random: np.random.Generator, count: int) -> list[Floats]:
        """Return `count` × `days` for X and for Y."""
        angles = random.integers(_STEPS, size=(count, len(self._real[pair, 0, days])), dtype=np.uint16)
        return [self._daily.over_horizon(losses) for losses in self._turned(pair, days, angles)]

    def history(self, pair: int, random: np.random.Generator) -> Floats:
        """Return X and Y of a null history of the pair at that position. A singular pair is its own."""
        if not self._regular[pair]:
            return self._plan.losses[self._pairs[pair]]
        return np.concatenate(self._histories(pair, slice(None), random, 1))

    def law(self, pair: int, window: int, random: np.random.Generator) -> list[Floats]:
        """Draw a tested day, and return large samples of X and Y that stand for the law of its window."""
        last = random.choice(np.flatnonzero(self._tested[self._plan.windows.index(window), pair]))
        days = np.flatnonzero(np.isfinite(self._real[pair, :, : last + 1].sum(axis=0)))[-window:]
        if not self._regular[pair]:
            return list(np.tile(self._plan.losses[self._pairs[pair]][:, days], TURNS))
        if self._daily.horizon == 1:
            starts = random.integers(_STEPS, size=window).astype(np.uint16)
            # Sixteen bits wrap around as the circle does.
            angles = starts + np.arange(0, _STEPS, _STEPS // TURNS, dtype=np.uint16)[:, None]
            return [losses.ravel() for losses in self._turned(pair, days, angles)]
        quoted = (np.flatnonzero(np.isfinite(real[: days[0] + 1])) for real in self._real[pair])
        first = min(own[-self._daily.horizon] for own in quoted)
        histories = self._histories(pair, slice(first, last + 1), random, TURNS)
        return [history[:, days - first].ravel() for history in histories]
