"""What the `scenarios` study found, as numbers, for the rows of one window and level."""

import pandas as pd

from risklattice.engine.regimes import REGIMES
from risklattice.studies.market.scenario_es import LABELS
from risklattice.studies.market.scenarios.tables import RATIOS, REGIME_COLUMNS


def worst_shares(risk: pd.DataFrame) -> pd.DataFrame:
    """Return the share of each ticker's days on which each regime has the largest ES. Ties are split."""
    values = risk[list(REGIME_COLUMNS)]
    worst = values.eq(values.max(axis=1), axis=0)
    shares = worst.div(worst.sum(axis=1), axis=0).groupby(risk["ticker"]).mean()
    return shares.set_axis(REGIMES, axis=1)


def by_period(summary: pd.DataFrame) -> pd.DataFrame:
    """Return the means over the series, which weigh the same, and their days with Max-ES below ES."""
    how = dict.fromkeys([*LABELS, *RATIOS], "mean") | {"days_below_es": "sum"}
    return summary.groupby("period").agg(how).reindex(["all", "quiet", "stressed"])
