"""Which day's close is final."""

import datetime as dt
import functools
import threading

from risklattice.market.calendars import last_known, sessions

# Vendors correct a close for a while after the bell, and the VIX closes a quarter of an hour after stocks.
SETTLING = dt.timedelta(hours=1)

# A day of currencies, futures or an unknown exchange is over once it is over in Chicago too.
_ANYWHERE = dt.timedelta(days=1, hours=6)
_MONTH = dt.timedelta(days=30)
_building = threading.Lock()


@functools.cache
def _bell(exchange: str) -> tuple[dt.tzinfo, dt.timedelta]:
    """Return an exchange's time zone, and how long after midnight it usually closes."""
    import exchange_calendars

    calendar = exchange_calendars.get_calendar(exchange)
    close = calendar.close_times[-1][1]
    return calendar.tz, dt.timedelta(hours=close.hour, minutes=close.minute)


def last_finished(exchange: str | None, now: dt.datetime) -> dt.date:
    """Return the last session whose close is final at `now`. With no calendar, any day is a session."""
    anywhere = (now.astimezone(dt.UTC) - _ANYWHERE).date()
    if exchange is None:
        return anywhere
    # Threads that come together would each build the calendar.
    with _building:
        zone, close = _bell(exchange)
    day = (now.astimezone(zone) - close - SETTLING).date()
    if day > last_known(exchange):
        return max(anywhere, last_known(exchange))
    return max(sessions(exchange, day - _MONTH, day).date, default=day)
