"""The violations study on a DataFrame of prices."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from risklattice.api.frames import check_prices, check_series
from risklattice.errors import InputError, RiskLatticeWarning, suggestion
from risklattice.execution.workers import Threads
from risklattice.framework.arrow import conform
from risklattice.framework.columns import Table
from risklattice.framework.study import Context
from risklattice.measures.levels import low_level_warning
from risklattice.studies.market.settings import RegimeSettings
from risklattice.studies.market.violations.compute import table_makers
from risklattice.studies.market.violations.settings import Settings
from risklattice.studies.market.violations.tables import PAIR_RATES, TABLES

_FOR_FILES = set(RegimeSettings.model_fields) - {"tickers", "start", "end"}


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
    """Count, for every pair of columns and every day, the violations of submodularity and subadditivity.

    `prices` is dates by tickers, with NaN where a series has no price. `vix` and `market` are the VIX and
    the index's level. `measures` holds names such as ``"var"`` or ``"entropic:aversion=20"``, functions of
    a window of losses, or `Distortion` objects. The other keywords are the study's settings, such as
    `windows`, `levels`, `estimator`, `pairs`, `start`, `end` and `baseline`.
    Nothing is downloaded and nothing is written: for a run folder and a report, see `run`.
    """
    if unused := sorted(_FOR_FILES & set(settings)):
        raise InputError(f"'{unused[0]}' is about files and downloads. Use it with rl.read_prices or rl.run.")
    if threads is not None and threads < 1:
        raise InputError(f"threads must be at least 1, not {threads}.")
    requested: Sequence[Any] | None = None
    if isinstance(measures, str) or (isinstance(measures, Sequence) and not measures):
        settings["measures"] = measures
    elif measures is not None:
        requested = list(measures) if pd.api.types.is_list_like(measures) else [measures]
    checked = Settings.check({name: value for name, value in settings.items() if value is not None})
    table = check_prices(prices, "prices")
    for ticker in checked.tickers:
        if ticker not in table:
            raise InputError(f"prices has no column '{ticker}'.{suggestion(ticker, table.columns)}")
    inputs = {"prices": table[list(checked.tickers or table.columns)]}
    inputs |= {name: check_series(s, name) for name, s in (("vix", vix), ("market", market)) if s is not None}

    context = Context(Threads(threads), list(filter(None, map(low_level_warning, checked.levels))))
    makers = table_makers(checked, inputs, context, requested)
    for message in context.warnings:
        warnings.warn(message, RiskLatticeWarning, stacklevel=2)
    tables: dict[str, Any] = {t.name: _Later(t, makers[t.name]) for t in TABLES if t.name in makers}
    return Violations(**tables, warnings=tuple(context.warnings))
