"""Series from several tables, on one index of days."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from risklattice import limits
from risklattice.errors import listing
from risklattice.market.files.adjust import adjusted
from risklattice.market.files.faults import TWO_VALUES
from risklattice.market.files.request import Request
from risklattice.market.files.series import Quotes
from risklattice.market.loaded import DATE_DTYPE

Merged = tuple[np.ndarray, np.ndarray]
"""A series' days, as sorted and distinct numbers, and its values."""


def merge_all(
    series: Mapping[str, Sequence[Quotes]], request: Request, notes: list[str]
) -> dict[str, Merged]:
    """Make each series one, and adjust it. A day may be given twice with one value."""
    merged: dict[str, Merged] = {}
    remarks: dict[str, list[str]] = {}
    for ticker, parts in series.items():
        merged[ticker] = _merge(ticker, parts, request)
        roles = {
            role: _merge(ticker, parts, request, role)
            for role in sorted({r for p in parts for r in p.extras})
        }
        total_loss = (
            request.content in ("simple-returns", "percent-returns") and (merged[ticker][1] <= -1).any()
        )
        if roles or total_loss:
            days = _union([merged[ticker][0], *(some for some, _ in roles.values())])
            extras = {role: _on(days, own) for role, own in roles.items()}
            said: list[str] = []
            values = adjusted(_on(days, merged[ticker]), extras, said.append, of_prices=request.of_prices)
            merged[ticker] = days[~np.isnan(values)], values[~np.isnan(values)]
            for remark in said:
                remarks.setdefault(remark, []).append(ticker)
    notes += [remark.format(listing(tickers)) for remark, tickers in remarks.items()]
    return merged


def _on(days: np.ndarray, series: Merged) -> np.ndarray:
    if len(series[0]) == len(days):
        return series[1]
    values = np.full(len(days), np.nan)
    values[np.searchsorted(days, series[0])] = series[1]
    return values


def join(series: Mapping[str, Merged], what: str) -> pd.DataFrame:
    """Return days by series. A day with no value is left out."""
    merged = list(series.values())
    index = _union([days for days, _ in merged])
    limits.check_size(what, series=len(merged), days=len(index))
    table = np.empty((len(merged), len(index)))
    for row, own in zip(table, merged, strict=True):
        row[:] = _on(index, own)
    dates = pd.DatetimeIndex(index.astype("datetime64[D]").astype(DATE_DTYPE), name="date")
    return pd.DataFrame(table.T, index=dates, columns=list(series), copy=False)


def _union(days: list[np.ndarray]) -> np.ndarray:
    """Mark days on a calendar, which is quicker than sorting those of thousands of series."""
    days = [some for some in days if len(some)]
    if not days:
        return np.array([], dtype=np.int64)
    first = min(some[0] for some in days)
    marked = np.zeros(max(some[-1] for some in days) - first + 1, dtype=bool)
    for some in days:
        marked[some - first] = True
    return np.flatnonzero(marked) + first


def _merge(ticker: str, parts: Sequence[Quotes], request: Request, role: str = "") -> Merged:
    """Merge the parts' values, or what they have in a `role`."""
    parts = [part for part in parts if not role or role in part.extras]
    days = np.concatenate([part.days for part in parts])
    values = np.concatenate([part.extras[role] if role else part.values for part in parts])
    # A stored input must come back as it was, with its empty days.
    stored = len(parts) == 1 and parts[0].clean
    rows = np.flatnonzero(~np.isnat(days) & (stored | ~np.isnan(values)))
    rows = rows[np.argsort(days[rows].view(np.int64), kind="stable")]
    days, values = days[rows], values[rows]
    again = np.flatnonzero(days[1:] == days[:-1])
    if stored and len(again):
        quoted = ~np.isnan(values)
        rows, days, values = rows[quoted], days[quoted], values[quoted]
        again = np.flatnonzero(days[1:] == days[:-1])
    clashes = again[values[again] != values[again + 1]]
    problems = (
        f"{ticker} has two different values on {days[at]}: {values[at]} ({_place(parts, rows[at])}) and "
        f"{values[at + 1]} ({_place(parts, rows[at + 1])})."
        for at in clashes
    )
    request.faults.add(TWO_VALUES, problems, len(clashes))
    return np.delete(days.view(np.int64), again), np.delete(values, again)


def _place(parts: Sequence[Quotes], row: int) -> str:
    for part in parts:
        if row < len(part.lines):
            break
        row -= len(part.lines)
    return f"{part.file}, row {part.lines[row]}"
