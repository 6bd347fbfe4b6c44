"""The rows of Basel's tables: exceptions, zones and multipliers, and P&L attribution."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from risklattice.inference.backtests import basel
from risklattice.studies.market.backtest.case import Book, Case, Columns
from risklattice.studies.market.backtest.tables import CASE


def backtest(case: Case) -> Columns:
    """Return the columns of `desk_backtests` but `eligible`. They are empty before the 250th day."""
    book, level = case.book, case.record.level
    counts = basel.rolling_exceptions(
        np.array([basel.exceptional(x, book.var) for x in book.losses.values()])
    )
    shown = book.reported[basel.DAYS - 1 :] & (case.record.horizon == 1)
    counts = counts[shown]
    return {
        "date": book.dates[basel.DAYS - 1 :][shown],
        "exceptions": counts,
        "zone": basel.zones(counts, case.record.tail),
        "multiplier": basel.MULTIPLIERS.take(counts, mode="clip")
        * (1 if level == basel.CAPITAL_LEVEL else np.nan),
    }


def with_eligibility(levels: Sequence[tuple[float, Columns]]) -> Iterator[Columns]:
    """Add `eligible` to one desk and model's backtests: 1, or 0 if either level's limit is passed, or NaN."""
    limits = basel.MOST_EXCEPTIONS
    lost = np.concatenate([rows["date"][rows["exceptions"] > limits.get(p, np.inf)] for p, rows in levels])
    for level, rows in levels:
        yield rows | {"eligible": ~np.isin(rows["date"], lost) * (1.0 if level in limits else np.nan)}


def last_year(book: Book, counted: Columns) -> basel.LastYear:
    blank = np.isnan([book.var, *book.losses.values()]).any(axis=0) & book.reported
    return basel.LastYear(
        int(counted["exceptions"][-1]) if len(counted["date"]) else None,
        basel.ATTRIBUTION_ZONES[book.attribution["zone"][-1]] if book.attribution else None,
        int(blank.sum()),
    )


def attribution(dates: np.ndarray, reported: np.ndarray, pnls: np.ndarray) -> Columns | None:
    """Return the table's columns from the hypothetical and the risk-theoretical P&L, a row each."""
    shown = reported[basel.DAYS - 1 :]
    if not shown.any():
        return None
    columns = (dates[basel.DAYS - 1 :], *basel.attribution(*pnls))
    return {name: rows[shown] for name, rows in zip(("date", "spearman", "ks", "zone"), columns, strict=True)}


def exceptions(book: Book) -> Iterator[tuple[str, Columns]]:
    """Yield each outcome with its columns of `exceptions`."""
    for outcome, losses in book.losses.items():
        rows = basel.exceptional(losses, book.var) & book.reported
        loss, var = losses[rows], book.var[rows]
        sizes = {"excess": loss - var, "multiple": loss / np.where(var > 0, var, np.nan)}
        yield outcome, {"date": book.dates[rows], "loss": loss, "var": var} | sizes


def severity(listed: pd.DataFrame) -> pd.DataFrame:
    """Sum up the table `exceptions`."""
    groups = listed.assign(missing=listed["excess"].isna()).groupby(
        [*CASE, "outcome"], sort=False, dropna=False
    )
    largest = listed["excess"] == groups["excess"].transform("max")
    return (
        groups.agg(
            exceptions=("date", "size"),
            missing=("missing", "sum"),
            mean_excess=("excess", "mean"),
            largest_excess=("excess", "max"),
            mean_multiple=("multiple", "mean"),
            largest_multiple=("multiple", "max"),
        )
        .assign(worst_date=listed["date"].where(largest).groupby(groups.ngroup()).max().to_numpy())
        .reset_index()
    )
