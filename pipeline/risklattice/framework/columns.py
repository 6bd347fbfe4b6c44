"""How tables and their columns are declared, and those that several studies share.

The declarations give the Arrow schema of every Parquet table and the data dictionary in the docs.
"""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["text", "integer", "number", "date", "flag"]


@dataclass(frozen=True)
class Column:
    """A column's name, type, meaning and unit. Any column may hold nulls."""

    name: str
    kind: Kind
    meaning: str
    unit: str = ""


@dataclass(frozen=True)
class Table:
    """A tidy table. The `keys` columns come first and identify a row; the `values` columns follow."""

    name: str
    meaning: str
    keys: tuple[Column, ...]
    values: tuple[Column, ...]
    settled: bool = True
    """Whether a past day's rows stay as they are when a new day comes."""

    @property
    def columns(self) -> tuple[Column, ...]:
        return self.keys + self.values

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]


DATE = Column("date", "date", "The day reported")
TICKER = Column("ticker", "text", "The series, named as in the input")
WINDOW = Column("window", "integer", "Length of the rolling window", "days")
LEVEL = Column("level", "number", "Confidence level; null for a measure that has none", "fraction")
MEASURE = Column("measure", "text", "The risk measure's code name, such as `var`, with any parameters")
PENALTY = Column("penalty", "number", "Penalty of adjusted ES; null for a measure that has none", "loss")

QUALITY = Table(
    "quality",
    "Each series' coverage, and what looks wrong in it. The data is flagged, never changed",
    keys=(
        Column("input", "text", "The input that holds the series, such as prices, market or vix"),
        TICKER,
        Column(
            "check",
            "text",
            "coverage, not_daily, missing, closed, stale, split, reversal, large_move, skipped or money",
        ),
        Column("date", "date", "The day of a move, or the first day of a period"),
    ),
    values=(
        Column("end_date", "date", "The last day of the period"),
        Column("days", "integer", "Days with a price (coverage, not_daily), or days flagged", "days"),
        Column(
            "value",
            "number",
            "The share of sessions with a price (coverage; null without a calendar), the simple return of a "
            "move, or the usual days between prices (not_daily)",
        ),
        Column(
            "serious", "flag", "Whether it may affect results: it is large, and on days that the run uses"
        ),
        Column("detail", "text", "The finding in words"),
    ),
)
