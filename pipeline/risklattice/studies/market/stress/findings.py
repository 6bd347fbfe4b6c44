"""What the `stress` study found, as numbers, for the rows of one window and level."""

import pandas as pd

from risklattice.studies.market.stress.tables import MEASURES


def base(stress: pd.DataFrame) -> str:
    """Return the column that percentages refer to: the value, unless it ever nears zero."""
    return "value" if stress["es_fraction"].notna().all() else "gross"


def spread(days: pd.DataFrame, column: str) -> pd.DataFrame:
    """Return a row a measure: its last amount, and its last, least, median and most share of `column`."""
    money = days[list(MEASURES)]
    shares = money.div(days[column], axis=0)
    last = pd.DataFrame({"money": money.iloc[-1], "last": shares.iloc[-1]})
    return last.assign(lowest=shares.min(), median=shares.median(), highest=shares.max())


def drifted(stress: pd.DataFrame, held: pd.DataFrame) -> tuple[str, float] | None:
    """Return the largest holding and its last share of the gross value, if that share grew by over half."""
    largest = held.loc[held["last_value"].abs().idxmax()]
    first, last = largest[["first_value", "last_value"]].abs() / stress["gross"].iloc[[0, -1]].to_numpy()
    return (largest["ticker"], last) if last > 1.5 * first else None
