"""What the report of the reproduction says."""

from dataclasses import replace
from functools import partial

from risklattice.framework.page import Page, Plot, Section
from risklattice.framework.study import Frames
from risklattice.papers.bastide_crepey.figures import network
from risklattice.papers.bastide_crepey.settings import Settings
from risklattice.papers.score import paper_page
from risklattice.studies.credit.ccp import page as ccp_page
from risklattice.studies.credit.ccp import wording as ccp_wording
from risklattice.studies.credit.cdo import page as cdo_page

_FIGURES = ("capital_1", "capital_2", "capital_3", "centred_capital", "equity_legs", "senior_legs")
FIGURE_NUMBERS = {name: number for number, name in enumerate(_FIGURES, start=2)}


def _numbered(section: Section) -> Section:
    """Give the paper's figures their numbers."""
    blocks = list(section.blocks)
    for at, block in enumerate(blocks):
        if isinstance(block, Plot) and (number := FIGURE_NUMBERS.get(block.name)):
            caption = f"The paper's Figure {number}. {block.caption}"
            blocks[at] = replace(block, name=f"figure_{number}", caption=caption)
    return replace(section, blocks=blocks)


def page(settings: Settings, inputs: Frames, tables: Frames) -> Page:
    capital = ccp_wording.findings(tables, settings.paths, " of Table 2")
    details = [
        "The paper's theorem needs a member's dependence on the others to stay the same (“fixed”), but its "
        "equation (10) raises that dependence with the credit correlation (“coupled”). Both are computed, "
        "and also the figures without conditioning on the member's survival (“unconditional”).",
        " ".join(capital[3:]),
        " ".join(cdo_page.findings(tables, " of Table 4")),
    ]
    sections = ccp_page.sections(settings.for_ccp(), tables) + cdo_page.sections(settings.for_cdo(), tables)
    caption = (
        "The paper's Figure 1. The CCP, its members and their clients. Wider lines are larger portfolios."
    )
    house = Section("The clearing house", [Plot("figure_1", caption, partial(network, tables["margins"]))])
    return paper_page(tables, capital[:3], details, [house, *map(_numbered, sections)])
