"""Setting a user's own forecasts against their losses, from the same file or from the prices."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from risklattice.arrays import Floats
from risklattice.errors import InputError, listing
from risklattice.inference.backtests import basel
from risklattice.inference.backtests.doubts import doubts
from risklattice.inference.backtests.record import Record, counted
from risklattice.market.files.names import find_ticker, ticker_key
from risklattice.studies.market.backtest import desks
from risklattice.studies.market.backtest.case import Book, Case, Columns, case_of
from risklattice.studies.market.backtest.forecast_file import (
    HYPOTHETICAL,
    OWN_MODEL,
    PNLS,
    TESTED,
    THEORETICAL,
)
from risklattice.studies.market.backtest.horizon import apart, period_ends
from risklattice.studies.market.backtest.settings import Settings
from risklattice.studies.market.period import reported

PORTFOLIO = "portfolio"
_MOST_NOTES = 12
# So many days without a VaR at either end of a record are a warm-up or a closed desk, and no failure.
_IDLE_DAYS = 20


@dataclass(frozen=True)
class _Priced:
    """What the prices say of a series that the file has."""

    losses: pd.Series
    """Over the horizon, on each of the series' days."""
    ends: pd.Index | None
    """The last days of the built-in models' periods, if any run."""


def own_cases(
    settings: Settings,
    forecasts: pd.DataFrame,
    losses: pd.DataFrame,
    outcomes: pd.DataFrame,
    taken: Collection[str],
    warnings: list[str],
) -> list[Case]:
    """Return the file's records. `losses` and `outcomes` are the job's, and `taken` its built-in models."""
    frame = forecasts[forecasts["date"] <= pd.Timestamp(settings.end or forecasts["date"].max())]
    if "ticker" in frame:
        frame = frame[frame["ticker"].isin(frame["ticker"][reported(pd.Index(frame["date"]), settings)])]
    frame = _named(settings, frame, losses).set_index("date")
    cases: list[Case] = []
    notes: dict[str, list[str]] = {}
    for (ticker, model, window), desk in frame.groupby(
        ["ticker", "model", "window"], dropna=False, sort=False
    ):
        key = ticker, f"{model} (file)" if model in taken else model, None if pd.isna(window) else int(window)
        priced, days = None, desk.index.unique()
        if ticker in losses:
            dates = losses[ticker].dropna().index
            ends = dates[period_ends(dates, settings)] if taken and len(dates) else None
            priced, days = _Priced(outcomes[ticker][dates].dropna(), ends), days.union(dates)
        desk, found = desk.dropna(axis=1, how="all"), notes.setdefault(f"{ticker} ({model})", [])
        if lacking := [name for name in PNLS if name in frame and name not in desk]:
            found.append(f"{listing(lacking)} is blank on every day, so the tests go without it.")
        attribution = _attribution(settings, desk, found) if THEORETICAL in desk else None
        for level, rows in desk.groupby("level", sort=False):
            name = f"{ticker} ({model}, {level:g})"
            found = notes.setdefault(name, [])
            tested = _with_losses(settings, rows.dropna(axis=1, how="all"), priced, name, found)
            if tested is not None and (case := _case(settings, key, tested, priced, days, found)):
                cases.append(replace(case, book=replace(case.book, attribution=attribution)))
            elif reported(rows.index, settings).any():
                found.append("No reported day has both a VaR and a loss, so there is no verdict.")
    if not cases:
        raise InputError(
            f"None of your forecasts, dated {forecasts['date'].min():%Y-%m-%d} to "
            f"{forecasts['date'].max():%Y-%m-%d}, has a loss to be tested against. Check their dates "
            "against the prices, --start, --end and --tickers."
        )
    warnings += _gathered(notes)
    return cases


def _gathered(notes: dict[str, list[str]]) -> Iterator[str]:
    """Say each thing once, with the records that it holds for."""
    names: dict[str, list[str]] = {}
    for name, lines in notes.items():
        for line in lines:
            names.setdefault(line, []).append(name)
    for line, records in list(names.items())[:_MOST_NOTES]:
        yield f"Your forecasts for {listing(records)}: {line}"
    if rest := dict.fromkeys(name for records in list(names.values())[_MOST_NOTES:] for name in records):
        yield f"There are more such notes on your forecasts for {listing(rest)}. --tickers runs a few alone."


def _days(dates: pd.Index) -> str:
    return f"{counted(len(dates), 'day')} ({listing(dates.strftime('%Y-%m-%d'), 5)})"


def _with_losses(
    settings: Settings, rows: pd.DataFrame, priced: _Priced | None, name: str, notes: list[str]
) -> pd.DataFrame | None:
    """Return a record's rows with each outcome as a loss. None if no day has one and a VaR."""
    if "var" not in rows:
        return None
    if own := [column for column in TESTED if column in rows]:
        rows = rows.assign(**{column: -rows[column] for column in own if column != "loss"})
        if priced and _opposed(rows[own[0]].to_numpy(), priced.losses.reindex(rows.index).to_numpy()):
            notes.append(
                "The file's losses are gains by the prices. Unless the position is short, the sign is wrong: "
                "head the column 'loss' if it is positive when money is lost, else 'return' or 'pnl'."
            )
        return rows
    if priced is None:
        return None
    if rows["var"].median() > 1:
        raise InputError(
            f"Your forecasts for {name} have a median VaR of {rows['var'].median():,.4g}, but losses from "
            "prices are fractions.\nFor percent, add --forecast-unit percent. For money, add a column loss "
            "or pnl."
        )
    rows = rows.assign(loss=priced.losses)
    if len(
        unmatched := rows.index[rows["loss"].isna() & rows["var"].notna() & reported(rows.index, settings)]
    ):
        notes.append(f"Left out for lack of a loss in the prices: {_days(unmatched)}.")
    return rows.dropna(subset="loss") if rows[["var", "loss"]].notna().all(axis=1).any() else None


def _in_use(rows: pd.DataFrame, outcomes: list[str], horizon: int, notes: list[str]) -> pd.DataFrame:
    """Leave out the blank rows that are no failure of the model."""
    has_var, has_loss = rows["var"].notna().to_numpy(), rows[outcomes].notna().any(axis=1).to_numpy()
    before, after = has_var.cumsum() == 0, (has_var | has_loss)[::-1].cumsum()[::-1] == 0
    pending = (has_loss[::-1].cumsum()[::-1] == 0) & has_var
    idle = {
        "before the first VaR": before & (before.sum() >= _IDLE_DAYS),
        "after the last number": after & (after.sum() >= _IDLE_DAYS),
        "at the end, with no outcome yet": pending & (pending.sum() <= horizon),
        "of weekends, without any number": ~has_var & ~has_loss & (rows.index.day_of_week >= 5),
    }
    notes += [f"Not counted: {_days(rows.index[out])} {why}." for why, out in idle.items() if out.any()]
    return rows[~np.any(list(idle.values()), axis=0)]


def _periods(
    settings: Settings, rows: pd.DataFrame, priced: _Priced | None, notes: list[str]
) -> pd.DataFrame:
    """Keep rows whose losses do not overlap: on the built-in models' days, if the file has those."""
    wanted = reported(rows.index, settings)
    kept = apart(rows.index.to_numpy(), int(wanted.argmax()), settings.horizon)
    if (
        priced
        and priced.ends is not None
        and (shared := rows.index.isin(priced.ends)).sum() >= 0.9 * kept.sum()
    ):
        kept = shared
    if not kept[wanted].all():
        notes.append(
            f"{kept[wanted].sum():,} of {wanted.sum():,} rows are tested, so that no two "
            f"{settings.horizon}-day losses overlap."
        )
    return rows[kept]


def _record(rows: pd.DataFrame, outcome: str, horizon: int = 1) -> Record:
    def column(name: str) -> Floats:
        return rows[name].to_numpy(dtype=float, copy=True)

    es = column("es") if "es" in rows and rows.dropna(subset=["var", outcome])["es"].notna().all() else None
    return Record(column(outcome), column("var"), es, float(rows["level"].iloc[0]), None, horizon)


def _case(
    settings: Settings,
    key: tuple[str, str, int | None],
    rows: pd.DataFrame,
    priced: _Priced | None,
    days: pd.Index,
    notes: list[str],
) -> Case | None:
    """Return one level's case. `days` are those on which the desk is known to have traded."""
    outcomes = [name for name in TESTED if name in rows]
    daily = rows = _in_use(rows, outcomes, settings.horizon, notes)
    if settings.horizon > 1 and len(rows):
        rows = _periods(settings, rows, priced, notes)
    if rows.empty:
        return None
    whole, wanted = _record(rows, outcomes[0], settings.horizon), reported(rows.index, settings)
    losses = {name.removesuffix("_pnl"): rows[name].to_numpy(dtype=float) for name in outcomes}
    if not (case := case_of(*key, Book(rows.index.to_numpy(), wanted, whole.var, losses), whole)):
        return None
    blank = rows[["var", *outcomes]].isna().any(axis=1) & wanted
    if blank.any():
        notes.append(
            f"The VaR or a P&L is blank on {_days(rows.index[blank])}. Basel counts each as an exception, "
            "and the statistical tests leave out those that they lack. If the market was closed, remove the "
            "rows."
        )
    inside = days[(days >= case.dates[0]) & (days <= case.dates[-1])]
    if settings.horizon == 1 and len(
        absent := inside.difference(daily.index.union(days[days.day_of_week >= 5]))
    ):
        notes.append(
            f"There is no row for {_days(absent)} that the prices or another level have. If the model gave "
            "no VaR then, add rows with a blank one, which Basel counts as exceptions."
        )
    # Overlap shows best in neighbouring rows, and is harmless up to the horizon.
    notes += doubts(case.record, daily[outcomes[0]].dropna().to_numpy())
    return case


def _attribution(settings: Settings, desk: pd.DataFrame, notes: list[str]) -> Columns | None:
    if HYPOTHETICAL not in desk or settings.horizon > 1:
        notes.append(
            "There is no P&L attribution test, which needs a hypothetical P&L and a horizon of one day."
        )
        return None
    by_day = desk[[HYPOTHETICAL, THEORETICAL]].groupby("date")
    if len(differing := by_day.nunique().max(axis=1).loc[lambda count: count > 1].index):
        notes.append(
            f"The P&L differs between levels on {_days(differing)}. Attribution takes the first row's."
        )
    pnls = by_day.first().dropna(how="all")
    if len(halves := pnls.index[pnls.isna().any(axis=1) & reported(pnls.index, settings)]):
        notes.append(f"P&L attribution leaves out {_days(halves)} with only one of its two P&Ls.")
    pnls = pnls.dropna()
    found = desks.attribution(pnls.index.to_numpy(), reported(pnls.index, settings), pnls.to_numpy().T)
    if not found:
        notes.append(f"There is no P&L attribution test, which needs {basel.DAYS} days with both P&Ls.")
    return found


def _opposed(own: np.ndarray, priced: np.ndarray) -> bool:
    known = ~np.isnan(own + priced)
    own, priced = own[known], priced[known]
    return len(own) >= 10 and own @ priced < -0.5 * np.linalg.norm(own) * np.linalg.norm(priced)


def _named(settings: Settings, frame: pd.DataFrame, losses: pd.DataFrame) -> pd.DataFrame:
    """Give every row a model, a window if only NaN, and a ticker spelt as the prices spell it."""
    frame = frame.assign(model=frame.get("model", OWN_MODEL), window=frame.get("window", np.nan))
    series, has_losses = list(losses.columns), any(name in frame for name in TESTED)
    if "ticker" not in frame:
        if len(series) > 1 and not has_losses:
            raise InputError(
                f"Your forecasts do not say which series they are for: {listing(series)}.\n"
                "Add a column 'ticker', choose one with --tickers, or give a portfolio's --weights."
            )
        return frame.assign(ticker=series[0] if len(series) == 1 else PORTFOLIO)
    if settings.tickers and not settings.has_portfolios:
        frame = frame[frame["ticker"].map(ticker_key).isin({ticker_key(name) for name in settings.tickers})]
    keys = {ticker_key(name) for name in series}
    spellings = {
        name: name if has_losses and ticker_key(name) not in keys else find_ticker(name, series, "the prices")
        for name in frame["ticker"].unique()
    }
    if len(set(spellings.values())) < len(spellings):
        raise InputError(
            f"Your forecasts spell one ticker in two ways, among {listing(spellings)}. Keep one."
        )
    return frame.assign(ticker=frame["ticker"].map(spellings))
