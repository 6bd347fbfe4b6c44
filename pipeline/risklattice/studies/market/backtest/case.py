"""One model's record for one series and level, with its days."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from risklattice.arrays import Bools, Floats
from risklattice.inference.backtests.betting import MEMORY
from risklattice.inference.backtests.record import Record

Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class Book:
    """The days that Basel counts. Those before the first reported are among them, and those with a blank."""

    dates: np.ndarray
    reported: Bools
    var: Floats
    losses: Mapping[str, Floats]
    """By outcome. The first is the one that the statistical tests use."""
    attribution: Columns | None = None


@dataclass(frozen=True)
class Case:
    ticker: str
    model: str
    window: int | None
    dates: np.ndarray
    record: Record
    trained: Record
    """The record with the earlier days from which the e-backtests' first bets learn."""
    book: Book

    @property
    def key(self) -> dict[str, Any]:
        return {"ticker": self.ticker, "model": self.model, "window": self.window, "level": self.record.level}

    def period(self) -> dict[str, Any]:
        return {
            "first_date": self.dates[0],
            "last_date": self.dates[-1],
            "days": self.record.days,
            "breaches": self.record.breaches,
        }


def case_of(ticker: str, model: str, window: int | None, book: Book, whole: Record) -> Case | None:
    """Return the case of the reported days with a VaR and a loss, if any. `whole` has all the book's days."""
    complete = np.isfinite(whole.var) & np.isfinite(whole.losses)
    if not len(rows := np.flatnonzero(complete & book.reported)):
        return None
    record, earlier = whole.take(rows), np.flatnonzero(complete[: rows[0]])
    trained = whole.take(np.concatenate([earlier[-MEMORY:], rows])) if len(earlier) else record
    return Case(ticker, model, window, book.dates[rows], record, trained, book)


def generator(seed: int, *names: object) -> np.random.Generator:
    """Return random numbers that depend on the seed and these names alone, not on what else is in the run."""
    digest = hashlib.sha256("\0".join(map(str, names)).encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:16])])
