"""Student's law with mean 0 and variance 1, in Hansen's skewed form. A positive skew favours large losses."""

from typing import Any

import numpy as np
from scipy.special import gammaln, stdtrit

from risklattice.arrays import Floats, Ints
from risklattice.inference.backtests.record import TailQuantile
from risklattice.measures.levels import tail_probability

# Knots in √(−ln share). The last lies beyond the smallest share that a random number can be.
_KNOTS, _STEP = 308, 0.02


def log_density(values: Any, nu: Any) -> Floats:
    """Return the log density without skew."""
    constant = gammaln((nu + 1) / 2) - gammaln(nu / 2) - np.log(np.pi * (nu - 2)) / 2
    return constant - (nu + 1) / 2 * np.log1p(values**2 / (nu - 2))


def _beyond(nu: Any, skew: Any, chance: Any) -> tuple[Floats, Floats]:
    """Return the value that is exceeded with this chance, and the mean beyond it.

    The law stretches Student's right half by 1 + skew and its left by 1 − skew, and standardises the result.
    """
    mean = 4 * skew * np.exp(log_density(0.0, nu)) * (nu - 2) / (nu - 1)
    spread = np.sqrt(1 + 3 * skew**2 - mean**2)
    right = chance <= (1 + skew) / 2
    stretch = np.where(right, 1 + skew, 1 - skew)
    plain = -stdtrit(nu, np.where(right, chance, chance - skew) / stretch) * np.sqrt((nu - 2) / nu)
    moment = stretch**2 * np.exp(log_density(plain, nu)) * (nu - 2 + plain**2) / (nu - 1)
    return (stretch * plain - mean) / spread, ((moment + np.where(right, 0, mean)) / chance - mean) / spread


def risk(nu: Any, skew: Any, level: float) -> tuple[Floats, Floats]:
    """Return VaR and ES."""
    return _beyond(nu, skew, float(tail_probability(level)))


def tail(volatility: Floats, laws: Ints, nu: Floats, skew: Floats, level: float) -> TailQuantile:
    """Return the predicted tail, read from a table of quantiles, since each exact one takes a root search.

    `laws` gives each day's place in `nu` and `skew`.
    """
    knots = _STEP * np.arange(_KNOTS)
    table = _beyond(nu[:, None], skew[:, None], float(tail_probability(level)) * np.exp(-(knots**2)))[0]

    def quantile(days: Ints, shares: Floats) -> Floats:
        between, knot = np.modf(np.sqrt(-np.log(shares)) / _STEP)
        below = laws[days] * _KNOTS + knot.astype(np.int64)
        return volatility[days] * ((1 - between) * table.take(below) + between * table.take(below + 1))

    return quantile
