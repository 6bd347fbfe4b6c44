"""Value at Risk and Expected Shortfall."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from risklattice.arrays import Floats
from risklattice.errors import InputError
from risklattice.measures.docstrings import SAMPLE, documented
from risklattice.measures.estimators.registry import ESTIMATORS, formula
from risklattice.measures.levels import TAIL_RULES, check_estimator, check_level, tail_probability
from risklattice.measures.parameters import check_choice
from risklattice.measures.samples import Sample, check_sample

# A running sum of weights this close to the tail probability, relatively, equals it.
_ROUNDING = 1e-11


def sample_var(sample: Sample, level: float, estimator: str) -> float:
    """Return the VaR of a checked sample."""
    size = len(sample.losses)
    if not sample.weighted:
        return float(formula(estimator, shortfall=False).plain(sample.losses, level))
    tail = float(tail_probability(level)) * (1 + _ROUNDING)
    beyond = int(np.searchsorted(np.cumsum(sample.probabilities), tail, side="right"))
    return float(sample.losses[min(beyond, size - 1)])


def tail_mean(losses: Floats, reached: Floats, level: float) -> float:
    """Return the mean of the first 1 − level of `losses`, whose probabilities add up to `reached`."""
    tail = float(tail_probability(level))
    return float(losses @ np.diff(np.minimum(reached, tail), prepend=0.0) / tail)


def sample_es(sample: Sample, level: float, estimator: str) -> float:
    """Return the ES of a checked sample."""
    if not sample.weighted:
        return float(formula(estimator, shortfall=True).plain(sample.losses, level))
    return tail_mean(sample.losses, np.cumsum(sample.probabilities), level)


def _estimator_help(names: Iterable[str]) -> str:
    return f"""
estimator : str, optional
    One of {", ".join(names)}: see the notes. The default is "order", or
    with `weights` "integral", which is then the only one.
"""


def _settle(estimator: str | None, sample: Sample, level: float) -> str:
    """Check any estimator of the registry. The other measures take only the tail rules."""
    if estimator is None or estimator in tuple(TAIL_RULES):
        return check_estimator(estimator, weighted=sample.weighted)
    check_choice(estimator, "estimator", *ESTIMATORS)
    if sample.weighted:
        raise InputError(f"The '{estimator}' estimator takes no weights. Use 'integral'.")
    ESTIMATORS[estimator].check(len(sample.losses), level)
    return estimator


@documented(SAMPLE, _estimator_help(ESTIMATORS))
def var(
    losses: ArrayLike,
    level: float,
    *,
    estimator: str | None = None,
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
        The VaR, in the unit of the losses.

    Notes
    -----
    With n losses and k = ⌈n(1 − p)⌉, the "order" estimator gives the k-th largest loss. "integral" gives the
    left quantile, inf{x : P(X ≤ x) ≥ p}. They differ only if n(1 − p) is a whole number. k is exact, with p
    read as the decimal that you wrote. VaR is neither subadditive nor submodular.

    "interpolated" is numpy's default quantile, and "harrell_davis" a weighted mean of all the losses.
    "normal" fits a normal law. "gpd" fits a generalised Pareto law to the largest tenth of the losses, and
    needs 50 of them and a level of 0.9 or more.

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
    level = check_level(level)
    return sample_var(sample, level, _settle(estimator, sample, level))


@documented(SAMPLE, _estimator_help(name for name, estimator in ESTIMATORS.items() if estimator.es))
def es(
    losses: ArrayLike,
    level: float,
    *,
    estimator: str | None = None,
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

    "normal" and "gpd" give the ES of the law that they fit, as for `var`. The first is subadditive but not
    submodular, and the second neither.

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
    level = check_level(level)
    return sample_es(sample, level, _settle(estimator, sample, level))
