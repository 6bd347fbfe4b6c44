"""Point-in-time universes: who is a member on which day, and which members have no prices."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from risklattice.arrays import Bools
from risklattice.studies.market.violations.tables import MEMBER_COVERAGE


def member_days(spells: pd.DataFrame, dates: pd.Index) -> Iterator[tuple[str, Bools]]:
    """Yield each ticker that is a member on some of `dates`, with a mark on those days."""
    first = dates.searchsorted(spells["start_date"])
    past = np.where(spells["end_date"].isna(), len(dates), dates.searchsorted(spells["end_date"]))
    for ticker, rows in spells.groupby("ticker", sort=False).indices.items():
        days = np.zeros(len(dates), dtype=bool)
        for row in rows:
            days[first[row] : past[row]] = True
        if days.any():
            yield ticker, days


def members(spells: pd.DataFrame, tickers: list[str], dates: pd.Index) -> Bools:
    """Return tickers × dates, true where the ticker is a member."""
    days = dict(member_days(spells[spells["ticker"].isin(tickers)], dates))
    return np.array([days.get(ticker, np.zeros(len(dates), dtype=bool)) for ticker in tickers])


def coverage(spells: pd.DataFrame, prices: pd.DataFrame) -> pd.DataFrame:
    """Return the table `member_coverage` for the days of `prices`. Who lacks most prices comes first."""
    priced = dict(zip(prices.columns, prices.notna().to_numpy().T, strict=True))
    rows = [
        (ticker, days.sum(), (days & priced.get(ticker, False)).sum())
        for ticker, days in member_days(spells, prices.index)
    ]
    return pd.DataFrame(sorted(rows, key=lambda row: row[2] - row[1]), columns=MEMBER_COVERAGE.names)
