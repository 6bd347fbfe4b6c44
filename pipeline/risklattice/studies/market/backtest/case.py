"""One model's record for one series and level, with its days."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from risklattice.inference.backtests.record import Record


@dataclass(frozen=True)
class Case:
    ticker: str
    model: str
    window: int | None
    dates: np.ndarray
    record: Record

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


def generator(seed: int, *names: object) -> np.random.Generator:
    """Return random numbers that depend on the seed and these names alone, not on what else is in the run."""
    digest = hashlib.sha256("\0".join(map(str, names)).encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:16])])
