"""The reproduction's tables."""

from risklattice.framework.columns import Column, Table
from risklattice.papers.claims import SCORE_TABLES
from risklattice.studies.market.factors import tables as factors

READINGS = Table(
    "readings",
    "The paper's regression under the main readings of its targets",
    keys=(factors.TARGET, Column("reading", "text", "How the target is made from the data"), factors.TERM),
    values=(factors.COEFFICIENT, factors.STD_ERROR, factors.PERIODS),
)
TABLES = (*factors.MODEL_TABLES, READINGS, *SCORE_TABLES)
