"""Daily losses from prices."""

from typing import Literal

import numpy as np
import pandas as pd

Returns = Literal["log", "simple"]


def daily_losses(prices: pd.DataFrame, returns: Returns = "log", horizon: int = 1) -> pd.DataFrame:
    """Return −ln(P_t / P_prev), or 1 − P_t / P_prev, with P_prev the series' own price `horizon` quotes back.

    A day without a price has no loss, and neither have a series' first `horizon` quotes. Nothing is filled.
    """
    if horizon == 1:
        earlier = prices.ffill().shift()
    else:
        earlier = prices.apply(lambda series: series.dropna().shift(horizon).reindex(prices.index))
    growth = prices / earlier
    return -np.log(growth) if returns == "log" else 1 - growth
