"""The rolling values of single series."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from risklattice.arrays import Floats
from risklattice.engine.conditions import Conditions, conditions_on
from risklattice.engine.measure import Measure, by_family


def rolling_values(
    losses: pd.DataFrame,
    measures: Sequence[Measure],
    window: int,
    estimator: str,
    conditions: Conditions | None = None,
) -> Floats:
    """Return days × series × measures, each over the series' last `window` losses, the day included.

    A value is NaN on a day that does not count for its series and measure, and until the window is full.
    """
    conditions = conditions or conditions_on(losses.index)
    return rolling_columns(losses.to_numpy(dtype=np.float64), measures, window, estimator, conditions)


def rolling_columns(
    losses: Floats, measures: Sequence[Measure], window: int, estimator: str, conditions: Conditions
) -> Floats:
    """Do as `rolling_values` for an array of days × series."""
    table = losses.T
    result = np.full((len(losses), len(table), len(measures)), np.nan)
    for family, members in by_family(measures).items():
        counted = np.isfinite(table) & conditions.known(family.needs)
        alike: dict[bytes, list[int]] = {}
        for column, days in enumerate(counted):
            alike.setdefault(np.packbits(days).tobytes(), []).append(column)
        for columns in alike.values():
            rows = np.flatnonzero(counted[columns[0]])
            if len(rows) < window:
                continue
            roll = family.prepare([measures[m] for m in members], window, estimator, conditions.take(rows))
            for column in columns:
                state, values = roll(table[column, rows][None, :])
                result[rows[window - 1 :, None], column, members] = values[state[0]]
    return result
