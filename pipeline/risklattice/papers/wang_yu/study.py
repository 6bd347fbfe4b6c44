"""`reproduce wang-yu`."""

from contextlib import suppress
from functools import partial

from risklattice.errors import DownloadError, InputError
from risklattice.framework.study import Study
from risklattice.market.feed import Feed
from risklattice.market.files.names import ticker_key
from risklattice.market.loaded import Loaded
from risklattice.papers.wang_yu.compute import compute
from risklattice.papers.wang_yu.design import FIRST_PRICE, LAST_PRICE, PAIR_STOCKS, STOCKS
from risklattice.papers.wang_yu.page import page
from risklattice.papers.wang_yu.settings import Settings
from risklattice.papers.wang_yu.tables import TABLES
from risklattice.studies.market.inputs import load_paper_prices, load_paper_series
from risklattice.studies.market.period import falls_short, span


def _prices(settings: Settings, feed: Feed, for_pairs: bool) -> Loaded:
    paths = (for_pairs and settings.pair_prices) or settings.prices
    read = partial(load_paper_prices, settings, paths, feed, start=FIRST_PRICE, end=LAST_PRICE)
    if settings.pair_prices:
        # With all 56 stocks, the run can say what either source gives alone.
        with suppress(InputError, DownloadError):
            return read(list(dict.fromkeys(STOCKS + PAIR_STOCKS)))
    if for_pairs:
        return read(PAIR_STOCKS)
    if paths and settings.skip_missing:
        held = set(map(ticker_key, read(()).frame.columns))
        return read([ticker for ticker in STOCKS if ticker_key(ticker) in held] or STOCKS)
    return read(STOCKS, skip_missing=settings.skip_missing)


def load(settings: Settings, feed: Feed) -> dict[str, Loaded]:
    inputs = {"prices": _prices(settings, feed, False), "pair_prices": _prices(settings, feed, True)}
    for loaded in inputs.values():
        if falls_short(days := loaded.frame.index, FIRST_PRICE, LAST_PRICE):
            raise InputError(
                f"The prices of {loaded.source} run from {span(days)}, and the paper's claims need "
                f"{FIRST_PRICE} to {LAST_PRICE}. For another period, use: risklattice run violations"
            )
    if settings.vix or not settings.prices:
        inputs["vix"] = load_paper_series("vix", settings, settings.vix, feed, FIRST_PRICE, LAST_PRICE)
    return inputs


STUDY = Study(
    "Reproduction: Wang and Yu, Submodular risk measures",
    TABLES,
    load,
    compute,
    page,
    estimator="order",
    distributes=True,
)
