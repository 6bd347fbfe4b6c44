"""What the violations study found, as numbers picked from its tables."""

import numpy as np
import pandas as pd

from risklattice.framework.study import Frames
from risklattice.studies.market.violations.tables import CORRELATED, MEASURED


def like(table: pd.DataFrame, row: pd.Series, columns: list[str] = MEASURED) -> pd.DataFrame:
    """Return the rows of `table` that agree with `row` in `columns`, where null agrees with null."""
    for column in columns:
        table = table[table[column].isna() if pd.isna(row[column]) else table[column] == row[column]]
    return table


def leading_case(mean_rates: pd.DataFrame) -> pd.Series:
    """Pick the case that the findings dwell on: the first measure with violations, in its plainest setting.

    The choice never looks at a correlation, so that its p-value is not the best of many.
    """
    broken = mean_rates[mean_rates["violations"] > 0]
    cases = broken if len(broken) else mean_rates
    cases = cases[cases["measure"] == cases["measure"].iloc[0]]
    cases = cases.assign(away=(cases["level"] - 0.95).abs())
    return cases.sort_values(["window", "away"], kind="stable").iloc[0]


def with_influence(tables: Frames) -> pd.DataFrame:
    """Return the correlations that have a value, each with the stretch whose absence weakens it most.

    That need not be the stretch that moves it most, which may strengthen it. A correlation is `strong`
    from 0.2 in size, and then `fragile` if it halves, or ceases to exist, without that stretch.
    """
    stretches = tables["influence"].drop(columns="measure_id").rename(columns={"value": "without"})
    towards_zero = (stretches["change"] * np.sign(stretches["without"] - stretches["change"])).fillna(-np.inf)
    weakest = stretches.iloc[towards_zero.argsort(kind="stable")].drop_duplicates(CORRELATED)
    joined = tables["correlations"].dropna(subset="value").merge(weakest, on=CORRELATED, how="left")
    strong = joined["start"].notna() & (joined["value"].abs() >= 0.2)
    return joined.assign(strong=strong, fragile=strong & ~(joined["without"] / joined["value"] >= 0.5))


def fragile_with_vix(pearson: pd.DataFrame) -> tuple[int, int]:
    """Count the strong correlations with the VIX, and the fragile ones among them."""
    own = pearson[pearson["x"] == "vix"]
    return own["strong"].sum(), own["fragile"].sum()


def pairs_a_day(daily_rates: pd.DataFrame) -> pd.Series:
    return daily_rates.groupby("date")["tests"].max()


def unbroken(summary: pd.DataFrame) -> pd.Series:
    """Return the number of tests of each measure that has no violation."""
    totals = summary.groupby("measure", sort=False)[["tests", "violations"]].sum()
    return totals.loc[totals["violations"] == 0, "tests"]
