"""The violations study on a DataFrame of prices."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from risklattice.api.frames import warn_of_quality
from risklattice.api.inputs import prepare, settings_among
from risklattice.api.parameters import SETTINGS, Day, Several, TableOrPath
from risklattice.errors import InputError, RiskLatticeWarning
from risklattice.execution.workers import Threads
from risklattice.framework.arrow import conform
from risklattice.framework.columns import Table
from risklattice.framework.study import Context
from risklattice.measures.docstrings import documented
from risklattice.studies.market.violations.compute import table_makers
from risklattice.studies.market.violations.tables import PAIR_RATES, TABLES


@dataclass(frozen=True)
class _Later:
    table: Table
    make: Callable[[], pd.DataFrame]

    def made(self) -> pd.DataFrame:
        # pair_rates comes with its declared types, and is too large to convert for nothing.
        return self.make() if self.table is PAIR_RATES else conform(self.make(), self.table).to_pandas()


@documented()
@dataclass(frozen=True, repr=False, eq=False)
class Violations:
    """The tables of the violations study, with the columns that its run folder has. `violations` returns one.

    The pairs have been counted. Each table is put together, with its statistics, when it is first used.
    A case is an axiom, measure, window, level and penalty.

    Attributes
    ----------
    summary : DataFrame
        For each axiom and measure, the daily rate of violations described over the days. This is what prints.
    daily_rates : DataFrame
        Tests, violations and their rate, by day and case.
    mean_rates : DataFrame
        The mean daily rate of each case.
    correlations : DataFrame
        Correlations over days among the VIX and the axioms' daily rates.
    influence : DataFrame
        Each correlation with a period of one window's length left out.
    pair_map : DataFrame
        The cells of the heat map of pairs, pooled over windows, levels and penalties.
    worst_violations : DataFrame
        For each axiom and measure, the five pairs with the most negative gap.
    violation_sizes : DataFrame
        How far below zero the violations' gaps lie.
    sector_rates : DataFrame
        Violations within and between sectors. It has no rows if the sectors are not known.
    dependence_rates : DataFrame
        Violations by quintile of the pairs' correlation.
    pair_rates : DataFrame or None
        Violations by pair and case. None with `pair_rates=False`.
    baseline : DataFrame or None
        With `baseline`, the real rate beside the rate with the days shuffled.
    member_coverage : DataFrame or None
        With `membership`, the days on which each member has a price.
    warnings : tuple of str
        What the call warned of.

    Examples
    --------
    >>> import risklattice as rl
    >>> prices = rl.read_sample().loc["2022", ["AAPL", "JPM", "XOM"]]
    >>> result = rl.violations(prices, measures="VaR", windows=100, levels=0.95, axioms="submodularity")
    >>> len(result.pair_rates), result.baseline is None
    (3, True)
    """

    daily_rates: pd.DataFrame
    summary: pd.DataFrame
    mean_rates: pd.DataFrame
    correlations: pd.DataFrame
    influence: pd.DataFrame
    pair_map: pd.DataFrame
    worst_violations: pd.DataFrame
    warnings: tuple[str, ...]
    pair_rates: pd.DataFrame | None = None
    baseline: pd.DataFrame | None = None
    violation_sizes: pd.DataFrame | None = None
    sector_rates: pd.DataFrame | None = None
    dependence_rates: pd.DataFrame | None = None
    member_coverage: pd.DataFrame | None = None

    def __getattribute__(self, name: str) -> Any:
        value = object.__getattribute__(self, name)
        if name == "__dict__":
            value.update({field: getattr(self, field) for field in list(value)})
        elif isinstance(value, _Later):
            value = value.made()
            object.__setattr__(self, name, value)
        return value

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)

    def __repr__(self) -> str:
        return self.summary.to_string(index=False)

    def _repr_html_(self) -> str:
        return str(self.summary.to_html(index=False))


@documented(SETTINGS)
def violations(
    prices: pd.DataFrame,
    *,
    measures: Any = None,
    vix: pd.Series | pd.DataFrame | None = None,
    market: pd.Series | pd.DataFrame | None = None,
    threads: int | None = None,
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
    tickers: Several[str] = None,
    pairs: Several[str | Sequence[str]] = None,
    sectors: Mapping[str, str] | str | None = None,
    sector_table: TableOrPath = None,
    pair_rates: bool | None = None,
    intervals: str | None = None,
    resamples: int | None = None,
    distance_inference: bool | None = None,
    baseline: int | None = None,
    seed: int | None = None,
    **unknown: Any,
) -> Violations:
    """Count, for every pair of columns and every day, the violations of submodularity and other axioms.

    Nothing is downloaded and no run folder is written: for that and a report, see `run`. A setting that is
    None takes its default. A list may also be one value, or text such as "250,500".

    Parameters
    ----------
    $prices
    $measures
    $vix
    $market
    threads : int, optional
        By default, one a core.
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
    tickers : list of str, optional
        The columns to use. By default, all.
    pairs : list, optional
        The pairs to test, each as "A:B" or ("A", "B"). By default, all.
    sectors : dict, optional
        Each ticker's sector. It wins over `sector_table`.
    sector_table : DataFrame or path, optional
        Rows of `ticker` and `sector`.
    pair_rates : bool, default True
        Keep the table of rates by pair.
    intervals : {"jackknife", "bootstrap"}, default "jackknife"
        How the 95% intervals are found. If only `resamples` is given, and is above 0, it is "bootstrap".
    resamples : int, default 500
        Bootstrap resamples, 100 or more. 0 switches all intervals off.
    distance_inference : bool, default False
        Give distance correlations an interval, a p-value and influence too. It is slow.
    baseline : int, default 0
        Count again with the days shuffled, this many times.
    seed : int, default 0
        The seed of the resamples and the shuffles.
    **unknown
        Any other keyword is an error, which names the nearest setting or the function that takes it.

    Returns
    -------
    Violations
        The study's tables, and its warnings.

    Notes
    -----
    Let X and Y be a pair's losses on the last `window` days on which both have one, and ρ the measure.
    X ∧ Y and X ∨ Y are their minimum and maximum, day by day. A violation is a gap below minus `tolerance`.

    - Submodularity's gap is ρ(X) + ρ(Y) − ρ(X ∧ Y) − ρ(X ∨ Y).
    - Subadditivity's is ρ(X) + ρ(Y) − ρ(X + Y).
    - Convexity's is (ρ(X) + ρ(Y)) / 2 − ρ((X + Y) / 2).

    References
    ----------
    Wang and Yu (2026), *Submodular risk measures*, section 6.

    Examples
    --------
    VaR breaks submodularity on these stocks, and ES never does.

    >>> import risklattice as rl
    >>> prices = rl.read_sample().loc["2022", ["AAPL", "JPM", "XOM"]]
    >>> result = rl.violations(prices, measures=["VaR", "ES"], windows=100, axioms="submodularity")
    >>> (result.daily_rates.groupby("measure")["violations"].sum() > 0).to_dict()
    {'es': False, 'var': True}
    """
    if threads is not None and threads < 1:
        raise InputError(f"threads must be at least 1, not {threads}.")
    settings = settings_among(locals()) | unknown
    checked, inputs, requested, lines = prepare(prices, measures, vix, market, settings)
    context = Context(Threads(threads), lines)
    makers = table_makers(checked, inputs, context, requested)
    for message in context.warnings:
        warnings.warn(message, RiskLatticeWarning, stacklevel=2)
    flaws = warn_of_quality(inputs, start=checked.start, end=checked.end, warm_up=checked.warm_up)
    tables: dict[str, Any] = {t.name: _Later(t, makers[t.name]) for t in TABLES if t.name in makers}
    return Violations(**tables, warnings=(*context.warnings, *flaws))
