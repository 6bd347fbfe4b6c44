"""The arguments of `violations` and `pair_gaps`, turned into the study's settings and inputs."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from risklattice.api.frames import check_prices, check_series
from risklattice.errors import InputError, suggestion
from risklattice.market.loaded import Loaded
from risklattice.measures.levels import low_level_warning
from risklattice.studies.market.settings import RegimeSettings
from risklattice.studies.market.violations.inputs import with_tables
from risklattice.studies.market.violations.settings import Settings

_FOR_FILES = set(RegimeSettings.model_fields) - {"tickers", "start", "end"}
_TABLES = ("membership", "portfolio_table", "sector_table")
_KEYWORDS = set(Settings.model_fields) - _FOR_FILES - {"measures"}


class Prepared(NamedTuple):
    settings: Settings
    inputs: dict[str, pd.DataFrame]
    requested: Sequence[Any] | None
    """The measures, if they replace those of the settings. They may be functions."""
    warnings: list[str]


def _as_file(table: Any, path: Path) -> Any:
    """Save a user's table, so that it passes the very checks that a file does."""
    if not isinstance(table, pd.DataFrame | pd.Series):
        return table
    frame = pd.DataFrame(table).rename(columns=str)
    frame = frame.reset_index(drop=not any(set(frame.index.names) - set(frame.columns)))
    if frame.empty or frame.columns.has_duplicates:
        raise InputError(f"{path.name} needs rows, and columns that each have a name of their own.")
    mixed = [name for name, kind in frame.dtypes.items() if pd.api.types.is_object_dtype(kind)]
    frame.astype(dict.fromkeys(mixed, "str")).to_parquet(path, index=False)
    return path


def settings_among(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Pick the study's settings from a function's `locals()`.

    Their defaults there are None, since the study tells a setting that was given from one that was not.
    """
    return {name: value for name, value in arguments.items() if name in _KEYWORDS}


def prepare(
    prices: pd.DataFrame,
    measures: Any,
    vix: pd.Series | pd.DataFrame | None,
    market: pd.Series | pd.DataFrame | None,
    settings: Mapping[str, Any],
) -> Prepared:
    if unused := sorted(_FOR_FILES & set(settings)):
        raise InputError(f"'{unused[0]}' is about files and downloads. Use it with rl.read_prices or rl.run.")
    given = {name: value for name, value in settings.items() if value is not None}
    requested: Sequence[Any] | None = None
    if isinstance(measures, str) or (isinstance(measures, Sequence) and not measures):
        given["measures"] = measures
    elif measures is not None:
        requested = list(measures) if pd.api.types.is_list_like(measures) else [measures]
    with tempfile.TemporaryDirectory() as scratch:
        given |= {name: _as_file(given[name], Path(scratch, name)) for name in _TABLES if name in given}
        checked, table = Settings.check(given), check_prices(prices, "prices")
        for ticker in checked.tickers:
            if ticker not in table:
                raise InputError(f"prices has no column '{ticker}'.{suggestion(ticker, table.columns)}")
        chosen = table[list(checked.tickers or table.columns)]
        try:
            loaded = with_tables(checked, {"prices": Loaded(chosen, "the prices")})
        except InputError as error:
            raise InputError(str(error).replace(scratch + os.sep, "")) from None
    inputs = {name: each.frame for name, each in loaded.items()}
    inputs |= {name: check_series(s, name) for name, s in (("vix", vix), ("market", market)) if s is not None}
    warnings = list(filter(None, map(low_level_warning, checked.levels)))
    return Prepared(
        checked, inputs, requested, warnings + [w for each in loaded.values() for w in each.warnings]
    )
