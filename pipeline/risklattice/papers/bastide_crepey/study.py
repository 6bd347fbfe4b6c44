"""The reproduction: the CCP and CDO studies on the paper's tables, and its claims."""

from risklattice.framework.study import Study
from risklattice.papers.bastide_crepey.compute import CCP, CDO, compute
from risklattice.papers.bastide_crepey.page import page
from risklattice.papers.bastide_crepey.settings import Settings
from risklattice.papers.claims import SCORE_TABLES

STUDY: Study[Settings] = Study(
    title="Bastide and Crépey, Provisions and economic capital for credit losses",
    tables=(*SCORE_TABLES, *CCP.tables, *CDO.tables),
    load=lambda settings, feed: {},
    compute=compute,
    page=page,
    distributes=True,
)
