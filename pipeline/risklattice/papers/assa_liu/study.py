"""The reproduction of Assa and Liu's Table 1 and Figures 1 and 2."""

from risklattice.framework.study import Study
from risklattice.market.feed import Feed
from risklattice.market.files import load_factors
from risklattice.market.loaded import Loaded
from risklattice.papers.assa_liu import variables
from risklattice.papers.assa_liu.compute import compute
from risklattice.papers.assa_liu.page import page
from risklattice.papers.assa_liu.settings import Settings
from risklattice.papers.assa_liu.tables import TABLES


def load(settings: Settings, feed: Feed) -> dict[str, Loaded]:
    if settings.factors:
        return {"factors": load_factors(settings.factors, settings.read_options())}
    return {"factors": variables.download(feed)}


STUDY = Study("Assa and Liu, Factor risk measures", TABLES, load, compute, page)
