"""What the `scenarios` and `stress` studies share: the versions of ES, their ordering and their words."""

from collections.abc import Iterable

import pandas as pd

from risklattice.errors import InternalError
from risklattice.framework import style
from risklattice.framework.names import measure_name

LABELS = {
    name: measure_name(name)
    for name in ("es", "average_es", "max_es", "integral_max_es", "replicated_max_es")
}
LOOKS = {name: look | {"linewidth": 0.8} for name, look in style.looks(LABELS).items()}
# Max-ES is a pale band, since integral Max-ES often lies right on it.
LOOKS["max_es"] |= {"linestyle": "-", "linewidth": 2.4, "alpha": 0.6}
WINDOW_ENDS = {"previous": "the day before", "same": "the day itself"}
# Each pair is (smaller, larger). They hold under `order` too, whose ES is never above the integral one.
PROPOSITION_4_6 = (
    ("average_es", "max_es"),
    ("max_es", "integral_max_es"),
    ("integral_max_es", "replicated_max_es"),
)
PROPOSITION_4_7 = (("es", "integral_max_es"),)
PROPOSITIONS = PROPOSITION_4_6 + PROPOSITION_4_7

_ROUNDING = 1e-10


def exceeds(rows: pd.DataFrame, first: str, second: str, scale: pd.Series | float = 1.0) -> pd.Series:
    """Mark the rows on which `first` is above `second` by more than rounding, for positions worth `scale`."""
    return rows[first] - rows[second] > _ROUNDING * (scale + rows[second].abs())


def check_ordering(
    rows: pd.DataFrame, pairs: Iterable[tuple[str, str]], subject: str, scale: pd.Series | float = 1.0
) -> None:
    """Fail the run if any row breaks an inequality that is a theorem. The column `subject` names the row."""
    for smaller, larger in pairs:
        if (broken := exceeds(rows, smaller, larger, scale)).any():
            row = rows[broken].iloc[0]
            raise InternalError(
                f"{smaller} ({row[smaller]:.10g}) is above {larger} ({row[larger]:.10g}) for {row[subject]} "
                f"on {row['date']:%Y-%m-%d}, which theory rules out. This is a fault in risklattice: "
                "please report it."
            )


def ratio(above: pd.Series, below: pd.Series) -> pd.Series:
    """Divide, giving no number where the divisor is not positive."""
    return above / below.where(below > 0)


def first_case(rows: pd.DataFrame, windows: Iterable[int], levels: Iterable[float]) -> pd.DataFrame:
    """Return the rows of the first window and level, in the user's order, that has any."""
    window = next(window for window in windows if (rows["window"] == window).any())
    chosen = rows[(rows["window"] == window) & (rows["level"] == next(iter(levels)))]
    return chosen.sort_values("date", kind="stable")


def case_words(rows: pd.DataFrame) -> str:
    return f"window {rows['window'].iloc[0]:,} and level {rows['level'].iloc[0]:g}"
