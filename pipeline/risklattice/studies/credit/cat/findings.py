"""What the `cat` study finds beyond the findings of every rating study."""

import pandas as pd


def p_values(tests: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Return the p-values with a column a test."""
    return tests.pivot(index=keys, columns="test", values="p_value").rename_axis(columns=None)


def most_correlated(tests: pd.DataFrame) -> pd.DataFrame:
    """Return the p-values of each pair of states, with the lowest first."""
    pairs = p_values(tests, ["x", "y"])
    return pairs.loc[pairs.min(axis=1).sort_values(kind="stable").index]
