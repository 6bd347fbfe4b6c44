"""Expected losses and certainty equivalents (Wang and Yu, sections 3.1 and 3.2)."""

import numpy as np
from numpy.typing import ArrayLike

from risklattice.arrays import Floats
from risklattice.errors import InputError
from risklattice.measures.docstrings import SAMPLE, documented
from risklattice.measures.functions import RealFunction, evaluate, evaluate_rising
from risklattice.measures.samples import check_sample
from risklattice.measures.solvers import first_crossing


def _require_finite(values: Floats, losses: Floats) -> Floats:
    if np.isinf(values).any():
        raise InputError(
            f"The loss function is infinite at {losses[np.isinf(values).argmax()]:g}. "
            "If it overflows, rescale it or the losses."
        )
    return values


@documented(SAMPLE)
def expected_loss(
    losses: ArrayLike,
    function: RealFunction | None = None,
    *,
    weights: ArrayLike | None = None,
    skip_nan: bool = False,
) -> float:
    """The mean of the losses, or of a function of them.

    Parameters
    ----------
    $losses
    function : callable, optional
        The loss function ℓ. By default ℓ(x) = x.
    $weights
    $skip_nan

    Returns
    -------
    float
        The mean, in the unit of ℓ.

    Notes
    -----
    It is E[ℓ(X)]. Its submodularity gap is 0 whatever ℓ is.

    References
    ----------
    Wang and Yu (2026), *Submodular risk measures*, section 3.1.

    Examples
    --------
    >>> import risklattice as rl
    >>> rl.expected_loss([1, 2, 2, 5]), rl.expected_loss([1, 2, 2, 5], lambda x: max(x - 2, 0))
    (2.5, 0.75)
    """
    sample = check_sample(losses, weights, skip_nan)
    values = sample.losses if function is None else evaluate(function, sample.losses, "loss function")
    return float(_require_finite(values, sample.losses) @ sample.probabilities)


@documented(SAMPLE)
def certainty_equivalent(
    losses: ArrayLike, function: RealFunction, *, weights: ArrayLike | None = None, skip_nan: bool = False
) -> float:
    """The sure loss that is as bad as the sample, by a loss function.

    Parameters
    ----------
    $losses
    function : callable
        The loss function ℓ, which is strictly increasing.
    $weights
    $skip_nan

    Returns
    -------
    float
        The certainty equivalent, in the unit of the losses.

    Notes
    -----
    It is ℓ⁻¹(E[ℓ(X)]), and is submodular if and only if ℓ is convex.

    References
    ----------
    Wang and Yu (2026), *Submodular risk measures*, section 3.2.

    Examples
    --------
    >>> import risklattice as rl
    >>> round(rl.certainty_equivalent([1, 1, 7, 7], lambda x: x**2), 12)
    5.0
    """
    sample = check_sample(losses, weights, skip_nan)
    rising = sample.losses[::-1]
    values = _require_finite(evaluate_rising(function, rising, "loss function"), rising)
    low, high = float(rising[0]), float(rising[-1])
    if values[0] == values[-1] and high - low > 1e-12 * max(1, abs(low), abs(high)):
        raise InputError(
            f"The loss function must be strictly increasing, but gives {values[0]:g} at both {low:g} and "
            f"{high:g}."
        )
    target = min(float(values @ sample.probabilities[::-1]), float(values[-1]))
    if target <= values[0]:
        return low
    return first_crossing(lambda x: target - evaluate(function, np.array([x]), "loss function")[0], low, high)
