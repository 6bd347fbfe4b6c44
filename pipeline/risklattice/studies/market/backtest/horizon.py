"""Choosing losses of several days that do not overlap. Each is dated by its last day."""

import numpy as np
import pandas as pd

from risklattice.arrays import Bools, Ints
from risklattice.studies.market.backtest.settings import Settings
from risklattice.studies.market.period import reported


def period_ends(dates: pd.Index, settings: Settings) -> Ints:
    """Return the last days of a series' periods, one of which starts on the first day that can be reported.

    Earlier periods train the e-backtests. All models share these days, so that they can be ranked.
    """
    first = max(int(reported(dates, settings).argmax()), min(settings.windows))
    return np.arange(first % settings.horizon + settings.horizon - 1, len(dates), settings.horizon)


def apart(dates: np.ndarray, first: int, horizon: int) -> Bools:
    """Mark the row `first` of a file, and from it on in both directions the rows `horizon` days apart."""
    days = dates.astype("datetime64[D]")
    places = np.busday_count(days[0], days) if np.is_busday(days).all() else (days - days[0]).astype(int)
    if len(days) > 1 and np.median(np.diff(places)) <= 1:
        # Daily rows know the holidays, as the calendar does not.
        places = np.arange(len(days))
    kept = np.arange(len(days)) == first
    for rows in (range(first, len(days)), range(first, -1, -1)):
        last = places[first]
        for row in rows:
            if abs(places[row] - last) >= horizon:
                kept[row], last = True, places[row]
    return kept
