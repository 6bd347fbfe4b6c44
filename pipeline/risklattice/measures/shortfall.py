"""Shortfall risk measures, the entropic measure and expectiles (Wang and Yu, section 4.1)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from risklattice.arrays import Floats
from risklattice.errors import InputError
from risklattice.measures.docstrings import SAMPLE, documented
from risklattice.measures.functions import RealFunction, evaluate, evaluate_rising
from risklattice.measures.levels import check_level, tail_probability
from risklattice.measures.parameters import AVERSION
from risklattice.measures.samples import check_sample
from risklattice.measures.solvers import first_crossing


@documented(SAMPLE)
def shortfall(
    losses: ArrayLike, function: RealFunction, *, weights: ArrayLike | None = None, skip_nan: bool = False
) -> float:
    """Shortfall risk: the least cash that makes the losses acceptable, by a loss function.

    Parameters
    ----------
    $losses
    function : callable
        The loss function ℓ, which is increasing.
    $weights
    $skip_nan

    Returns
    -------
    float
        The risk, in the unit of the losses.

    Notes
    -----
    It is the least m with E[ℓ(X − m)] ≤ ℓ(0), found to rounding error. The measure is convex if ℓ is, and
    `shortfall_criterion` says whether it is submodular.

    References
    ----------
    Wang and Yu (2026), *Submodular risk measures*, section 4.1.

    Examples
    --------
    >>> import risklattice as rl
    >>> round(rl.shortfall([0, 0, 0, 8], lambda x: x + 2 * max(x, 0)), 12)  # the expectile at 0.75
    4.0
    """
    sample = check_sample(losses, weights, skip_nan)
    top = float(sample.losses[0])
    rising, probabilities = sample.losses[::-1] - top, sample.probabilities[::-1]
    accepted = float(evaluate(function, np.zeros(1), "loss function")[0])
    if math.isinf(accepted):
        raise InputError("The loss function must be finite at 0.")

    def excess(cash: float) -> float:
        values = evaluate_rising(function, rising - cash, "loss function") - accepted
        return math.inf if values[-1] == math.inf else float(values @ probabilities)

    # The root is above the smallest loss, unless ℓ is flat to the right of 0.
    for low in (float(rising[0]), *(rising[0] - max(-rising[0], 1) * 4.0 ** np.arange(30))):
        if excess(low) > 0:
            return top + (0.0 if excess(0.0) > 0 else first_crossing(excess, low, 0.0))
    raise InputError("The loss function never rises above its value at 0, so any loss would be acceptable.")


@documented(SAMPLE)
def entropic(
    losses: ArrayLike, aversion: float, *, weights: ArrayLike | None = None, skip_nan: bool = False
) -> float:
    """The entropic risk measure, which runs from the mean to the largest loss as the aversion grows.

    Parameters
    ----------
    $losses
    aversion : float
        The risk aversion a, above 0. Its unit is one over that of the losses, so daily losses call for tens.
    $weights
    $skip_nan

    Returns
    -------
    float
        The risk, in the unit of the losses.

    Notes
    -----
    It is ln E[exp(aX)] / a, computed so that it never overflows. It is convex and submodular, but not
    subadditive.

    References
    ----------
    Wang and Yu (2026), *Submodular risk measures*, section 4.1.

    Examples
    --------
    >>> import risklattice as rl
    >>> round(rl.entropic([0, 0, 1, 1], 1), 6)
    0.620115
    """
    sample, aversion = check_sample(losses, weights, skip_nan), AVERSION.check(aversion, "aversion")
    exponents = aversion * (sample.losses - sample.losses[0])
    # Near 1 the mean is kept as its distance from 1, or a small aversion would lose every digit.
    below_one = float(np.expm1(exponents) @ sample.probabilities)
    log_mean = (
        math.log1p(below_one) if below_one > -0.5 else math.log(np.exp(exponents) @ sample.probabilities)
    )
    return float(sample.losses[0] + log_mean / aversion)


@documented(SAMPLE)
def expectile(
    losses: ArrayLike, level: float, *, weights: ArrayLike | None = None, skip_nan: bool = False
) -> float:
    """The expectile of a sample of losses. At level 0.5 it is the mean.

    Parameters
    ----------
    $losses
    $level
    $weights
    $skip_nan

    Returns
    -------
    float
        The expectile, in the unit of the losses.

    Notes
    -----
    It is the e with p E[(X − e)₊] = (1 − p) E[(e − X)₊], found exactly, with no search. It is coherent from
    level 0.5, but not submodular above it.

    References
    ----------
    Wang and Yu (2026), *Submodular risk measures*, section 4.1.

    Examples
    --------
    >>> import risklattice as rl
    >>> rl.expectile([0, 0, 0, 8], 0.75)
    4.0
    """
    sample, level = check_sample(losses, weights, skip_nan), check_level(level)
    below, tail = sample.losses - sample.losses[0], float(tail_probability(level))

    def tilted(terms: Floats) -> Floats:
        """Sum `terms`, with weight `level` on the first k and 1 − level on the rest, for every k from 1."""
        rest = np.append(np.cumsum(terms[:0:-1])[::-1], 0.0)
        return np.asarray(level * np.cumsum(terms) + tail * rest)

    # The expectile is the most extreme of these tilted means.
    means = tilted(below * sample.probabilities) / tilted(sample.probabilities)
    return float(sample.losses[0] + (means.max() if level >= 0.5 else means.min()))
