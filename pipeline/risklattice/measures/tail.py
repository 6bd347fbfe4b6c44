"""Value at Risk and Expected Shortfall."""

import numpy as np
from numpy.typing import ArrayLike

from risklattice.arrays import Floats
from risklattice.measures.docstrings import SAMPLE, documented
from risklattice.measures.levels import (
    Estimator,
    check_estimator,
    check_level,
    tail_mass,
    tail_probability,
    var_rank,
)
from risklattice.measures.samples import Sample, check_sample

# A running sum of weights this close to the tail probability, relatively, equals it.
_ROUNDING = 1e-11


def sample_var(sample: Sample, level: float, estimator: Estimator) -> float:
    """Return the VaR of a checked sample."""
    size = len(sample.losses)
    if not sample.weighted:
        return float(sample.losses[var_rank(size, level, estimator) - 1])
    tail = float(tail_probability(level)) * (1 + _ROUNDING)
    beyond = int(np.searchsorted(np.cumsum(sample.probabilities), tail, side="right"))
    return float(sample.losses[min(beyond, size - 1)])


def tail_weights(size: int, level: float, estimator: Estimator) -> Floats:
    """Return the weight that ES gives to each of `size` equally likely losses, largest first."""
    mass = tail_mass(size, level, estimator)
    return np.clip(mass - np.arange(size), 0, 1) / mass


def tail_mean(losses: Floats, reached: Floats, level: float) -> float:
    """Return the mean of the first 1 − level of `losses`, whose probabilities add up to `reached`."""
    tail = float(tail_probability(level))
    return float(losses @ np.diff(np.minimum(reached, tail), prepend=0.0) / tail)


def sample_es(sample: Sample, level: float, estimator: Estimator) -> float:
    """Return the ES of a checked sample."""
    if not sample.weighted:
        return float(sample.losses @ tail_weights(len(sample.losses), level, estimator))
    return tail_mean(sample.losses, np.cumsum(sample.probabilities), level)


@documented(SAMPLE)
def var(
    losses: ArrayLike,
    level: float,
    *,
    estimator: Estimator | None = None,
    weights: ArrayLike | None = None,
    skip_nan: bool = False,
) -> float:
    """Value at Risk (VaR) of a sample of losses.

    Parameters
    ----------
    $losses
    $level
    $estimator
    $weights
    $skip_nan

    Returns
    -------
    float
        The VaR, which is one of the losses.

    Notes
    -----
    With n losses and k = ⌈n(1 − p)⌉, the "order" estimator gives the k-th largest loss. "integral" gives the
    left quantile, inf{x : P(X ≤ x) ≥ p}. They differ only if n(1 − p) is a whole number. k is exact, with p
    read as the decimal that you wrote. VaR is neither subadditive nor submodular.

    References
    ----------
    Wang and Yu (2026), *Submodular risk measures*, sections 2 and 6.

    Examples
    --------
    >>> import risklattice as rl
    >>> rl.var([1, 2, 2, 5], 0.75), rl.var([1, 2, 2, 5], 0.75, estimator="integral")
    (5.0, 2.0)
    """
    sample = check_sample(losses, weights, skip_nan)
    return sample_var(sample, check_level(level), check_estimator(estimator, weighted=sample.weighted))


@documented(SAMPLE)
def es(
    losses: ArrayLike,
    level: float,
    *,
    estimator: Estimator | None = None,
    weights: ArrayLike | None = None,
    skip_nan: bool = False,
) -> float:
    """Expected Shortfall (ES) of a sample of losses.

    Parameters
    ----------
    $losses
    $level
    $estimator
    $weights
    $skip_nan

    Returns
    -------
    float
        The ES, in the unit of the losses.

    Notes
    -----
    With n losses, the "order" estimator gives the mean of the ⌈n(1 − p)⌉ largest. "integral" gives the mean
    of the quantile function over (p, 1), so the last loss of the tail counts in part. They agree if n(1 − p)
    is a whole number. ES is coherent and submodular.

    References
    ----------
    Wang and Yu (2026), *Submodular risk measures*, sections 2 and 6.

    Examples
    --------
    >>> import risklattice as rl
    >>> rl.es([1, 2, 2, 5], 0.625), round(rl.es([1, 2, 2, 5], 0.625, estimator="integral"), 12)
    (3.5, 4.0)
    """
    sample = check_sample(losses, weights, skip_nan)
    return sample_es(sample, check_level(level), check_estimator(estimator, weighted=sample.weighted))
