"""Rolling CoVaR, CoES and marginal ES against the plain functions on each window."""

import numpy as np
import pandas as pd
import pytest

from risklattice.errors import InputError
from risklattice.market.losses import daily_losses
from risklattice.measures.factor import coes, covar, marginal_es
from risklattice.measures.tail import es, var
from risklattice.studies.market.factors.daily import market_risk
from risklattice.studies.market.factors.settings import Settings

rng = np.random.default_rng(5)
DAYS = pd.bdate_range("2020-01-01", periods=70, name="date")
# Powers of two make many losses tie exactly.
PRICES = pd.DataFrame(2.0 ** rng.integers(-3, 4, (70, 3)).cumsum(axis=0), DAYS, ["A", "B", "market"])
PRICES["A"] *= rng.uniform(1, 2, 70)
PRICES.iloc[[0, 1, 2, 30, 50], 1] = PRICES.iloc[40, 2] = np.nan
MARKET = PRICES.pop("market").dropna()


def rolled(warnings=None, prices=PRICES, **settings):
    settings = Settings.check({"windows": [40], "market_levels": [0.75], "levels": [0.6]} | settings)
    return market_risk(settings, prices, MARKET, [] if warnings is None else warnings)


@pytest.mark.filterwarnings("ignore:The factor is in distress")
@pytest.mark.parametrize(("estimator", "returns"), [("order", "log"), ("integral", "simple")])
def test_every_row_is_the_plain_function_of_its_window(estimator, returns):
    table = rolled(
        windows=[40, 55], levels=[0.9, 0.6], market_levels=[0.8, 0.5], estimator=estimator, returns=returns
    )
    losses = daily_losses(PRICES.assign(market=MARKET), returns)
    # A has 68 days in common with the market, and B 63.
    assert len(table) == 4 * (29 + 14 + 24 + 9)
    for row in table.itertuples():
        own, market = losses[[row.ticker, "market"]].dropna().loc[: row.date].tail(row.window).to_numpy().T
        expected = [
            covar(own, market, row.market_level, row.level, estimator=estimator),
            coes(own, market, row.market_level, row.level, estimator=estimator),
            marginal_es(own, market, row.market_level, estimator=estimator),
            var(own, row.level, estimator=estimator),
            es(own, row.level, estimator=estimator),
            np.sum(market >= var(market, row.market_level, estimator=estimator)),
        ]
        ours = [row.covar, row.coes, row.marginal_es, row.var, row.es, row.distress_days]
        assert ours == pytest.approx(expected)


def test_the_period_and_the_other_tickers_do_not_change_a_row():
    whole, part = rolled(), rolled(prices=PRICES[["B"]], start=DAYS[55], end=DAYS[60])
    expected = whole[(whole["ticker"] == "B") & whole["date"].between(DAYS[55], DAYS[60])]
    assert len(part) == 6
    pd.testing.assert_frame_equal(part, expected.reset_index(drop=True))


def test_what_is_left_out_or_thin_is_said():
    warnings = []
    assert set(rolled(warnings, windows=[65], levels=[0.99])["ticker"]) == {"A"}
    short, unpaired, thin = warnings
    assert short.endswith("no rows: B.")
    assert "no loss on 1 " in unpaired
    assert "17 days of distress" in thin


def test_no_full_window_is_bad_input():
    with pytest.raises(InputError, match="the most is 68"):
        rolled(windows=[69])


def test_prices_at_another_frequency_than_the_markets_are_reported():
    warnings = []
    rolled(warnings, prices=PRICES.assign(B=PRICES["B"][::5]), windows=[10])
    assert [line for line in warnings if "losses of B span other days" in line]
