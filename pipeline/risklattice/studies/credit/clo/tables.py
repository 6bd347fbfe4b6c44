"""The `clo` study has the tables of every rating study, and no others."""

from risklattice.studies.credit.pooling.tables import RATING_TABLES

TABLES = RATING_TABLES
