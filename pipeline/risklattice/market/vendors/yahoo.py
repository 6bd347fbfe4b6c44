"""Yahoo's adjusted closes, through yfinance."""

import datetime as dt
import functools
import io
import logging
import math
import os
import re
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd
import requests

from risklattice.market.vendors.interface import BadReply, Failure, NotListed, Transient, Vendor, tidy
from risklattice.market.vendors.transport import is_web_page, raise_if_busy, raise_unless_ok, send

# yfinance has one session and one logger for the process. Both behave as usual outside our downloads.
_downloading: ContextVar[bool] = ContextVar("downloading", default=False)
_denied: ContextVar[bool] = ContextVar("denied", default=False)
_setting_up = threading.Lock()

_COOKIE_SECONDS = 600.0


def _check_chart(response: Any) -> None:
    """Tell the failures apart, which yfinance does not: to it, nearly all mean "possibly delisted"."""
    if response.status_code in (401, 403) and not _denied.get():
        _denied.set(True)  # yfinance asks once more, with a new cookie.
        return
    raise_if_busy(response)
    if b"Will be right back" in response.content:
        raise Transient("is down for maintenance")
    try:
        chart = response.json()["chart"]
    except (ValueError, KeyError, TypeError):
        raise_unless_ok(response)
        what = "a web page instead of data" if is_web_page(response.content) else "an empty or broken reply"
        raise BadReply(f"sent {what}") from None
    if error := chart.get("error"):
        if error.get("code") == "Not Found" or "Data doesn't exist" in error.get("description", ""):
            raise NotListed("has no such symbol")
        raise BadReply(f"reported an error (HTTP {response.status_code})")
    raise_unless_ok(response)
    result = chart["result"][0]
    if not result.get("timestamp"):
        raise NotListed("has no prices for this symbol")
    if result["meta"].get("dataGranularity") != "1d":
        raise BadReply("sent prices that are not daily")
    # yfinance would pass the plain close off as the adjusted one.
    if "adjclose" not in result["indicators"]:
        raise BadReply("sent closes that are not adjusted")


def _check_crumb(response: Any) -> None:
    """Keep an error's text from yfinance, which would store it as the crumb of all later requests."""
    from yfinance.exceptions import YFRateLimitError

    if response.status_code != 200 or not re.fullmatch(r"[^\s<]+", response.text):
        # On this error it goes on without a crumb, which charts do not need, and asks again next time.
        raise YFRateLimitError


@dataclass
class _CheckedRequest:
    """Stands in for the `request` method of yfinance's session."""

    plain: Callable[..., Any]
    cookie_due: float = -math.inf

    def __call__(self, method: str, url: str, **options: Any) -> Any:
        if not _downloading.get():
            return self.plain(method, url, **options)
        if "finance.yahoo.com" in url:
            response = send(self.plain, method, url, **options)
            if "/v8/finance/chart/" in url:
                _check_chart(response)
            elif url.endswith("/getcrumb"):
                _check_crumb(response)
            return response
        # The other hosts set the cookie. Without its SQLite files yfinance would ask before every chart.
        if _denied.get() or time.monotonic() > self.cookie_due:
            self.cookie_due = time.monotonic() + _COOKIE_SECONDS
            # Charts need no cookie, and ad blockers shut these hosts out.
            with suppress(Transient):
                return send(self.plain, method, url, **options)
        blank = requests.Response()
        blank.raw = io.BytesIO(b"<html></html>")
        return blank


@functools.cache
def _session() -> Any:
    """Set yfinance up, and return a session of the kind that it would choose, with our checks added."""
    import yfinance
    from yfinance._http import new_session

    for logger in ("yfinance", "bs4.dammit"):
        logging.getLogger(logger).addFilter(lambda _: not _downloading.get())
    yfinance.config.debug.hide_exceptions = False
    # Its SQLite files can lock when two processes download. Where it can make no folder, it does without.
    yfinance.set_tz_cache_location(str(Path(os.devnull, "none")))
    session = new_session()
    session.request = _CheckedRequest(session.request)
    return session


def _history(symbol: str, start: dt.date, end: dt.date, timeout: float) -> pd.Series:
    import yfinance

    with _setting_up:
        session = _session()
    if yfinance.utils.is_isin(symbol):
        raise NotListed("needs the ticker, not the ISIN")
    if not symbol.strip("."):
        raise NotListed("has no such symbol")
    # Replies are remembered for the life of the process, so a retry or an update would send nothing.
    yfinance.data.YfData.cache_get.cache_clear()
    ticker = yfinance.Ticker(quote(symbol, safe=""), session=session)
    # Spares a request for the time zone, which only places the ends of the period: a day's margin covers it.
    ticker._tz = "UTC"
    margin = dt.timedelta(days=1)
    bars = ticker.history(
        start=start - margin, end=end + 2 * margin, auto_adjust=True, actions=False, timeout=timeout
    )
    return bars["Close"]


def download(symbol: str, start: dt.date, end: dt.date, timeout: float) -> pd.DataFrame:
    token = _downloading.set(True)
    _denied.set(False)
    try:
        return tidy(_history(symbol, start, end, timeout))
    except (Failure, ImportError):
        raise
    except Exception as error:
        raise BadReply(f"sent a reply that yfinance cannot read ({type(error).__name__})") from error
    finally:
        _downloading.reset(token)


YAHOO = Vendor("yahoo", "Yahoo", download, takes_dates=True)
