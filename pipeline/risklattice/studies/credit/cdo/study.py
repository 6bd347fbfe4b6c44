"""The CDO study."""

from risklattice.framework.study import Study
from risklattice.studies.credit.cdo.compute import compute
from risklattice.studies.credit.cdo.page import page
from risklattice.studies.credit.cdo.settings import OBLIGORS, Settings
from risklattice.studies.credit.cdo.tables import TABLES

STUDY: Study[Settings] = Study(
    title="Default and payment legs of CDO tranches",
    tables=TABLES,
    load=lambda settings, feed: OBLIGORS.load(settings),
    compute=compute,
    page=page,
    distributes=True,
)
