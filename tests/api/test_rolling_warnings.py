"""`rl.rolling` warns of a tail of one loss and of long holes, as the studies do."""

import warnings

import numpy as np
import pytest

import risklattice as rl
from support.scenario_twins import made_market

PRICES = made_market(120)["prices"]


def said(prices, **settings):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        rl.rolling(prices, "ES", **{"window": 20, "level": 0.9} | settings)
    return " ".join(str(warning.message) for warning in caught if warning.category is rl.RiskLatticeWarning)


def without(first, past):
    prices = PRICES.copy()
    prices.iloc[first:past, 1] = np.nan
    return prices


def test_a_tail_of_one_loss():
    assert "single loss for window 20 at 0.95" in said(PRICES, level=0.95)


def test_a_long_hole_in_one_series_or_in_all():
    assert "holes" in said(without(1, 6))
    assert said(without(50, 55)).endswith(": B between 2001-03-09 and 2001-03-19.")
    assert "B between 2001-03-09 and 2001-03-26" in said(without(50, 60)["B"].dropna())


@pytest.mark.parametrize("prices", [PRICES, without(50, 54), without(0, 40), without(90, 120), PRICES[::10]])
def test_short_holes_late_starts_and_sparser_series_pass(prices):
    assert said(prices, window=10, level=0.8) == ""
