"""The reproduction's tables, which are those of the studies that it runs."""

from risklattice.papers.claims import CLAIMS
from risklattice.studies.market.scenarios.tables import RISK, SUMMARY
from risklattice.studies.market.stress.tables import HOLDINGS, STRESS

TABLES = (CLAIMS, RISK, SUMMARY, STRESS, HOLDINGS)
