"""A credit study's load and compute steps, without a run folder."""

from risklattice.framework.study import Context
from risklattice.market.feed import Feed


def computed(study, model, values):
    """Return the tables, the warnings and the page."""
    settings = model.check(values)
    loaded = study.load(settings, Feed(offline=True))
    context = Context(warnings=[line for each in loaded.values() for line in each.warnings])
    frames = {name: each.frame for name, each in loaded.items()}
    tables = study.compute(settings, frames, context)
    return tables, context.warnings, study.page(settings, frames, tables)
