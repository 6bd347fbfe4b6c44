"""The findings and tables that the reports of both rating studies give."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from risklattice.framework.page import Display, Section
from risklattice.framework.study import Frames
from risklattice.studies.credit.pooling.figures import LABELS
from risklattice.studies.credit.pooling.rating import grid_change

_SHOWN_SIZES = (1, 2, 3, 4, 5, 10, 20, 50, 100, 200)
_CALIBRATION = (
    "Each criterion's bounds are the EL bounds times the ratio of that criterion to EL for {}, which "
    "therefore has one rating under all of them."
)
_SCALES = {
    "calibrated": _CALIBRATION.format("the smallest pool"),
    "benchmark": _CALIBRATION.format("the single loan or bond of Guo, Wang, Xia and Yang"),
    "published": "The bounds are those printed by Guo, Wang, Xia and Yang. For loans, they do not follow "
    "from the calibration that the paper describes.",
}


def _join(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def by_criterion(table: pd.DataFrame, index: str, column: str) -> pd.DataFrame:
    """Return a column of a table with one column a criterion, in the paper's order."""
    wide = table.pivot(index=index, columns="criterion", values=column)
    return wide[[name for name in LABELS if name in wide]]


def findings(tables: Frames) -> list[str]:
    """Say which criteria pooling makes worse, and what becomes of the ratings."""
    ratings = by_criterion(tables["pooling"], "pool_size", "rating").dropna(axis=1)

    def rated(row: pd.Series) -> str:
        if row.nunique() == 1 and len(row) > 1:
            return f"{row.iloc[0]} by every criterion that gives a rating"
        groups = row.groupby(row, sort=False)
        return "; ".join(
            f"{rating} by {_join([LABELS[name] for name in group.index])}" for rating, group in groups
        )

    firm = tables["pooling"]["firm"].dropna().astype(bool)
    doubt = (
        f"Within three errors of another rating: {(~firm).sum()} of the {len(firm)} ratings (column firm)."
    )
    doubts = [] if firm.all() else [doubt]
    if "consistency" not in tables:
        return [f"The tranche is rated {rated(ratings.iloc[0])}.", *doubts]
    consistency = tables["consistency"]
    steady = [LABELS[name] for name in consistency["criterion"][consistency["consistent"].astype(bool)]]
    lines = (
        [f"Beyond their errors, no pool is worse than a smaller one by {_join(steady)}."] if steady else []
    )
    for row in consistency[~consistency["consistent"].astype(bool)].itertuples():
        how = f"gets worse at pool size {row.worse_at}"
        if pd.isna(row.worse_at):
            how = f"creeps up: at pool size {row.worse_than_smaller} it is worse than for a smaller pool"
        downgrade = f", and its rating falls at {row.downgraded_at}" if pd.notna(row.downgraded_at) else ""
        lines.append(f"{LABELS[str(row.criterion)]} {how}{downgrade}.")
    lines += [f"The pool of {size} is rated {rated(ratings.loc[size])}." for size in ratings.index[[0, -1]]]
    return lines + doubts


def summary(tables: Frames) -> Display:
    """Return each criterion's value and rating for the smallest pool and the largest."""
    pooling = tables["pooling"]
    values, ratings, errors = (
        by_criterion(pooling, "pool_size", name) for name in ("value", "rating", "error")
    )
    frame = pd.DataFrame({"Criterion": [LABELS[name] for name in values.columns]})
    if len(values) == 1:
        frame["Value"], frame["Error"], frame["Rating"] = (
            part.iloc[0].to_numpy() for part in (values, errors, ratings)
        )
        return Display("summary", "The tranche under each criterion.", frame, {"Error": ".2g"})
    for size in values.index[[0, -1]]:
        frame[f"Value, {size}"], frame[f"Rating, {size}"] = (
            values.loc[size].to_numpy(),
            ratings.loc[size].to_numpy(),
        )
    consistent = tables["consistency"].set_index("criterion")["consistent"][values.columns]
    frame["Consistent"] = np.where(consistent.astype(bool), "yes", "no")
    return Display("summary", "Each criterion for the smallest and the largest pool size.", frame)


def pools_display(name: str, pooling: pd.DataFrame, column: str) -> Display:
    """Return the column `value` or `rating` for a few pool sizes."""
    wide = by_criterion(pooling, "pool_size", column).rename(columns=LABELS)
    caption = f"Each criterion's {column} by pool size."
    if len(wide) > len(_SHOWN_SIZES):
        ends = wide.index[[0, -1]]
        wide = wide[wide.index.isin([*_SHOWN_SIZES, *ends])]
        caption += " The Parquet table has every size."
    return Display(name, caption, wide.rename_axis(index="Pool size", columns=None).reset_index())


def scale_display(name: str, caption: str, scales: pd.DataFrame, digits: int) -> Display:
    """Return the upper bound of each rating but the worst."""
    bounds = by_criterion(scales, "rank", "upper_bound").rename(columns=LABELS).rename_axis(columns=None)
    # A scale of the user's may have bounds that the paper's number of decimals would show as 0.
    digits = max(digits, 1 - math.floor(math.log10(scales["upper_bound"].min())))
    formats = dict.fromkeys(bounds.columns, f".{digits}f")
    bounds.insert(0, "Rating", scales.groupby("rank")["rating"].first())
    return Display(name, f"{caption} Beyond the last: {bounds['Rating'].iloc[-1]}.", bounds[:-1], formats)


def accuracy(pooling: pd.DataFrame) -> str:
    """Say how much a finer grid changes a model's values."""
    change = grid_change(*(pooling[name].to_numpy(dtype=float) for name in ("value", "error")))
    return (
        "The pool's law comes from direct convolution, not from simulation. A grid twice as fine changes no "
        f"value by more than {100 * change.max():.2g}% of itself."
    )


def own_losses(table: pd.DataFrame, cut: str) -> str:
    """Say how the user's losses were read. `cut` describes the tranche that is cut from a pool's loss."""
    what = "the tranche's own losses" if "loss" in table else f"the pool's losses, and {cut}"
    scenarios = table["scenario"].nunique() if "scenario" in table else 1
    weighting = "weighted as given" if "scenario_weight" in table else "of equal weight"
    law = (
        "The weights are taken as the exact law, so no sampling error is given."
        if "weight" in table
        else "They are taken as independent paths; the errors are bootstrap standard errors."
    )
    among = f" They fall into {scenarios} scenarios, {weighting}." if scenarios > 1 else ""
    return f"Your {len(table):,} rows are read as {what}.{among} {law}"


def rating_sections(tables: Frames, digits: int) -> list[Section]:
    """Return the sections on the scale and on consistency."""
    scales = tables["scales"]
    bounds = scale_display("rating_scale", "Upper bound of each rating.", scales, digits)
    sections = [Section("Rating scale", [_SCALES[scales["scale"].iloc[0]], bounds])]
    if "consistency" in tables:
        table = tables["consistency"]
        shown = (
            pd.DataFrame(
                {
                    "Criterion": table["criterion"].map(LABELS),
                    "Worse than the pool before": table["worse_at"],
                    "Worse than some smaller pool": table["worse_than_smaller"],
                    "Downgraded": table["downgraded_at"],
                }
            )
            .astype(object)
            .fillna("none")
        )
        rule = "A value is worse when it rises by more than three times the error of the difference."
        caption = "Pool sizes at which each criterion gets worse."
        sections.append(
            Section("Pooling consistency", [rule, Display("pooling_consistency", caption, shown)])
        )
    return sections
