"""The `cat` study."""

from risklattice.framework.study import Study
from risklattice.market.feed import Feed
from risklattice.market.loaded import Loaded
from risklattice.studies.credit.cat import compute, inputs, page, tables
from risklattice.studies.credit.cat.settings import STATES, Settings
from risklattice.studies.credit.pooling.inputs import load_shared


def load(settings: Settings, feed: Feed) -> dict[str, Loaded]:
    shared = load_shared(settings) | STATES.load(settings)
    return shared | inputs.load_annual_losses(settings.annual_losses, settings)


STUDY = Study("Rating criteria for pooled catastrophe bonds", tables.TABLES, load, compute.compute, page.page)
