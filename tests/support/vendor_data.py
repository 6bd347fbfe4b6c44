"""Made-up histories for the vendor server, and a feed whose clock stands still."""

import datetime as dt
import socket
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from risklattice.market.calendars import sessions
from risklattice.market.feed import Feed

# A Wednesday, with sessions on both days after it.
LAST = "2024-03-13"


def history(symbols=("AAA", "BBB"), first="2023-06-01", last=LAST):
    """Return random walks on New York's sessions, in cents so that text holds them exactly."""
    days = sessions("XNYS", pd.Timestamp(first), pd.Timestamp(last))
    steps = np.random.default_rng(3).normal(0, 0.01, (len(days), len(symbols)))
    return pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), index=days, columns=list(symbols)).round(2)


def wobble(seed, size=4e-6):
    """Return a function that moves each close by a few parts in a million, anew at every call."""
    random = np.random.default_rng(seed)
    return lambda closes: closes * (1 + random.uniform(-size, size, len(closes)))


def feed_at(folder, day=LAST, time="18:30", **options):
    """Return a feed for which it is `time` on `day` in New York, and which retries without a wait."""
    now = dt.datetime.fromisoformat(f"{day}T{time}").replace(tzinfo=ZoneInfo("America/New_York"))
    return Feed(folder, now=lambda: now, **{"back_off": 0.0} | options)


def assert_holds(loaded, expected):
    """`expected` is a frame, or the server's series by name."""
    expected = pd.DataFrame({name: expected[name] for name in loaded.frame.columns})
    expected = expected.dropna(how="all").set_axis(
        expected.dropna(how="all").index.as_unit("us").rename("date")
    )
    pd.testing.assert_frame_equal(loaded.frame, expected, check_exact=True, check_freq=False)


def closed_port_url():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return f"http://127.0.0.1:{listener.getsockname()[1]}"


def files_in(folder):
    """Return the content of each Parquet file under a folder."""
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*.parquet")}
