import datetime as dt

import exchange_calendars
import pytest

from risklattice.market.calendars import exchange_of, sessions
from risklattice.market.loaded import DATE_DTYPE


@pytest.mark.parametrize(
    ("symbols", "exchange"),
    [
        (["AAPL", "BRK-B", "BRK.B", "aapl.us", "^GSPC", "^VIX"], "XNYS"),
        (["BMW.DE", "^GDAXI"], "XETR"),
        (["0005.HK"], "XHKG"),
        (["EURUSD=X", "BTC-USD", "CL=F", "ABC.ZZ", "^NOPE", "../x", "", "L."], None),
    ],
)
def test_exchange_of(symbols, exchange):
    assert {exchange_of(symbol) for symbol in symbols} == {exchange}


def test_new_york_closed_for_hurricane_sandy():
    days = sessions("XNYS", dt.date(2012, 10, 26), dt.date(2012, 11, 1))
    assert list(days.strftime("%m-%d")) == ["10-26", "10-31", "11-01"]
    assert days.dtype == DATE_DTYPE


def test_sessions_are_clipped_to_what_the_calendar_knows():
    assert sessions("XNYS", dt.date(1700, 1, 1), dt.date(1949, 12, 31)).empty
    # exchange_calendars knows Riyadh from 2021, a Friday, and raises an error for anything earlier.
    assert sessions("XSAU", dt.date(1990, 1, 1), dt.date(2100, 1, 1))[0].date() == dt.date(2021, 1, 3)


def test_new_yorks_sessions_are_those_of_the_whole_calendar():
    first, last = dt.date(1950, 1, 1), dt.date.today()
    whole = exchange_calendars.get_calendar("XNYS", start=str(first), end=str(last))
    assert sessions("XNYS", first, last).tolist() == whole.sessions.tolist()
