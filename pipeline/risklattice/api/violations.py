"""The violations study on a DataFrame of prices."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from risklattice.api.frames import warn_of_quality
from risklattice.api.inputs import prepare
from risklattice.errors import InputError, RiskLatticeWarning
from risklattice.execution.workers import Threads
from risklattice.framework.arrow import conform
from risklattice.framework.columns import Table
from risklattice.framework.study import Context
from risklattice.studies.market.violations.compute import table_makers
from risklattice.studies.market.violations.tables import PAIR_RATES, TABLES


@dataclass(frozen=True)
class _Later:
    table: Table
    make: Callable[[], pd.DataFrame]

    def made(self) -> pd.DataFrame:
        # pair_rates comes with its declared types, and is too large to convert for nothing.
        return self.make() if self.table is PAIR_RATES else conform(self.make(), self.table).to_pandas()


@dataclass(frozen=True, repr=False, eq=False)
class Violations:
    """The tables of the violations study, with the columns that its run folder has.

    The pairs have been counted. Each table is put together, with its statistics, when it is first used.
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


def violations(
    prices: pd.DataFrame,
    *,
    measures: Any = None,
    vix: pd.Series | pd.DataFrame | None = None,
    market: pd.Series | pd.DataFrame | None = None,
    threads: int | None = None,
    **settings: Any,
) -> Violations:
    """Count, for every pair of columns and every day, the violations of submodularity and other axioms.

    Nothing is downloaded and no run folder is written: for that and a report, see `run`.

    Parameters
    ----------
    prices : DataFrame
        Dates by tickers, with NaN where a series has no price.
    measures : str, function, Distortion or a list of them, optional
        Names such as ``"VaR"`` or ``"entropic:aversion=20"``, or functions of a window of losses.
    vix, market : Series, optional
        Closes of the VIX and of the market index.
    threads : int, optional
        By default, one a core.
    **settings
        Those of the violations study, such as `axioms`, `windows`, `levels`, `estimator`, `tolerance`,
        `horizon`, `pairs`, `start`, `end`, `intervals` and `baseline`. Each of `membership`,
        `portfolio_table` and `sector_table` is a DataFrame or the path of a file.

    Returns
    -------
    Violations
        The study's tables, and its warnings.
    """
    if threads is not None and threads < 1:
        raise InputError(f"threads must be at least 1, not {threads}.")
    checked, inputs, requested, lines = prepare(prices, measures, vix, market, settings)
    context = Context(Threads(threads), lines)
    makers = table_makers(checked, inputs, context, requested)
    for message in context.warnings:
        warnings.warn(message, RiskLatticeWarning, stacklevel=2)
    flaws = warn_of_quality(inputs, start=checked.start, end=checked.end, warm_up=checked.warm_up)
    tables: dict[str, Any] = {t.name: _Later(t, makers[t.name]) for t in TABLES if t.name in makers}
    return Violations(**tables, warnings=(*context.warnings, *flaws))
