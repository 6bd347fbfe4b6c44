"""The reproduction: the CCP and CDO studies on the paper's tables, and its claims."""

from dataclasses import replace

from risklattice.framework.page import Page, Plot, Section
from risklattice.framework.study import Context, Frames, Study
from risklattice.papers.bastide_crepey.outcomes import capital_outcomes, tranche_outcomes
from risklattice.papers.bastide_crepey.settings import Settings
from risklattice.papers.claims import CLAIMS, judge, paper_page
from risklattice.studies.credit.ccp import page as ccp_page
from risklattice.studies.credit.ccp.study import STUDY as CCP
from risklattice.studies.credit.cdo import page as cdo_page
from risklattice.studies.credit.cdo.study import STUDY as CDO

FIGURE_NUMBERS = {
    "capital_1": 2,
    "capital_2": 3,
    "capital_3": 4,
    "centred_capital": 5,
    "equity_legs": 6,
    "senior_legs": 7,
}


def compute(settings: Settings, inputs: Frames, context: Context) -> Frames:
    tables = {**CCP.compute(settings.for_ccp(), {}, context), **CDO.compute(settings.for_cdo(), {}, context)}
    closer = CCP.compute(settings.for_closer_look(), {}, Context(context.workers))
    outcomes = capital_outcomes(settings, tables, closer) | tranche_outcomes(settings.for_cdo(), tables)
    return tables | {"claims": judge("bastide-crepey", outcomes)}


def _numbered(section: Section) -> Section:
    """Give the paper's figures their numbers."""
    blocks = list(section.blocks)
    for at, block in enumerate(blocks):
        if isinstance(block, Plot) and (number := FIGURE_NUMBERS.get(block.name)):
            blocks[at] = replace(
                block, name=f"figure_{number}", caption=f"The paper's Figure {number}. {block.caption}"
            )
    return replace(section, blocks=blocks)


def page(settings: Settings, inputs: Frames, tables: Frames) -> Page:
    findings = [
        "The paper's theorem needs a member's dependence on the others to stay the same ('fixed'), but its "
        "equation (10) raises that dependence with the credit correlation ('coupled'). Both are computed.",
        *ccp_page.findings(tables, " of Table 2"),
        *cdo_page.findings(tables, " of Table 4"),
    ]
    sections = [
        *ccp_page.sections(settings.for_ccp(), tables),
        *cdo_page.sections(settings.for_cdo(), tables),
    ]
    return paper_page(tables["claims"], findings, [_numbered(section) for section in sections])


STUDY: Study[Settings] = Study(
    title="Bastide and Crépey, Provisions and economic capital for credit losses",
    tables=(CLAIMS, *CCP.tables, *CDO.tables),
    load=lambda settings, feed: {},
    compute=compute,
    page=page,
    distributes=True,
)
