"""The tables of both rating studies."""

from risklattice.framework.columns import Column, Table

CRITERION = Column(
    "criterion",
    "text",
    "In clo: average_el, average_es, average_maxvar, average_var, max_var, average_pd. In cat: el, es, "
    "maxvar, pd",
)
SCALE = Column("scale", "text", "The rating scale: calibrated, benchmark or published")

POOLING = Table(
    "pooling",
    "Each criterion's value and rating as the pool grows",
    keys=(
        Column("pool_size", "integer", "Loans or bonds in the pool; 1 for your own losses if they give none"),
        CRITERION,
    ),
    values=(
        Column("value", "number", "The criterion, of the loss as a share of the tranche's size", "fraction"),
        SCALE,
        Column("rating", "text", "The rating; null if the criterion is 0 where the scale is calibrated"),
        Column(
            "error",
            "number",
            "The value's change on a grid twice as fine, or its standard error if it comes from simulated "
            "losses; null for losses with weights",
            "fraction",
        ),
        Column("firm", "flag", "Whether the rating stays the same within three errors of the value"),
        Column("worse", "flag", "Whether the value is above the next smaller pool's, beyond three errors"),
    ),
)
SCALES = Table(
    "scales",
    "The rating scale of each criterion",
    keys=(CRITERION, Column("rank", "integer", "Place of the rating; 1 is the best")),
    values=(
        SCALE,
        Column("rating", "text", "The rating"),
        Column("upper_bound", "number", "Largest value with this rating; null for the worst", "fraction"),
    ),
)
CONSISTENCY = Table(
    "consistency",
    "Where pooling makes a criterion worse; left out if there is one pool size only",
    keys=(CRITERION,),
    values=(
        Column("consistent", "flag", "Whether no pool is worse than a smaller one, beyond three errors"),
        Column("worse_at", "text", "Pool sizes that are worse than the next smaller one; null if none"),
        Column("worse_than_smaller", "text", "Pool sizes that are worse than any smaller one; null if none"),
        Column("downgraded_at", "text", "Pool sizes rated below the next smaller one; null if none"),
    ),
)
RATING_TABLES = (POOLING, SCALES, CONSISTENCY)
