"""Distortion risk measures: the mean loss after the probabilities of large losses are distorted."""

import numpy as np
from numpy.typing import ArrayLike

from risklattice.arrays import Floats
from risklattice.errors import InputError
from risklattice.measures.docstrings import SAMPLE, documented
from risklattice.measures.functions import RealFunction, evaluate_rising
from risklattice.measures.parameters import EXPONENT, NOT_NEGATIVE, ONE_OR_MORE
from risklattice.measures.samples import Sample, check_sample

_ROUNDING = 1e-12


def even_survival(size: int) -> Floats:
    """Return 0, 1/n, ..., 1: the probability of the k largest of n equally likely losses."""
    return np.arange(size + 1) / size


def survival(sample: Sample) -> Floats:
    """Return the probability of the k largest losses, for k from 0. Summing from the top keeps tiny ones."""
    if not sample.weighted:
        return even_survival(len(sample.losses))
    return np.concatenate([[0.0], np.minimum(np.cumsum(sample.probabilities[:-1]), 1), [1.0]])


def distortion_weights(function: RealFunction, probabilities: Floats) -> Floats:
    """Return the steps of a distortion between `probabilities`, which rise from 0 to 1."""
    distorted = evaluate_rising(function, probabilities, "distortion function")
    if abs(distorted[0]) > _ROUNDING or abs(distorted[-1] - 1) > _ROUNDING:
        raise InputError(
            f"A distortion function gives 0 at 0 and 1 at 1, but this one gives {distorted[0]:g} and "
            f"{distorted[-1]:g}. Its argument is the probability of a larger loss."
        )
    return np.diff(distorted)


def sample_distortion(sample: Sample, function: RealFunction) -> float:
    """Return the distortion measure of a checked sample."""
    return float(sample.losses @ distortion_weights(function, survival(sample)))


def maxvar_distortion(probability: Floats, gamma: float) -> Floats:
    """g(s) = s^gamma."""
    return probability**gamma


def minvar_distortion(probability: Floats, draws: float) -> Floats:
    """g(s) = 1 − (1 − s)^draws, in a form that is accurate for a tiny s."""
    return -np.expm1(draws * np.log1p(-probability))


def wang_distortion(probability: Floats, shift: float) -> Floats:
    """g(s) = Φ(Φ⁻¹(s) + shift)."""
    from scipy.special import ndtr, ndtri

    return np.asarray(ndtr(ndtri(probability) + shift))


@documented(SAMPLE)
def distortion(
    losses: ArrayLike, function: RealFunction, *, weights: ArrayLike | None = None, skip_nan: bool = False
) -> float:
    """A distortion risk measure: the mean loss after the probabilities of large losses are distorted.

    Parameters
    ----------
    $losses
    function : callable
        The distortion g of the probability of a larger loss. It rises from g(0) = 0 to g(1) = 1.
    $weights
    $skip_nan

    Returns
    -------
    float
        The risk, in the unit of the losses.

    Notes
    -----
    It is the Choquet integral under g(P(X > x)). With the losses x₁ ≥ x₂ ≥ ... and sₖ the probability of the
    first k, that is Σ xₖ (g(sₖ) − g(sₖ₋₁)). It is coherent and submodular if g is concave.

    References
    ----------
    Wang and Yu (2026), *Submodular risk measures*, section 3.3.

    Examples
    --------
    >>> import risklattice as rl
    >>> rl.distortion([1, 2, 2, 5], lambda s: min(s / 0.5, 1))  # ES at 0.5
    3.5
    """
    return sample_distortion(check_sample(losses, weights, skip_nan), function)


@documented(SAMPLE)
def maxvar(
    losses: ArrayLike, gamma: float, *, weights: ArrayLike | None = None, skip_nan: bool = False
) -> float:
    """MAXVAR, the distortion measure of a power. It is not `max_var`, the largest VaR over scenarios.

    Parameters
    ----------
    $losses
    gamma : float
        The exponent γ, above 0 and at most 1. Smaller is more averse, and 1 gives the mean.
    $weights
    $skip_nan

    Returns
    -------
    float
        The risk, in the unit of the losses.

    Notes
    -----
    It is `distortion` with g(s) = s^γ. As g is concave, it is coherent and submodular.

    References
    ----------
    Guo, Wang, Xia and Yang (2025), *Choquet rating criteria, risk measures, and risk consistency*, Table 2.

    Examples
    --------
    >>> import risklattice as rl
    >>> rl.maxvar([0, 0, 0, 8], 0.5)
    4.0
    """
    gamma = EXPONENT.check(gamma, "gamma")
    return distortion(losses, lambda s: maxvar_distortion(s, gamma), weights=weights, skip_nan=skip_nan)


@documented(SAMPLE)
def minvar(
    losses: ArrayLike, draws: float, *, weights: ArrayLike | None = None, skip_nan: bool = False
) -> float:
    """MINVAR: for a whole number of independent draws, the mean of the worst.

    Parameters
    ----------
    $losses
    draws : float
        The number of draws m, at least 1. It need not be whole.
    $weights
    $skip_nan

    Returns
    -------
    float
        The risk, in the unit of the losses.

    Notes
    -----
    It is `distortion` with g(s) = 1 − (1 − s)^m. As g is concave, it is coherent and submodular.

    Examples
    --------
    >>> import risklattice as rl
    >>> round(rl.minvar([0, 0, 8, 8], 2), 12)
    6.0
    """
    draws = ONE_OR_MORE.check(draws, "draws")
    return distortion(losses, lambda s: minvar_distortion(s, draws), weights=weights, skip_nan=skip_nan)


@documented(SAMPLE)
def wang(
    losses: ArrayLike, shift: float, *, weights: ArrayLike | None = None, skip_nan: bool = False
) -> float:
    """The Wang transform: for normal losses, the mean plus `shift` standard deviations.

    Parameters
    ----------
    $losses
    shift : float
        The shift λ, at least 0.
    $weights
    $skip_nan

    Returns
    -------
    float
        The risk, in the unit of the losses.

    Notes
    -----
    It is `distortion` with g(s) = Φ(Φ⁻¹(s) + λ), where Φ is the standard normal distribution function.
    As g is concave, it is coherent and submodular.

    Examples
    --------
    >>> import risklattice as rl
    >>> round(rl.wang([0, 0, 1, 1], 1), 4)
    0.8413
    """
    shift = NOT_NEGATIVE.check(shift, "shift")
    return distortion(losses, lambda s: wang_distortion(s, shift), weights=weights, skip_nan=skip_nan)
