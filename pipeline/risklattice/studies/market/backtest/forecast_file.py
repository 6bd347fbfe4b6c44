"""Reading a user's own forecasts into one form: positive for a loss, a level on every row, by date."""

import dataclasses
from typing import Literal

import pandas as pd

from risklattice import limits
from risklattice.errors import InputError, listing
from risklattice.inference.backtests.record import counted
from risklattice.market.files import ReadOptions, load_table
from risklattice.market.loaded import Loaded
from risklattice.measures.levels import low_level_warning, require_level
from risklattice.studies.market.backtest.settings import Settings

OWN_MODEL = "own"
_OUTCOMES = {"loss": 1, "return": -1, "pnl": -1}
_COLUMNS: dict[str, Literal["text", "number", "date"]] = {
    "date": "date",
    "ticker": "text",
    "model": "text",
    **dict.fromkeys(("window", "level", "var", "es", *_OUTCOMES), "number"),
}


def record_columns(frame: pd.DataFrame) -> list[str]:
    """Return the columns that tell one record of the file from another."""
    return [name for name in ("ticker", "model", "window", "level") if name in frame]


def _where(frame: pd.DataFrame, faulty: pd.Series) -> str:
    row = frame.loc[faulty.idxmax()]
    names = [str(row[name]) for name in ("ticker", "model") if name in frame and pd.notna(row[name])]
    return f"{row['date']:%Y-%m-%d}" + (f" ({', '.join(names)})" if names else "")


def load_forecasts(settings: Settings, options: ReadOptions) -> Loaded:
    """Return date, level and var, and those of ticker, model, window, es and loss that the file has."""
    assert settings.forecasts
    loaded = load_table(settings.forecasts, _COLUMNS, options, optional=set(_COLUMNS) - {"date", "var"})
    file, notes = loaded.source, list(loaded.warnings)
    frame = loaded.frame[[name for name in _COLUMNS if name in loaded.frame]]
    frame = frame.drop(
        columns=[name for name in frame if name not in ("date", "var") and frame[name].isna().all()]
    )
    frame = _with_loss(frame, file)
    incomplete = frame[[name for name in ("var", "loss") if name in frame]].isna().any(axis=1)
    if incomplete.all():
        raise InputError(f"{file} has no row with {'both a var and a loss' if 'loss' in frame else 'a var'}.")
    if incomplete.any():
        notes.append(f"{file}: left out for lack of a VaR or a loss: {counted(incomplete.sum(), 'row')}.")
    frame = frame[~incomplete]
    _check_keys(frame, file)
    frame = _with_levels(frame, settings, file)
    if (twice := frame.duplicated(["date", *record_columns(frame)])).any():
        raise InputError(
            f"{file} has two forecasts for {_where(frame, twice)}. Tell them apart with a column ticker, "
            "model or level, or keep one."
        )
    limits.check_size(
        file, series=frame["ticker"].nunique() if "ticker" in frame else 1, days=frame["date"].nunique()
    )
    frame = _as_losses(frame, settings, file).sort_values("date", kind="stable", ignore_index=True)
    return dataclasses.replace(loaded, frame=frame, warnings=tuple(notes))


def _with_loss(frame: pd.DataFrame, file: str) -> pd.DataFrame:
    """Take the outcome's sign from its heading, since no look at the numbers could tell it."""
    found = [name for name in _OUTCOMES if name in frame]
    if len(found) > 1:
        raise InputError(f"{file} has both '{found[0]}' and '{found[1]}'. Keep the one in the unit of var.")
    return frame.drop(columns=found).assign(loss=_OUTCOMES[found[0]] * frame[found[0]]) if found else frame


def _check_keys(frame: pd.DataFrame, file: str) -> None:
    if frame["date"].isna().any():
        raise InputError(f"{file} has a forecast without a date. Fill it in, or remove the row.")
    for name in ("ticker", "model", "level"):
        if name in frame and frame[name].isna().any():
            raise InputError(
                f"{file} has no {name} on {_where(frame, frame[name].isna())}. Fill it in on every row."
            )
    if "window" in frame:
        window = frame["window"]
        if (odd := window.notna() & ((window % 1 != 0) | ~window.between(1, limits.MAX_DAYS))).any():
            raise InputError(f"{file}: the window on {_where(frame, odd)} is not a whole number of days.")


def _with_levels(frame: pd.DataFrame, settings: Settings, file: str) -> pd.DataFrame:
    if "level" not in frame:
        if len(settings.levels or ()) != 1:
            raise InputError(
                f"{file} does not say what level its forecasts have. Add a column 'level', or give the one "
                "level, as in --levels 0.99."
            )
        frame = frame.assign(level=(settings.levels or ())[0])
    # Percent cells and single-precision files leave 0.975 a hair off.
    frame = frame.assign(level=frame["level"].round(7))
    for level in frame["level"].unique():
        if low := low_level_warning(require_level(float(level), f"The level in {file}")):
            raise InputError(f"{file}: {low}")
    if not settings.levels:
        return frame
    chosen = frame["level"].isin([round(level, 7) for level in settings.levels])
    if not chosen.any():
        raise InputError(
            f"{file} has forecasts at {listing(frame['level'].unique())}, and none at "
            f"{listing(settings.levels)}. Leave out --levels."
        )
    return frame[chosen]


def _as_losses(frame: pd.DataFrame, settings: Settings, file: str) -> pd.DataFrame:
    sign = 1 if settings.forecast_sign == "loss" else -1
    unit = 100 if settings.forecast_unit == "percent" else 1
    frame = frame.assign(
        **{
            name: frame[name] * (1 if name == "loss" else sign) / unit
            for name in ("var", "es", "loss")
            if name in frame
        }
    )
    records = frame.groupby(record_columns(frame), dropna=False)
    if (flipped := records["var"].transform("median") < 0).any():
        mend = (
            "If var and es are returns, add --forecast-sign return."
            if sign == 1
            else "If var and es are losses, leave out --forecast-sign."
        )
        raise InputError(
            f"{file}: var is mostly {'negative' if sign == 1 else 'positive'} from {_where(frame, flipped)}, "
            f"which forecasts a gain even on bad days.\n{mend} All rows must follow one convention."
        )
    if "es" not in frame:
        return frame
    if (holes := frame["es"].isna() & (records["es"].transform("count") > 0)).any():
        raise InputError(
            f"{file} has a var but no es on {_where(frame, holes)}. Fill it in, or remove the row."
        )
    if (shallow := frame["es"] < frame["var"] - 1e-12 * frame["var"].abs()).any():
        raise InputError(
            f"{file}: es is a smaller loss than var on {_where(frame, shallow)}, which no distribution "
            "allows. Check that the two have the same level, sign and unit."
        )
    return frame
