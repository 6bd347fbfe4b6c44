"""How cases are picked and named in the report."""

import pandas as pd

from risklattice.studies.market.violations.tables import MEASURED


def case_name(row: pd.Series) -> str:
    """Name a measure with its window, level and penalty."""
    details = [f"{key} {row[key]:g}" for key in ("window", "level", "penalty") if pd.notna(row[key])]
    return f"{row['measure']} ({', '.join(details)})"


def series_name(name: str) -> str:
    return "the VIX" if name == "vix" else f"the {name} rate"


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
    return (
        cases.assign(away=(cases["level"] - 0.95).abs())
        .sort_values(["window", "away"], kind="stable")
        .iloc[0]
    )


def rests_on_one_episode(value: pd.Series, without: pd.Series) -> pd.Series:
    """Mark correlations of 0.2 or more in size that halve, or cease to exist, without one stretch."""
    return (value.abs() >= 0.2) & ~(without / value >= 0.5)
