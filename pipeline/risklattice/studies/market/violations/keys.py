"""Telling cases apart, where a join or a comparison on their columns would lose the nulls."""

import pandas as pd

from risklattice.studies.market.violations.tables import MEASURED


def like(table: pd.DataFrame, row: pd.Series, columns: list[str] = MEASURED) -> pd.DataFrame:
    """Return the rows of `table` that agree with `row` in `columns`, where null agrees with null."""
    for column in columns:
        table = table[table[column].isna() if pd.isna(row[column]) else table[column] == row[column]]
    return table


def _measure_id(measure: str, window: int, level: float, penalty: float) -> str:
    given = {"level": level, "penalty": penalty}
    numbers = (f"{name}={float(value)!r}" for name, value in given.items() if pd.notna(value))
    return "/".join([measure, f"window={int(window)}", *numbers])


def with_keys(frame: pd.DataFrame) -> pd.DataFrame:
    """Add the keys whose columns `frame` has. A case has the same key in every table and every run."""
    if not set(MEASURED) <= set(frame.columns):
        return frame
    columns = [name for name in ("axiom", *MEASURED) if name in frame]
    groups = frame[columns].reset_index(drop=True).groupby(columns, sort=False, dropna=False)
    distinct, codes = groups.head(1), groups.ngroup().to_numpy()
    keys = {"measure_id": [_measure_id(*row) for row in distinct[MEASURED].itertuples(index=False)]}
    if "axiom" in frame:
        keys["case_id"] = list(map("/".join, zip(distinct["axiom"], keys["measure_id"], strict=True)))
    return frame.assign(**{name: pd.array(texts, dtype="str").take(codes) for name, texts in keys.items()})
