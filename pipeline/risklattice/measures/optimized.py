"""The optimized certainty equivalent (Wang and Yu, section 4.2)."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from risklattice.errors import InputError
from risklattice.measures.docstrings import SAMPLE, documented
from risklattice.measures.functions import RealFunction, evaluate, evaluate_rising
from risklattice.measures.samples import check_sample
from risklattice.measures.solvers import least_value


def _turning_point(objective: Callable[[float], float], start: float, step: float) -> float:
    """Walk from `start` in doubling steps, and return the first point at which `objective` stops falling."""
    point, value = start, objective(start)
    for _ in range(32):
        point, step = point + step, 2 * step
        before, value = value, objective(point)
        overflowed = before == math.inf and step > 0
        if not overflowed and not value < before - 1e-15 * (abs(point) + abs(value)):
            return point
    raise InputError(
        "The optimized certainty equivalent is not finite for this loss function. Its slope must reach 1 "
        "from both sides, as that of exp(x) − 1 or max(x, 0) / 0.05 does."
    )


def _check_convex(function: RealFunction, low: float, high: float) -> None:
    points = np.linspace(low, high, 65)
    values = evaluate_rising(function, points, "loss function")
    finite = values[np.isfinite(values)]
    if (
        bends := np.diff(finite, 2) < -1e-9 * np.maximum(np.abs(finite[2:]), np.abs(finite[:-2])) - 1e-14
    ).any():
        raise InputError(
            f"The loss function must be convex, but bends down near {points[bends.argmax() + 1]:.3g}."
        )


@documented(SAMPLE)
def oce(
    losses: ArrayLike, function: RealFunction, *, weights: ArrayLike | None = None, skip_nan: bool = False
) -> float:
    """The optimized certainty equivalent (OCE) of a sample of losses.

    Parameters
    ----------
    $losses
    function : callable
        The loss function ℓ, which is increasing and convex. Its slope must reach 1 from both sides.
    $weights
    $skip_nan

    Returns
    -------
    float
        The risk, in the unit of the losses.

    Notes
    -----
    It is the least m + E[ℓ(X − m)] over all m, found to rounding error. It is convex and submodular.

    References
    ----------
    Wang and Yu (2026), *Submodular risk measures*, section 4.2.

    Examples
    --------
    >>> import risklattice as rl
    >>> round(rl.oce([1, 2, 2, 5], lambda x: max(x, 0) / 0.5), 12)  # ES at 0.5
    3.5
    """
    sample = check_sample(losses, weights, skip_nan)
    below = sample.losses - sample.losses[0]
    spread = -float(below[-1])

    def objective(cash: float) -> float:
        values = evaluate(function, below - cash, "loss function")
        return math.inf if values[0] == math.inf else cash + float(values @ sample.probabilities)

    step = max(spread, 1.0)
    _check_convex(function, -(spread or step), spread or step)
    high = _turning_point(objective, 0.0, step)
    low = _turning_point(objective, 0.0, -step)
    _check_convex(function, -spread - high, -low)
    return float(sample.losses[0] + least_value(objective, low, high))
