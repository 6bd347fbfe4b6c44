"""What both rating studies find, as numbers and names."""

from dataclasses import dataclass

import pandas as pd

from risklattice.credit.criteria import CRITERIA
from risklattice.studies.credit.pooling.rating import grid_change

_ORDER = (*CRITERIA, "el", "es", "maxvar", "pd")


def by_criterion(table: pd.DataFrame, index: str, column: str) -> pd.DataFrame:
    """Return a column of a table with one column a criterion, in the paper's order."""
    wide = table.pivot(index=index, columns="criterion", values=column)
    return wide[[name for name in _ORDER if name in wide]]


def doubtful_ratings(pooling: pd.DataFrame) -> tuple[int, int]:
    """Return how many ratings are within three errors of another, and how many ratings there are."""
    firm = pooling["firm"].dropna().astype(bool)
    return int((~firm).sum()), len(firm)


def largest_grid_change(pooling: pd.DataFrame) -> float:
    return float(grid_change(*(pooling[name].to_numpy(dtype=float) for name in ("value", "error"))).max())


@dataclass(frozen=True)
class Rise:
    """A criterion's values for a smaller pool and a larger one."""

    criterion: str
    smaller: int
    larger: int
    before: float
    after: float


def largest_rise(pooling: pd.DataFrame) -> Rise:
    """Return the largest rise of any criterion from a pool to any larger one."""
    values = by_criterion(pooling, "pool_size", "value")
    rises = values - values.cummin()
    criterion = str(rises.max().idxmax())
    line, larger = values[criterion], int(rises[criterion].idxmax())
    smaller = int(line.loc[:larger].idxmin())
    return Rise(criterion, smaller, larger, line[smaller], line[larger])
