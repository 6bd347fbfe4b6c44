"""The days that a study reports."""

import pandas as pd

from risklattice.arrays import Bools
from risklattice.framework.settings import MarketSettings


def period(settings: MarketSettings) -> slice:
    """Return `start` to `end`, both included, for `.loc` on dates in order. Either may be open."""
    return slice(*(day and pd.Timestamp(day) for day in (settings.start, settings.end)))


def reported(dates: pd.Index, settings: MarketSettings) -> Bools:
    """Mark the dates from `start` to `end`. They may be in any order."""
    days = period(settings)
    return (dates >= (days.start or dates.min())) & (dates <= (days.stop or dates.max()))


def span(dates: pd.Series | pd.Index) -> str:
    return f"{dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}"
