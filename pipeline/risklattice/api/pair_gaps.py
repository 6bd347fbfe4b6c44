"""One pair of a DataFrame of prices, day by day."""

import warnings
from typing import Any

import pandas as pd

from risklattice.api.frames import warn_of_quality
from risklattice.api.inputs import prepare, settings_among
from risklattice.api.parameters import SETTINGS, Day, Several, TableOrPath
from risklattice.errors import RiskLatticeWarning
from risklattice.measures.docstrings import documented
from risklattice.studies.market.violations.cautions import on_method
from risklattice.studies.market.violations.gaps import Pair
from risklattice.studies.market.violations.plan import usable_measures


@documented(SETTINGS)
def pair_gaps(
    prices: pd.DataFrame,
    x: str,
    y: str,
    *,
    measures: Any = None,
    vix: pd.Series | pd.DataFrame | None = None,
    market: pd.Series | pd.DataFrame | None = None,
    axioms: Several[str] = None,
    windows: Several[int] = None,
    levels: Several[float] = None,
    outer_level: float | None = None,
    penalties: Several[float] = None,
    estimator: str | None = None,
    returns: str | None = None,
    horizon: int | None = None,
    trend: str | None = None,
    tolerance: float | None = None,
    start: Day = None,
    end: Day = None,
    membership: TableOrPath = None,
    portfolio_table: TableOrPath = None,
    **unused: Any,
) -> pd.DataFrame:
    """Return the gaps of one pair on each day that it is tested, with the risks that they are made of.

    A setting that is None takes its default. A list may also be one value, or text such as "250,500".

    Parameters
    ----------
    $prices
    x, y : str
        Two columns of `prices`, or two portfolios of `portfolio_table`.
    $measures
    $vix
    $market
    $axioms
    $windows
    $levels
    $outer_level
    $penalties
    $estimator
    $returns
    $horizon
    $trend
    $tolerance
    $start
    $end
    $membership
    $portfolio_table
    **unused
        The study's other settings, such as `seed`, are checked and change no gap. So the settings of a call
        to `violations` serve here too.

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

    >>> import pandas as pd
    >>> import risklattice as rl
    >>> days = pd.date_range("2024-01-01", periods=5)
    >>> prices = pd.DataFrame({"A": [100, 90, 90, 90, 90], "B": [100, 100, 80, 80, 80]}, days)
    >>> gaps = rl.pair_gaps(prices, "A", "B", measures="VaR", windows=4, levels=0.5, returns="simple")
    >>> gaps[["axiom", "risk_x", "risk_y", "risk_sum", "gap", "violated"]]
               axiom  risk_x  risk_y  risk_sum  gap  violated
    0  submodularity     0.0     0.0       0.1 -0.1      True
    1  subadditivity     0.0     0.0       0.1 -0.1      True
    """
    settings = settings_among(locals()) | unused
    checked, inputs, requested, lines = prepare(prices, measures, vix, market, settings)
    pair = Pair.of(checked, inputs, x, y, requested)
    gaps = pair.gaps()
    for line in [*lines, *usable_measures(checked, inputs, requested)[1], *on_method(pair.layout)]:
        warnings.warn(line, RiskLatticeWarning, stacklevel=2)
    own = inputs["prices"] if "portfolio_table" in inputs else inputs["prices"][[pair.x, pair.y]]
    warn_of_quality(inputs | {"prices": own}, start=checked.start, end=checked.end, warm_up=checked.warm_up)
    return gaps
