"""What a downloaded history is: the prices as before, the same returns, or another security."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd

from risklattice.errors import listing
from risklattice.market.loaded import Loaded

# Yahoo's adjusted closes differ by a few parts in a million from one request to the next. A dividend of a
# cent on a price of 900 moves all earlier ones by more than this.
NOISE = 1e-5
# One price may stray further than a whole history does, and a return is made of two prices.
STRAY = 2 * NOISE

_FEWEST_RETURNS, _LAST_RETURNS = 5, 250
_LATE_START = pd.Timedelta(days=365)


def _ratios(old: pd.DataFrame, new: pd.DataFrame) -> pd.Series:
    return (new["value"] / old["value"]).dropna()


def same_prices(old: pd.DataFrame, new: pd.DataFrame) -> bool:
    """Tell whether the prices of the days in both differ by noise alone."""
    off = _ratios(old, new) - 1
    return bool(abs(off.median()) <= NOISE and off.abs().max() <= STRAY)


def same_security(old: pd.DataFrame, new: pd.DataFrame) -> bool:
    """Tell whether two histories have days in common, and move together on the last of them.

    Restatements and other vendors change some returns much or all returns a little. Another security's
    typical return is about as far from this one's as zero is.
    """
    both = old.index.intersection(new.index)[-_LAST_RETURNS - 1 :]
    if len(both) <= _FEWEST_RETURNS:
        return len(both) > 0
    was, now = (np.diff(np.log(frame.loc[both, "value"].to_numpy())) for frame in (old, new))
    return bool(np.median(np.abs(now - was)) <= max(np.median(np.abs(was)) / 2, 10 * NOISE))


def without_noise(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Return a restated history, with the old returns wherever the new ones differ by noise alone.

    A split or dividend scales the earlier prices by one factor. Taking the reply as it came would move
    every past loss a little, and with it every past result.
    """
    ratios, prices = _ratios(old, new), new["value"].copy()
    for factor in (1.0, ratios.median()):
        off = (ratios / factor - 1).abs()
        days = off.index[off <= STRAY]
        exact = off[days] < 1e-12
        prices[days] = (old.loc[days, "value"] * factor).mask(exact, new.loc[days, "value"])
    return prices.to_frame()


def with_late_starts(prices: Loaded, start: dt.date | None) -> Loaded:
    """Warn of downloaded stocks that start over a year after `start`, or else after the first of them."""
    frame = prices.frame
    due = pd.Timestamp(start or frame.index[0])
    firsts = frame[[name for name in prices.vendors if not name.startswith("^")]].notna().idxmax()
    late = [f"{name} ({first:%Y-%m-%d})" for name, first in firsts.items() if first - due > _LATE_START]
    warning = (
        f"These series start more than a year after the period does: {listing(late, 60)}. "
        "Check that each is the security that you mean, since tickers are given to new ones."
    )
    return replace(prices, warnings=(*prices.warnings, warning)) if late else prices
