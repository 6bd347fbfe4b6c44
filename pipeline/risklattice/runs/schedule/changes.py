"""What has changed between two runs of a schedule."""

import numpy as np
import pandas as pd

from risklattice.errors import listing
from risklattice.framework.columns import DATE, Table
from risklattice.framework.page import Display, Section
from risklattice.market.losses import daily_losses
from risklattice.registry import study
from risklattice.report.run import Run
from risklattice.runs.job import Job
from risklattice.runs.schedule.freshness import same_method
from risklattice.studies.market.period import span

TITLE = "Since the run before"
# Vendors round prices anew when they adjust them, which moves a return by about this much.
_ROUNDING = 1e-6


def _differs(old: np.ndarray, new: np.ndarray, relative: float = 0.0, absolute: float = 0.0) -> np.ndarray:
    return ~np.isclose(old, new, rtol=relative, atol=absolute, equal_nan=True)


def _restated(before: Run, after: Run) -> list[str]:
    """Say which past prices changed, and whether that changed a return: a split alone does not."""
    lines = []
    for name in ("prices", "vix", "market"):
        if name not in before.inputs or name not in after.inputs:
            continue
        old = before.inputs[name]
        old, new = old.align(after.inputs[name].loc[: old.index[-1]])
        restated = _differs(old.to_numpy(), new.to_numpy()).any(axis=0)
        moved = _differs(daily_losses(old).to_numpy(), daily_losses(new).to_numpy(), absolute=_ROUNDING)
        if (scaled := old.columns[restated & ~moved.any(axis=0)]).size:
            lines.append(
                f"Past prices of {listing(scaled)} were rescaled, as after a split. No return changed."
            )
        if moved.any():
            days = old.index[moved.any(axis=1)].strftime("%Y-%m-%d")
            lines.append(
                f"Past quotes of {listing(old.columns[moved.any(axis=0)])} were restated, "
                f"which changed the returns of {listing(days)}."
            )
    return lines


def moved_days(table: Table, old: pd.DataFrame, new: pd.DataFrame) -> pd.Series:
    """Count, for each past day of a table, the rows that appeared, vanished or changed."""
    keys = [column.name for column in table.keys]
    both = old.merge(
        new[new["date"] <= old["date"].max()], "outer", on=keys, suffixes=("", "'"), indicator=True
    )
    moved = (both["_merge"] != "both").to_numpy()
    for column in table.values:
        if column.name in old:
            was, now = both[column.name], both[f"{column.name}'"]
            if column.kind == "number":
                moved = moved | _differs(was.to_numpy(float), now.to_numpy(float), relative=_ROUNDING)
            else:
                moved = moved | ((was != now) & (was.notna() | now.notna())).to_numpy()
    return both.loc[moved, "date"].value_counts().sort_index()


def _days(before: Run, after: Run) -> list[str | Display]:
    new_days, moved = set(), []
    for table in study(after.study).tables:
        if (
            DATE.name in (key.name for key in table.keys)
            and table.name in before.tables
            and table.name in after.tables
        ):
            old, new = before[table.name], after[table.name]
            new_days |= set(new.loc[new["date"] > old["date"].max(), "date"])
            moved += [(day, table.name, rows) for day, rows in moved_days(table, old, new).items()]
    added = (
        f"New days: {listing(f'{day:%Y-%m-%d}' for day in sorted(new_days))}."
        if new_days
        else "No day is new."
    )
    if not moved:
        return [added, "No past day's result moved."]
    frame = pd.DataFrame(moved, columns=["Date", "Table", "Rows changed"]).sort_values(
        "Date", ascending=False
    )
    return [
        added,
        f"The results of {frame['Date'].nunique():,} past days moved, from {span(frame['Date'])}.",
        Display("moved_days", "Past days whose result moved, latest first.", frame),
    ]


def changes(job: Job, before: Run | None, after: Run) -> list[Section]:
    """Return the sections that open a scheduled run's report."""
    if before is None:
        return [Section(TITLE, ["This is the schedule's first run."])]
    if not same_method(before, after):
        return [
            Section(TITLE, [f"The settings differ from those of {before.path.name}, so nothing is compared."])
        ]
    general = Section(
        TITLE, [f"The run before is {before.path.name}.", *_restated(before, after), *_days(before, after)]
    )
    own = study(job.study).changes
    return [general, own(job.settings, before.tables, after.tables)] if own else [general]
