"""The findings and tables that the reports of both rating studies give."""

import math

import numpy as np
import pandas as pd

from risklattice.framework.page import Display, Page, Plot, Section
from risklattice.framework.study import Frames
from risklattice.studies.credit.pooling.figures import LABELS
from risklattice.studies.credit.pooling.findings import by_criterion, doubtful_ratings, largest_grid_change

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
# By whether a pool is worse than the one before it, and whether a rating falls.
_WORSENS = {
    (True, False): "{} gets worse at pool size {worse_at}.",
    (True, True): "{} gets worse at pool size {worse_at}, and its rating falls at {downgraded_at}.",
    (False, False): "{} creeps up: at pool size {worse_than_smaller} it is worse than for a smaller pool.",
    (False, True): "{} creeps up: at pool size {worse_than_smaller} it is worse than for a smaller pool, "
    "and its rating falls at {downgraded_at}.",
}


def _join(criteria: pd.Index) -> str:
    names = [LABELS[name] for name in criteria]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _rated(ratings: pd.Series) -> str:
    if ratings.nunique() == 1 and len(ratings) > 1:
        return f"{ratings.iloc[0]} by every criterion that gives a rating"
    groups = ratings.groupby(ratings, sort=False)
    return "; ".join(f"{rating} by {_join(group.index)}" for rating, group in groups)


def findings(tables: Frames) -> list[str]:
    """Say which criteria pooling makes worse, and what becomes of the ratings."""
    ratings = by_criterion(tables["pooling"], "pool_size", "rating").dropna(axis=1)
    near, rated = doubtful_ratings(tables["pooling"])
    doubt = f"Within three errors of another rating: {near} of the {rated} ratings (column firm)."
    doubts = [doubt] if near else []
    if "consistency" not in tables:
        return [f"The tranche is rated {_rated(ratings.iloc[0])}.", *doubts]
    table, lines = tables["consistency"].set_index("criterion"), []
    if len(steady := table.index[table["consistent"].astype(bool)]):
        lines.append(f"Beyond their errors, no pool is worse than a smaller one by {_join(steady)}.")
    for name, row in table.drop(steady).iterrows():
        sentence = _WORSENS[pd.notna(row["worse_at"]), pd.notna(row["downgraded_at"])]
        lines.append(sentence.format(LABELS[str(name)], **row.to_dict()))
    lines += [f"The pool of {size} is rated {_rated(ratings.loc[size])}." for size in ratings.index[[0, -1]]]
    return lines + doubts


def _summary(tables: Frames) -> Display:
    """Return each criterion's value and rating for the smallest pool and the largest."""
    pooling = tables["pooling"]
    values, ratings, errors = (by_criterion(pooling, "pool_size", n) for n in ("value", "rating", "error"))
    frame = pd.DataFrame({"Criterion": values.columns.map(LABELS)}, index=values.columns)
    if len(values) == 1:
        frame = frame.assign(Value=values.iloc[0], Error=errors.iloc[0], Rating=ratings.iloc[0])
        return Display("summary", "The tranche under each criterion.", frame, {"Error": ".2g"})
    for size in values.index[[0, -1]]:
        frame[f"Value, {size}"], frame[f"Rating, {size}"] = values.loc[size], ratings.loc[size]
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
    return (
        "The pool's law comes from direct convolution, not from simulation. A grid twice as fine changes no "
        f"value by more than {100 * largest_grid_change(pooling):.2g}% of itself."
    )


def own_losses(table: pd.DataFrame, cut: str) -> Section:
    """Say how the user's losses were read. `cut` describes the tranche that is cut from a pool's loss."""
    lines = [f"Your {len(table):,} rows are read as the pool's losses, and {cut}."]
    if "loss" in table:
        lines = [f"Your {len(table):,} rows are read as the tranche's own losses."]
    if "scenario" in table and (count := table["scenario"].nunique()) > 1:
        lines.append(
            f"They fall into {count} scenarios, weighted as given."
            if "scenario_weight" in table
            else f"They fall into {count} scenarios, of equal weight."
        )
    lines.append(
        "The weights are taken as the exact law, so no sampling error is given."
        if "weight" in table
        else "They are taken as independent paths; the errors are bootstrap standard errors."
    )
    return Section("Your losses", [" ".join(lines)])


def rating_page(opening: list[Section], plot: Plot, tables: Frames, digits: int) -> Page:
    """Return a study's page: its own sections, then those on pooling, on the scale and on consistency."""
    bounds = scale_display("rating_scale", "Upper bound of each rating.", tables["scales"], digits)
    sections = [Section("Rating scale", [_SCALES[tables["scales"]["scale"].iloc[0]], bounds])]
    if "consistency" in tables:
        pools = [pools_display(f"{column}s", tables["pooling"], column) for column in ("value", "rating")]
        table = tables["consistency"].drop(columns="consistent").replace({"criterion": LABELS})
        headings = ["Criterion", "Worse than the pool before", "Worse than some smaller pool", "Downgraded"]
        shown = table.set_axis(headings, axis=1).astype(object).fillna("none")
        rule = "A value is worse when it rises by more than three times the error of the difference."
        worse = Display("pooling_consistency", "Pool sizes at which each criterion gets worse.", shown)
        sections = [
            Section("Pooling", [plot, *pools]),
            *sections,
            Section("Pooling consistency", [rule, worse]),
        ]
    return Page(findings(tables), _summary(tables), opening + sections)
