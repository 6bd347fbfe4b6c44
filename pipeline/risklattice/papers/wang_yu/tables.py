"""The reproduction's tables."""

from risklattice.framework.columns import Column, Table
from risklattice.papers.claims import SCORE_TABLES, VERDICTS
from risklattice.studies.market.violations.tables import (
    CORRELATIONS,
    DAILY_RATES,
    INFLUENCE,
    PAIR_RATES,
    SUMMARY,
)

ONE_SOURCE = Table(
    "one_source",
    "The verdicts on section 6 if one of two price files served alone; a row for each that has all 56 stocks",
    keys=(Column("source", "text", "The setting that gave the file: prices or pair_prices"),),
    values=tuple(
        Column(verdict.replace(" ", "_"), "integer", f"Published results with the verdict {verdict}")
        for verdict in VERDICTS
    ),
)
TABLES = (*SCORE_TABLES, PAIR_RATES, DAILY_RATES, SUMMARY, CORRELATIONS, INFLUENCE, ONE_SOURCE)
