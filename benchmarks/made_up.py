"""Generated markets for the benchmarks, since real prices cannot be shipped."""

import numpy as np
import pandas as pd


def market(series, days, *, seed=0):
    """Return prices, a VIX and an index: one factor, Student tails, and volatility that clusters."""
    rng = np.random.default_rng(seed)
    # The stocks are the same for every seed, so that seeds are histories of one market.
    sizes, betas = np.random.default_rng(0).uniform([[1], [0.5]], [[2], [1.5]], (2, series))
    log_volatility = np.zeros(days)
    for day in range(1, days):
        log_volatility[day] = 0.985 * log_volatility[day - 1] + 0.07 * rng.normal()
    volatility = 0.006 * np.exp(log_volatility)
    factor = volatility * rng.standard_t(5, days)
    own = np.sqrt(0.006 * volatility)[:, None] * sizes * rng.standard_t(4, (days, series))
    prices = 100 * np.exp(np.cumsum(factor[:, None] * betas + own, axis=0))
    dates = pd.bdate_range(end="2025-01-31", periods=days, name="date")
    return {
        "prices": pd.DataFrame(prices, dates, [f"S{i:04d}" for i in range(series)]),
        "vix": pd.DataFrame({"VIX": 3000 * volatility}, dates),
        "market": pd.DataFrame({"INDEX": 100 * np.exp(np.cumsum(factor))}, dates),
    }
