"""One pair of a DataFrame of prices, day by day."""

import warnings
from typing import Any

import pandas as pd

from risklattice.api.frames import warn_of_quality
from risklattice.api.inputs import prepare
from risklattice.errors import RiskLatticeWarning
from risklattice.studies.market.violations.cautions import on_method
from risklattice.studies.market.violations.gaps import Pair
from risklattice.studies.market.violations.plan import usable_measures


def pair_gaps(
    prices: pd.DataFrame,
    x: str,
    y: str,
    *,
    measures: Any = None,
    vix: pd.Series | pd.DataFrame | None = None,
    market: pd.Series | pd.DataFrame | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Return the gaps of one pair on each day that it is tested, with the risks that they are made of.

    Parameters
    ----------
    prices : DataFrame
        Dates by tickers, with NaN where a series has no price.
    x, y : str
        Two columns of `prices`, or two portfolios of `portfolio_table`.
    measures : str, function, Distortion or a list of them, optional
        As for `violations`.
    vix, market : Series, optional
        Closes of the VIX and of the market index, for the measures that need them.
    **settings
        Those of the violations study: `axioms`, `windows`, `levels`, `penalties`, `outer_level`,
        `estimator`, `returns`, `trend`, `tolerance`, `horizon`, `membership`, `portfolio_table`, `start`
        and `end`.

    Returns
    -------
    DataFrame
        A row for each `date` and case (`axiom`, `measure`, `window`, `level`, `penalty`). `risk_x`,
        `risk_y`, `risk_min`, `risk_max`, `risk_sum` and `risk_mean` are the measure of X, Y, X∧Y, X∨Y, X+Y
        and (X+Y)/2. `gap` is the axiom's gap, and `violated` is true on the days that `violations` counts.

    Examples
    --------
    Each series has one large loss, on days of their own. The second largest loss, which is the VaR here,
    is zero for each of them, but not for their sum.

    >>> days = pd.date_range("2024-01-01", periods=5)
    >>> prices = pd.DataFrame({"A": [100, 90, 90, 90, 90], "B": [100, 100, 80, 80, 80]}, days)
    >>> gaps = pair_gaps(prices, "A", "B", measures="VaR", windows=4, levels=0.5, returns="simple")
    >>> gaps[["axiom", "risk_x", "risk_y", "risk_sum", "gap", "violated"]]
               axiom  risk_x  risk_y  risk_sum  gap  violated
    0  submodularity     0.0     0.0       0.1 -0.1      True
    1  subadditivity     0.0     0.0       0.1 -0.1      True
    """
    checked, inputs, requested, lines = prepare(prices, measures, vix, market, settings)
    pair = Pair.of(checked, inputs, x, y, requested)
    gaps = pair.gaps()
    for line in [*lines, *usable_measures(checked, inputs, requested)[1], *on_method(pair.layout)]:
        warnings.warn(line, RiskLatticeWarning, stacklevel=2)
    own = inputs["prices"] if "portfolio_table" in inputs else inputs["prices"][[pair.x, pair.y]]
    warn_of_quality(inputs | {"prices": own}, start=checked.start, end=checked.end, warm_up=checked.warm_up)
    return gaps
