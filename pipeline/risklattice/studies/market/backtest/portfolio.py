"""The losses that the study forecasts: each series' own, or those of one weighted portfolio."""

import math

import numpy as np
import pandas as pd

from risklattice.errors import InputError
from risklattice.inference.backtests.record import counted
from risklattice.market.losses import daily_losses
from risklattice.studies.market.backtest.settings import Settings
from risklattice.studies.market.holdings import resolve

PORTFOLIO = "portfolio"


def losses_to_test(settings: Settings, prices: pd.DataFrame, warnings: list[str]) -> pd.DataFrame:
    if not settings.weights:
        return daily_losses(prices, settings.returns)
    names = resolve(settings.weights, list(prices.columns), "weights", "the prices")
    weights = pd.Series(list(settings.weights.values()), names)
    weights = weights[weights != 0]
    if not math.isclose(total := weights.sum(), 1, abs_tol=1e-6):
        warnings.append(
            f"The weights sum to {total:g}, not 1. They are read as shares of the portfolio's value, "
            f"with the other {1 - total:g} in cash that earns nothing."
        )
    # Returns are taken between days on which every holding has a price, so that all span the same time.
    held = prices[weights.index]
    shared = held.dropna()
    if len(shared) < 2:
        raise InputError("The series in weights have prices on fewer than two common days.")
    if skipped := len(held.loc[shared.index[0] : shared.index[-1]].dropna(how="all")) - len(shared):
        warnings.append(
            f"The portfolio skips {counted(skipped, 'day')} on which a holding has no price. The next loss "
            "spans the gap."
        )
    loss = daily_losses(shared, "simple").iloc[1:] @ weights
    if (loss >= 1).any():
        raise InputError(
            f"With these weights the portfolio loses all its value on {(loss >= 1).idxmax():%Y-%m-%d}. "
            "Weights are shares of its value: write 0.6 for 60%."
        )
    return (-np.log1p(-loss) if settings.returns == "log" else loss).to_frame(PORTFOLIO).reindex(prices.index)
