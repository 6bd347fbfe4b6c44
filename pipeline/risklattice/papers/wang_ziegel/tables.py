"""The reproduction's tables, which are those of the studies that it runs."""

from dataclasses import replace

from risklattice.papers.claims import SCORE_TABLES
from risklattice.papers.wang_ziegel.design import FROM_FIRST_PRICE
from risklattice.studies.market.scenarios.tables import RISK, SUMMARY
from risklattice.studies.market.stress.tables import HOLDINGS, STRESS

_EARLIER = replace(
    STRESS,
    name=FROM_FIRST_PRICE,
    meaning="As stress, with each holding worth 1 on the first day on which both have a price",
)
TABLES = (*SCORE_TABLES, RISK, SUMMARY, STRESS, HOLDINGS, _EARLIER)
