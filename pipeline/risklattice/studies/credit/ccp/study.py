"""The CCP study."""

from risklattice.framework.study import Study
from risklattice.studies.credit.ccp.compute import compute
from risklattice.studies.credit.ccp.page import page
from risklattice.studies.credit.ccp.settings import MEMBERS, Settings
from risklattice.studies.credit.ccp.tables import TABLES

STUDY: Study[Settings] = Study(
    title="Provisions and economic capital of a CCP's members",
    tables=TABLES,
    load=lambda settings, feed: MEMBERS.load(settings),
    compute=compute,
    page=page,
    distributes=True,
)
