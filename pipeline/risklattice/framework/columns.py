"""How tables and their columns are declared, and the columns that several studies share.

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
MEASURE = Column("measure", "text", "The risk measure with its parameters, as given")
