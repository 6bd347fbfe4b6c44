"""The ES within one regime of each window, which shows where a Max-ES comes from."""

from collections.abc import Sequence

import numpy as np

from risklattice.engine.conditions import Conditions
from risklattice.engine.measure import Family, Measure, Roller
from risklattice.engine.regimes import regime_sizes
from risklattice.engine.tails import regime_roller, tail_statistic
from risklattice.measures.levels import Estimator


def _prepare(
    measures: Sequence[Measure], window: int, estimator: Estimator, conditions: Conditions
) -> Roller:
    ranks, terms = np.zeros((4, len(measures)), np.int64), np.zeros((4, 2, len(measures)))
    for m, measure in enumerate(measures):
        regime = measure.parameters["regime"]
        size = regime_sizes(window)[regime]
        ranks[regime, m], *weights = tail_statistic(size, measure.level, estimator, is_var=False)
        # The kernel averages over four regimes, of which three get no weight.
        terms[regime, :, m] = 4 * np.array(weights)
    return regime_roller(conditions, window, ranks, terms, np.ones(len(measures), dtype=bool))


REGIME_ES = Family(_prepare, needs=("vix", "market"), shortest_window=4)
"""A measure's parameter `regime` is a position in `REGIMES`."""
