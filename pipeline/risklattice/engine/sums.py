"""The families that are built from means over a window: expected losses, exponentials and deviations."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from risklattice.arrays import Floats
from risklattice.engine.conditions import Conditions
from risklattice.engine.measure import Family, Measure, Roller, Track
from risklattice.engine.sum_kernels import window_distances, window_entropic, window_means, window_variances
from risklattice.engine.tails import TAILS
from risklattice.errors import InputError
from risklattice.measures.levels import Estimator


def _expected_loss(series: Floats, window: int, measure: Measure) -> Floats:
    if "threshold" not in measure.parameters:
        return window_means(series, window)
    with np.errstate(over="ignore"):
        excess = np.maximum(series - measure.parameters["threshold"], 0) ** measure.parameters["power"]
    means = window_means(excess, window)
    if not np.isfinite(means).all():
        raise InputError(f"'{measure.label}' overflows on these losses. Use a smaller power.")
    return means


def _entropic(series: Floats, window: int, measure: Measure) -> Floats:
    return window_entropic(series, window, measure.parameters["aversion"])


def _two_exponentials(series: Floats, window: int, aversion: float) -> tuple[Floats, Floats]:
    """Return e₂ and exp(a(e₁ − e₂)) − 1, where e₁ and e₂ are the entropic measures at aversions a and 2a.

    With them, an equation in Wang and Yu's Example 1, ℓ(x) = exp(2ax) + exp(ax) − 2, is a quadratic.
    """
    double = window_entropic(series, window, 2 * aversion)
    return double, np.expm1(aversion * (window_entropic(series, window, aversion) - double))


def _shortfall(series: Floats, window: int, measure: Measure) -> Floats:
    """With 1 + v = exp(a(e₂ − m)), E[ℓ(X − m)] = 0 is v² + (3 + β)v + β = 0."""
    aversion = measure.parameters["aversion"]
    double, beta = _two_exponentials(series, window, aversion)
    root = -2 * beta / (3 + beta + np.sqrt((3 + beta) ** 2 - 4 * beta))
    return np.asarray(double - np.log1p(root) / aversion)


def _certainty_equivalent(series: Floats, window: int, measure: Measure) -> Floats:
    """With 1 + v = exp(a(c − e₂)) and t = 1 / (1 + exp(ae₂)), ℓ(c) = E[ℓ(X)] is (1 − t)v² + (2 − t)v = tβ."""
    aversion = measure.parameters["aversion"]
    double, beta = _two_exponentials(series, window, aversion)
    t = (1 - np.tanh(aversion * double / 2)) / 2
    root = 2 * t * beta / (2 - t + np.sqrt((2 - t) ** 2 + 4 * (1 - t) * t * beta))
    return np.asarray(double + np.log1p(root) / aversion)


_ROLLS: dict[str, Callable[[Floats, int, Measure], Floats]] = {
    "expected_loss": _expected_loss,
    "entropic": _entropic,
    "shortfall": _shortfall,
    "certainty_equivalent": _certainty_equivalent,
    "variance": lambda series, window, _: window_variances(series, window),
    "standard_deviation": lambda series, window, _: np.sqrt(window_variances(series, window)),
    "mean_absolute_deviation": lambda series, window, _: window_distances(
        series, window_means(series, window)
    ),
}


def _prepare_sums(measures: Sequence[Measure], window: int, _: Estimator, __: Conditions) -> Roller:
    return lambda series: Track.dense(
        np.stack([_ROLLS[measure.name](series, window, measure) for measure in measures], axis=-1)
    )


def _charge(deviation: Floats, weight: float, scale: float) -> Floats:
    """Return g(d) = weight · (d − scale · (1 − exp(−d / scale))), which is linear if the scale is 0."""
    with np.errstate(over="ignore"):
        return weight * (deviation + scale * np.expm1(-deviation / scale) if scale else deviation)


def _prepare_deviations(
    measures: Sequence[Measure], window: int, estimator: Estimator, conditions: Conditions
) -> Roller:
    tails = [replace(measure, name="es", parameters={}) for measure in measures]
    roll_es = TAILS.prepare(tails, window, estimator, conditions)

    def roll(series: Floats) -> Track:
        state, es = roll_es(series)
        means = window_means(series, window)
        values = np.maximum(es[state] - means[..., None], 0)
        for m, measure in enumerate(measures):
            if measure.name == "mean_deviation":
                values[..., m] = means + _charge(values[..., m], **measure.parameters)
        return Track.dense(values)

    return roll


SUMS = Family(_prepare_sums)
"""The measures of `_ROLLS`."""
DEVIATIONS = Family(_prepare_deviations)
"""`es_deviation`, and `mean_deviation`, which is built on it."""
