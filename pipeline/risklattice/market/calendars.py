"""The days on which an exchange is open."""

import datetime as dt
import functools
import re
import threading

import numpy as np
import pandas as pd

from risklattice.market.loaded import DATE_DTYPE

NEW_YORK = "XNYS"

# fmt: off
_BY_SUFFIX = {
    "US": NEW_YORK, "TO": "XTSE", "V": "XTSE", "MX": "XMEX", "SA": "BVMF", "BA": "XBUE", "SN": "XSGO",
    "L": "XLON", "UK": "XLON", "IR": "XDUB", "DE": "XETR", "F": "XFRA", "PA": "XPAR", "AS": "XAMS",
    "BR": "XBRU", "LS": "XLIS", "MC": "XMAD", "MI": "XMIL", "SW": "XSWX", "VI": "XWBO", "ST": "XSTO",
    "OL": "XOSL", "CO": "XCSE", "HE": "XHEL", "IC": "XICE", "WA": "XWAR", "PR": "XPRA", "BD": "XBUD",
    "AT": "ASEX", "IS": "XIST", "TA": "XTAE", "SR": "XSAU", "JO": "XJSE", "T": "XTKS", "JP": "XTKS",
    "HK": "XHKG", "SS": "XSHG", "SZ": "XSHG", "KS": "XKRX", "KQ": "XKRX", "TW": "XTAI", "SI": "XSES",
    "KL": "XKLS", "BK": "XBKK", "JK": "XIDX", "BO": "XBOM", "NS": "XBOM", "AX": "XASX", "NZ": "XNZE",
}
_BY_INDEX = {
    **dict.fromkeys(["GSPC", "SPX", "DJI", "IXIC", "NDX", "NYA", "OEX", "RUT", "VIX", "VXN"], NEW_YORK),
    "GDAXI": "XETR", "FTSE": "XLON", "FCHI": "XPAR", "AEX": "XAMS", "IBEX": "XMAD", "SSMI": "XSWX",
    "N225": "XTKS", "HSI": "XHKG", "KS11": "XKRX", "AXJO": "XASX", "GSPTSE": "XTSE", "BVSP": "BVMF",
}
# fmt: on

# Most calendars apply today's holidays to all time, so they are not trusted far back. New York's
# agrees with the S&P 500's days from 1950 on.
_TRUSTED_FROM = {NEW_YORK: pd.Timestamp("1950-01-01")}
_OTHERS_TRUSTED_FROM = pd.Timestamp("2000-01-01")
_building = threading.Lock()


def exchange_of(symbol: str) -> str | None:
    """Return the exchange_calendars code for a symbol as Yahoo spells it.

    A plain ticker is taken for a US stock. Currencies, futures, crypto-assets, and indices and
    suffixes that are not known give None.
    """
    symbol = symbol.strip().upper()
    if symbol.startswith("^"):
        return _BY_INDEX.get(symbol[1:])
    if re.fullmatch(r"[A-Z]{1,5}(-[A-Z]{1,2}|\.[AB])?", symbol):
        return NEW_YORK
    stem, _, suffix = symbol.rpartition(".")
    return _BY_SUFFIX.get(suffix) if stem else None


def sessions(exchange: str, start: dt.date, end: dt.date) -> pd.DatetimeIndex:
    """Return the sessions from `start` to `end`, both included, as far as the calendar can vouch for them."""
    known = _known_sessions(exchange)
    return known[(known >= pd.Timestamp(start).normalize()) & (known <= pd.Timestamp(end))]


def last_known(exchange: str | None) -> dt.date:
    """Return the calendar's last session. Some end with the last year whose holidays were announced."""
    return _known_sessions(exchange)[-1].date() if exchange else dt.date.min


def trading_days_after(exchange: str | None, last: dt.date, end: dt.date) -> int:
    """Count the sessions after `last` and up to `end`. Where there is no calendar, each weekday is one."""
    day = dt.timedelta(days=1)
    known = len(sessions(exchange, last + day, end)) if exchange else 0
    return known + max(0, int(np.busday_count(max(last, last_known(exchange)) + day, end + day)))


def _known_sessions(exchange: str) -> pd.DatetimeIndex:
    # Threads that come together would each build the calendar.
    with _building:
        return _all_sessions(exchange, dt.date.today().year + 1)


@functools.cache
def _all_sessions(exchange: str, last_year: int) -> pd.DatetimeIndex:
    """Build a calendar once: its holiday rules cost the same for one month as for all years."""
    import exchange_calendars

    first = _TRUSTED_FROM.get(exchange, _OTHERS_TRUSTED_FROM)
    last = pd.Timestamp(last_year, 12, 31)
    if exchange == NEW_YORK:
        # Nearly every run needs this one, and its holidays alone take a quarter of a whole calendar's time.
        from exchange_calendars.exchange_calendar_xnys import XNYSExchangeCalendar

        rules = object.__new__(XNYSExchangeCalendar)
        closed = pd.DatetimeIndex([*rules.regular_holidays.holidays(first, last), *rules.adhoc_holidays])
        days = pd.date_range(first, last, name="date", unit="us")
        return days[(days.day_of_week < 5) & ~days.isin(closed)]
    try:
        calendar = exchange_calendars.get_calendar(exchange, start=first, end=last)
    except ValueError:
        # Its holidays are listed for some years only, and only a calendar can say for which.
        bounded = exchange_calendars.get_calendar(exchange)
        first, last = max(first, bounded.bound_min() or first), min(last, bounded.bound_max() or last)
        calendar = exchange_calendars.get_calendar(exchange, start=first, end=last)
    return pd.DatetimeIndex(calendar.sessions.to_numpy().astype(DATE_DTYPE), name="date")
