"""A credit study's load and compute steps, without a run folder."""

from dataclasses import replace

from risklattice.framework.page import Plot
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


def with_figures(page, *names):
    """Return a page without the figures that are not named, which spares a test drawing them."""
    sections = [
        replace(section, blocks=[b for b in section.blocks if not isinstance(b, Plot) or b.name in names])
        for section in page.sections
    ]
    return replace(page, sections=sections)
