"""`risklattice fetch`: fill or update the cache, or check the vendors."""

import datetime as dt
from typing import Any

import click

from risklattice.errors import DownloadError, InputError, listing
from risklattice.runs.job import RunOptions
from risklattice.studies.market.settings import MarketSettings
from risklattice_flows.cli import terminal
from risklattice_flows.cli.options import PREFECT, options_of
from risklattice_flows.environment import wants_prefect

_SETTINGS, _RUN_OPTIONS = ("start", "end", "vendor", "skip_missing"), ("data_dir", "offline")
_SHARED = [each for each in options_of(MarketSettings, RunOptions) if each.name in _SETTINGS + _RUN_OPTIONS]


@click.command(params=[*_SHARED, PREFECT])
@click.argument("tickers", nargs=-1, metavar="TICKER...")
@click.option(
    "--check", is_flag=True, help="Try each vendor once and say which work; the cache is not touched"
)
def fetch(tickers: tuple[str, ...], prefect: bool | None, check: bool, **values: Any) -> None:
    """Download the tickers' adjusted closes, the VIX and the S&P 500 into the cache.

    Tickers are spelt as on Yahoo: AAPL, BRK-B, BMW.DE, ^GSPC. Afterwards a run on them works with --offline.
    Give --start and --end as you would for that run.
    """
    given = {name: value for name, value in values.items() if value is not None}
    options = RunOptions.check({name: given.pop(name) for name in _RUN_OPTIONS if name in given})
    settings = MarketSettings.check(given | {"tickers": ",".join(tickers)})
    if check:
        if settings.tickers or options.offline:
            raise InputError(
                "--check tries the vendors with symbols of its own. Give no ticker and no --offline."
            )
        _check()
        return
    if not settings.tickers:
        raise InputError("Name the tickers to fetch, as in `risklattice fetch AAPL MSFT`, or pass --check.")

    from risklattice.framework.page import Display

    wanted = settings.model_dump(include={"tickers", *_SETTINGS})
    if wants_prefect(prefect):
        from risklattice_flows.server import prefect_server

        with prefect_server():
            from risklattice_flows.flows import refresh_cache

            summary, warnings = refresh_cache(**wanted, data_dir=options.data_dir, offline=options.offline)
    else:
        from risklattice.market.feed import Feed
        from risklattice.market.refresh import refresh

        summary, warnings = refresh(Feed(options.data_dir, options.offline), **wanted)
    terminal.show(Display("cache", "In the cache", summary, {"days": ",d"}))
    terminal.warn(warnings)


def _check() -> None:
    from risklattice.framework.page import Display
    from risklattice.market.vendors.probe import probe_vendors

    results = probe_vendors(dt.date.today())
    terminal.show(Display("vendors", "Vendors, tried once each", results))
    if failing := list(results.loc[results["result"] == "fails", "vendor"]):
        raise DownloadError(f"No data from {listing(failing)}. Try again later, or run on files of your own.")
