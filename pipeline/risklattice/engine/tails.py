"""The families that need only a window's largest losses: VaR and the kinds of ES."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from risklattice.arrays import Bools, Floats, Ints
from risklattice.engine.conditions import Conditions
from risklattice.engine.measure import Family, Measure, Roller, Track
from risklattice.engine.regime_kernels import roll_regime_tails
from risklattice.engine.regimes import regime_labels, regime_moves, regime_sizes
from risklattice.engine.tail_kernels import Readings, roll_tails
from risklattice.execution.lanes import WIDTH
from risklattice.measures.levels import tail_mass, var_rank

_SLACK = 15
_REGIME_SLACK = 8
# The kernel fills its first tail by insertion. For one window of this many losses, sorting is quicker.
_LONG_SAMPLE = 4096
Statistic = tuple[int, float, float]
"""A VaR or an ES as a rank, the weight of each loss before it, and the weight of the loss at it."""


def var_statistic(size: int, level: float, estimator: str) -> Statistic:
    return var_rank(size, level, estimator) - 1, 0.0, 1.0


def es_statistic(size: int, level: float, estimator: str) -> Statistic:
    mass = tail_mass(size, level, estimator)
    rank = math.ceil(mass) - 1
    return rank, 1 / mass, (mass - rank) / mass


def statistic_weights(measure: Measure, window: int, estimator: str) -> Floats:
    """Return the weights of a VaR or an ES on a window's losses, largest first."""
    rank, before, at = measure.named.form(window, measure.level, measure.only_estimator or estimator)
    return np.repeat([before, at, 0.0], [rank, 1, window - rank - 1])


def _tail_roller(window: int, readings: Readings) -> Roller:
    depth = int(readings[0].max()) + 1
    # More room means fewer searches of the window, but more days on which the tail changes.
    room = WIDTH * math.ceil((depth + _SLACK) / WIDTH)
    return lambda series: Track(*roll_tails(series, window, depth, room, readings))


def statistics_roller(
    window: int,
    firsts: Sequence[Statistic],
    seconds: Sequence[Statistic] = (),
    penalties: Sequence[float] = (),
) -> Roller:
    """Return the roller of each of `firsts` or, given the rest, of each max(first, second − penalty)."""
    distinct = {statistic: s for s, statistic in enumerate(dict.fromkeys([*firsts, *seconds]))}
    ranks = np.array([rank for rank, _, _ in distinct])
    weights = np.array([(before, at) for _, before, at in distinct])
    sides = np.array([[distinct[a], distinct[b]] for a, b in zip(firsts, seconds or firsts, strict=True)])
    less = np.array(penalties or [0] * len(firsts), np.float64)
    by_insertion = _tail_roller(window, (ranks, weights, np.arange(len(ranks)) + 1, sides, less))
    depth = ranks.max() + 1

    def roll(series: Floats) -> Track:
        if series.shape[1] > window or window < _LONG_SAMPLE:
            return by_insertion(series)
        largest = np.sort(np.partition(series, -depth)[:, -depth:])[:, ::-1]
        before, at = weights.T
        statistics = before * (largest.cumsum(axis=1)[:, ranks] - largest[:, ranks]) + at * largest[:, ranks]
        values = np.maximum(statistics[:, sides[:, 0]], statistics[:, sides[:, 1]] - less)
        return Track.dense(values[:, None])

    return roll


def weights_roller(window: int, weights: Floats) -> Roller:
    """Return the roller of each row of `weights` times the window's largest losses, largest first."""
    used = weights != 0
    terms = np.column_stack([np.zeros(used.sum()), weights[used]])
    ends, sides = used.sum(axis=1).cumsum(), np.arange(len(weights)).repeat(2).reshape(-1, 2)
    return _tail_roller(window, (np.nonzero(used)[1].copy(), terms, ends, sides, np.zeros(len(weights))))


def _prepare_plain(measures: Sequence[Measure], window: int, estimator: str, _: Conditions) -> Roller:
    def statistic(measure: Measure, level: float | None) -> Statistic:
        return measure.named.form(window, level, measure.only_estimator or estimator)

    return statistics_roller(
        window,
        [statistic(measure, measure.level) for measure in measures],
        [statistic(measure, measure.parameters.get("outer_level", measure.level)) for measure in measures],
        [measure.penalty or 0.0 for measure in measures],
    )


class OverRegimes(NamedTuple):
    """The largest, or the mean, of a statistic of the four regimes."""

    statistic: Callable[[int, float, str], Statistic]
    averaged: bool = False


def regime_roller(conditions: Conditions, window: int, ranks: Ints, terms: Floats, averaged: Bools) -> Roller:
    """Return the roller of `roll_regime_tails`."""
    labels = regime_labels(conditions, window)
    regimes = labels, *regime_moves(labels)
    depth = int(ranks.max()) + 1
    return lambda series, start=0: Track(
        *roll_regime_tails(series, start, *regimes, depth, depth + _REGIME_SLACK, ranks, terms, averaged)
    )


def _prepare_regimes(
    measures: Sequence[Measure], window: int, estimator: str, conditions: Conditions
) -> Roller:
    ranks, terms = np.empty((4, len(measures)), np.int64), np.empty((4, 2, len(measures)))
    for regime, size in enumerate(regime_sizes(window)):
        for m, measure in enumerate(measures):
            statistic = measure.named.form.statistic(size, measure.level, estimator)
            ranks[regime, m], terms[regime, 0, m], terms[regime, 1, m] = statistic
    averaged = np.array([measure.named.form.averaged for measure in measures])
    return regime_roller(conditions, window, ranks, terms, averaged)


def _prepare_one_regime(
    measures: Sequence[Measure], window: int, estimator: str, conditions: Conditions
) -> Roller:
    ranks, terms = np.zeros((4, len(measures)), np.int64), np.zeros((4, 2, len(measures)))
    for m, measure in enumerate(measures):
        regime = measure.named.form
        ranks[regime, m], *weights = es_statistic(regime_sizes(window)[regime], measure.level or 0, estimator)
        # The kernel averages over four regimes, of which three get no weight.
        terms[regime, :, m] = 4 * np.array(weights)
    return regime_roller(conditions, window, ranks, terms, np.ones(len(measures), dtype=bool))


TAILS = Family(_prepare_plain)
"""The form is `var_statistic` or `es_statistic`. With an outer level and a penalty, it is adjusted."""
REGIME_TAILS = Family(_prepare_regimes, needs=("vix", "market"), shortest_window=4)
"""The form is an `OverRegimes`."""
REGIME_ES = Family(_prepare_one_regime, needs=("vix", "market"), shortest_window=4)
"""The ES within one regime, which shows where a Max-ES comes from. The form is a position in `REGIMES`."""
