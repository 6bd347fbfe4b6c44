"""The reproduction's tables."""

from risklattice.framework.columns import Column, Table
from risklattice.papers.claims import CLAIMS
from risklattice.studies.market.factors import tables as factors

READINGS = Table(
    "readings",
    "The paper's regression under each reading of its targets that was tried",
    keys=(factors.TARGET, Column("reading", "text", "How the target is made from its yield"), factors.TERM),
    values=(factors.COEFFICIENT, factors.STD_ERROR, factors.PERIODS),
)
TABLES = (*factors.MODEL_TABLES, READINGS, CLAIMS)
