"""The reproduction's tables, which are those of the two rating studies."""

from dataclasses import replace

from risklattice.framework.columns import Column
from risklattice.papers.claims import SCORE_TABLES
from risklattice.studies.credit.cat.tables import FIT_TESTS, INDEPENDENCE_TESTS, LAYERS
from risklattice.studies.credit.pooling.tables import CONSISTENCY, POOLING, SCALES

FITTED = (LAYERS, FIT_TESTS, INDEPENDENCE_TESTS)
_PRINTED = Column("published_rating", "text", "The rating under Table C.1 or C.2 as printed")
_BOTH_RATINGS = replace(POOLING, values=(*POOLING.values, _PRINTED))
TABLES = (
    *SCORE_TABLES,
    *(
        replace(table, name=f"{study}_{table.name}")
        for study in ("clo", "cat")
        for table in (_BOTH_RATINGS, SCALES, CONSISTENCY)
    ),
    replace(LAYERS, name="cat_layers"),
    *(replace(table, name=f"fitted_{table.name}") for table in FITTED),
)
