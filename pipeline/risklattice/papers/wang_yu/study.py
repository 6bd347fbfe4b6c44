"""Section 6: three pairs at fourteen levels, and all pairs of 55 stocks."""

import datetime as dt
from typing import Any

import pandas as pd

from risklattice.engine.catalogue import expand
from risklattice.engine.series import rolling_values
from risklattice.errors import InputError
from risklattice.framework.study import Context, Frames, Study
from risklattice.market.feed import Feed
from risklattice.market.loaded import Loaded
from risklattice.market.losses import daily_losses
from risklattice.papers.claims import CLAIMS, judge
from risklattice.papers.wang_yu.outcomes import outcomes
from risklattice.papers.wang_yu.page import page
from risklattice.papers.wang_yu.settings import Settings
from risklattice.studies.market.inputs import load_paper_prices, load_paper_series
from risklattice.studies.market.period import falls_short, span
from risklattice.studies.market.violations import settings as violations
from risklattice.studies.market.violations.compute import compute as count_violations
from risklattice.studies.market.violations.sectors import LARGEST_BY_SECTOR
from risklattice.studies.market.violations.tables import (
    CORRELATIONS,
    DAILY_RATES,
    INFLUENCE,
    PAIR_RATES,
    SUMMARY,
)

FIRST_PRICE, LAST_PRICE = dt.date(2015, 1, 1), dt.date(2025, 1, 31)
# The paper's 1,780 days end a day before its prices do.
FIRST_DAY, LAST_DAY = dt.date(2018, 1, 1), dt.date(2025, 1, 30)
STOCKS = [ticker for tickers in LARGEST_BY_SECTOR.values() for ticker in tickers]
PAIR_STOCKS = ["META", "NFLX", "DIS", "GOOGL"]
PAIRS = (("META", "NFLX"), ("DIS", "GOOGL"), ("DIS", "META"))
PAIR_LEVELS = (0.8, 0.82, 0.85, 0.88, 0.9, 0.91, 0.92, 0.93, 0.94, 0.95, 0.96, 0.97, 0.98, 0.99)
WINDOWS = (250, 500)


def load(settings: Settings, feed: Feed) -> dict[str, Loaded]:
    paths = settings.pair_prices or settings.prices
    inputs = {
        "prices": load_paper_prices(settings, settings.prices, feed, STOCKS, FIRST_PRICE, LAST_PRICE),
        "pair_prices": load_paper_prices(settings, paths, feed, PAIR_STOCKS, FIRST_PRICE, LAST_PRICE),
    }
    for loaded in inputs.values():
        if falls_short(days := loaded.frame.index, FIRST_PRICE, LAST_PRICE):
            raise InputError(
                f"The prices of {loaded.source} run from {span(days)}, and the paper's claims need "
                f"{FIRST_PRICE} to {LAST_PRICE}. For another period, use: risklattice run violations"
            )
    if settings.vix or not settings.prices:
        inputs["vix"] = load_paper_series("vix", settings, settings.vix, feed, FIRST_PRICE, LAST_PRICE)
    return inputs


def _es_spreads(prices: pd.DataFrame) -> pd.Series:
    """Return the mean of ES at 0.98 less ES at 0.90, for each stock and window."""
    measures, losses = expand(["es"], [0.98, 0.90]), daily_losses(prices)
    values = (rolling_values(losses, measures, window, "order") for window in WINDOWS)
    return pd.concat([pd.DataFrame(value[..., 0] - value[..., 1]).mean() for value in values])


def compute(settings: Settings, inputs: Frames, context: Context) -> Frames:
    def count(given: Frames, **choices: Any) -> Frames:
        chosen = violations.Settings.check({"windows": WINDOWS, "resamples": 0} | choices)
        return count_violations(chosen, given, Context(context.workers, context.warnings))

    if "vix" not in inputs:
        context.warnings.append("The correlations with the VIX are not run. To run them, use --vix FILE.")
    lattice = {"measures": ("var", "es", "adjusted_es"), "axioms": "submodularity"}
    period = {"start": FIRST_DAY, "end": LAST_DAY, "pair_rates": False}
    pairs = count({"prices": inputs["pair_prices"]}, pairs=PAIRS, levels=PAIR_LEVELS, **lattice)
    sectors = count({"prices": inputs["prices"]}, levels=(0.9, 0.95), **lattice, **period)
    var = count(inputs, measures="var", levels=(0.95, 0.975, 0.99), **period)
    tables = {
        "pair_rates": pairs["pair_rates"],
        "daily_rates": sectors["daily_rates"],
        "summary": sectors["summary"],
        "correlations": var["correlations"],
        "influence": var["influence"],
    }
    return tables | {"claims": judge("wang-yu", outcomes(inputs, tables, _es_spreads(inputs["pair_prices"])))}


STUDY = Study(
    "Reproduction: Wang and Yu, Submodular risk measures",
    (CLAIMS, PAIR_RATES, DAILY_RATES, SUMMARY, CORRELATIONS, INFLUENCE),
    load,
    compute,
    page,
    estimator="order",
    distributes=True,
)
