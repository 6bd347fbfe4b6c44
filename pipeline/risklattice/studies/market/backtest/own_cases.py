"""Setting a user's own forecasts against their losses, from the same file or from the prices."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from risklattice.errors import InputError, listing
from risklattice.inference.backtests.record import Record, counted, doubts
from risklattice.market.files.names import find_ticker, ticker_key
from risklattice.studies.market.backtest.case import Case
from risklattice.studies.market.backtest.forecast_file import OWN_MODEL
from risklattice.studies.market.backtest.portfolio import PORTFOLIO
from risklattice.studies.market.backtest.settings import Settings
from risklattice.studies.market.period import reported

_MOST_DOUBTS = 5


def own_cases(
    settings: Settings,
    forecasts: pd.DataFrame,
    losses: pd.DataFrame,
    taken: Collection[str],
    warnings: list[str],
) -> list[Case]:
    """Return the file's records. `losses` come from the prices, and `taken` are the built-in models."""
    frame = _named(settings, forecasts[reported(pd.Index(forecasts["date"]), settings)], losses)
    cases, notes, unmatched = [], [], 0
    for (ticker, model, window, level), rows in frame.groupby(
        ["ticker", "model", "window", "level"], dropna=False, sort=False
    ):
        name = f"Your forecasts for {ticker} ({model}, {level:g})"
        priced = losses[ticker].reindex(rows["date"]).to_numpy() if ticker in losses else None
        if "loss" not in rows:
            assert priced is not None
            unmatched += int(np.isnan(priced).sum())
            rows = rows.assign(loss=priced).dropna(subset="loss")
            if rows["var"].median() > 1:
                raise InputError(
                    f"{name} have a median VaR of {rows['var'].median():,.4g}, but losses from prices are "
                    "fractions.\nFor percent, add --forecast-unit percent. For money, add a column loss or "
                    "pnl."
                )
        elif priced is not None and _opposed(rows["loss"].to_numpy(), priced):
            notes.append(
                f"{name}: the file's losses are gains by the prices. Unless the position is short, the sign "
                "is wrong: head the column 'loss' if it is positive when money is lost, else 'return' or "
                "'pnl'."
            )
        if rows.empty:
            continue
        loss, var = (rows[column].to_numpy(dtype=float, copy=True) for column in ("loss", "var"))
        es = (
            rows["es"].to_numpy(dtype=float, copy=True) if "es" in rows and rows["es"].notna().all() else None
        )
        notes += [f"{name}: {doubt}" for doubt in doubts(loss, var)]
        cases.append(
            Case(
                ticker,
                f"{model} (file)" if model in taken else model,
                None if pd.isna(window) else int(window),
                rows["date"].to_numpy(),
                Record(loss, var, es, float(level)),
            )
        )
    if not cases:
        raise InputError(
            f"None of your forecasts, dated {forecasts['date'].min():%Y-%m-%d} to "
            f"{forecasts['date'].max():%Y-%m-%d}, has a loss to be tested against. Check their dates "
            "against the prices, --start, --end and --tickers."
        )
    if unmatched:
        warnings.append(
            f"Left out for lack of a loss in the prices: {counted(unmatched, 'forecast')} of yours."
        )
    warnings += notes[:_MOST_DOUBTS]
    if len(notes) > _MOST_DOUBTS:
        warnings.append(f"There are {len(notes) - _MOST_DOUBTS:,} more such doubts about your forecasts.")
    return cases


def _opposed(own: np.ndarray, priced: np.ndarray) -> bool:
    own, priced = own[~np.isnan(priced)], priced[~np.isnan(priced)]
    return len(own) >= 10 and own @ priced < -0.5 * np.linalg.norm(own) * np.linalg.norm(priced)


def _named(settings: Settings, frame: pd.DataFrame, losses: pd.DataFrame) -> pd.DataFrame:
    """Give every row a model, a window if only NaN, and a ticker spelt as the prices spell it."""
    frame = frame.assign(model=frame.get("model", OWN_MODEL), window=frame.get("window", np.nan))
    series = list(losses.columns)
    if "ticker" not in frame:
        if len(series) > 1 and "loss" not in frame:
            raise InputError(
                f"Your forecasts do not say which series they are for: {listing(series)}.\n"
                "Add a column 'ticker', choose one with --tickers, or give a portfolio's --weights."
            )
        return frame.assign(ticker=series[0] if len(series) == 1 else PORTFOLIO)
    if settings.tickers and not settings.weights:
        frame = frame[frame["ticker"].map(ticker_key).isin({ticker_key(name) for name in settings.tickers})]
    keys = {ticker_key(name) for name in series}
    spellings = {
        name: name
        if "loss" in frame and ticker_key(name) not in keys
        else find_ticker(name, series, "the prices")
        for name in frame["ticker"].unique()
    }
    if len(set(spellings.values())) < len(spellings):
        raise InputError(
            f"Your forecasts spell one ticker in two ways, among {listing(spellings)}. Keep one."
        )
    return frame.assign(ticker=frame["ticker"].map(spellings))
