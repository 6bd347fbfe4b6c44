"""Counterexamples to submodularity, built as the proofs of Wang and Yu's Theorems 5 and 6 build them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from risklattice.arrays import Floats
from risklattice.axioms.inequalities import axiom_named
from risklattice.errors import InputError
from risklattice.measures.adjusted import general_adjusted_es
from risklattice.measures.deviation import mean_deviation
from risklattice.measures.distortion import distortion_weights, even_survival
from risklattice.measures.docstrings import documented
from risklattice.measures.functions import RealFunction, evaluate, evaluate_rising
from risklattice.measures.parameters import check_count
from risklattice.measures.solvers import first_crossing

# A gap below this share of the losses may be rounding.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Counterexample:
    """Losses X and Y with ρ(X) + ρ(Y) < ρ(X ∧ Y) + ρ(X ∨ Y)."""

    x: Floats
    y: Floats
    weights: Floats | None
    """The outcomes' probabilities, or None if they are equal."""
    risks: dict[str, float]
    gap: float

    @classmethod
    def of(cls, measure: Callable[..., float], x: Floats, y: Floats, weights: Floats | None = None) -> Self:
        """Measure a candidate. The gap is never taken from a proof's formula."""
        axiom = axiom_named("submodularity")
        risks = [measure(losses, weights=weights) for losses in (x, y, *axiom.combine(x, y))]
        return cls(
            x, y, weights, dict(zip(axiom.terms, risks, strict=True)), float(axiom.gaps(np.array(risks)))
        )

    @property
    def beyond_rounding(self) -> bool:
        return bool(self.gap < -_ROUNDING * np.abs([*self.x, *self.y, *self.risks.values()]).max())


def _lower_hull(values: Floats) -> list[int]:
    """Return the positions at which the largest convex function below `values` has a corner."""
    corners: list[int] = []
    for last, value in enumerate(values):
        while len(corners) > 1:
            first, middle = corners[-2:]
            chord = values[first] + (value - values[first]) * (middle - first) / (last - first)
            if values[middle] < chord - _ROUNDING * abs(chord):
                break
            corners.pop()
        corners.append(last)
    return corners


@documented()
def adjusted_es_counterexample(
    penalty: RealFunction | Mapping[float, float], *, size: int = 200
) -> Counterexample:
    """Build losses on which adjusted ES breaks submodularity, as in the proof of Wang and Yu's Theorem 5.

    Parameters
    ----------
    penalty : callable or mapping
        The penalty g of each level, as for `general_adjusted_es`.
    size : int, default 200
        The number of equally likely outcomes. The levels tried are the multiples of 1 / size.

    Returns
    -------
    Counterexample
        Its `x`, `y`, `risks` and `gap`, under the `integral` estimator.

    Raises
    ------
    InputError
        If the proof does not apply, as for a plain ES or a strictly convex g.

    Notes
    -----
    The proof takes levels p < q between which the largest convex function below g is a rising line. X is
    uniform, with that line as its ES. Y is X with its outcomes below the quantile at q in reverse order.
    X ∨ Y then has a larger ES at p, and X ∧ Y the same ES at q.

    References
    ----------
    Wang and Yu (2026), *Submodular risk measures*, Theorem 5.

    Examples
    --------
    >>> import risklattice as rl
    >>> round(rl.adjusted_es_counterexample({0.9: 0, 0.98: 0.02}).gap, 6)
    -0.008
    """
    size = check_count(size, "size", 3, 100_000)
    measure = partial(general_adjusted_es, penalty=penalty, estimator="integral")
    measure([0.0])  # This checks the penalty.
    levels = even_survival(size)[:-1]
    if isinstance(penalty, Mapping):
        # ES rises with the level, so a level costs no more than any listed level above it.
        listed = np.array(list(penalty.items()), dtype=np.float64)
        costs = np.where(listed[:, 0] >= levels[:, None], listed[:, 1], np.inf).min(axis=1)
    else:
        costs = evaluate_rising(penalty, levels, "penalty function")
    corners = np.array(_lower_hull(costs[np.isfinite(costs)]))
    low, high = corners[:-1], corners[1:]
    # Up to a factor, this is the excess in the paper's (20). One outcome alone cannot be reversed.
    excess = (costs[high] - costs[low]) * (high - low - 1) / (size - low)
    if excess.any():
        p, q = low[excess.argmax()], high[excess.argmax()]
        slope = (costs[q] - costs[p]) / (levels[q] - levels[p])
        x = slope * (2 * levels + 1 / size - 1 - levels[p]) + costs[p]
        found = Counterexample.of(measure, x, np.concatenate([x[:q][::-1], x[q:]]))
        if found.beyond_rounding:
            return found
    raise InputError(
        f"Theorem 5's proof needs a penalty that is not convex, and on the multiples of 1/{size} it finds no "
        "counterexample for this one. A plain ES has none. For a narrow step, raise size; for a convex "
        "penalty, try find_counterexample."
    )


@documented()
def mean_deviation_counterexample(function: RealFunction, distortion: RealFunction) -> Counterexample:
    """Build losses on which a mean-deviation measure breaks submodularity, as for Wang and Yu's Theorem 6.

    Parameters
    ----------
    function, distortion : callable
        The convex g and the concave φ of E[X] + g(ρ_φ(X) − E[X]), as for `mean_deviation`.

    Returns
    -------
    Counterexample
        Its `x`, `y`, `weights`, `risks` and `gap`. There are four outcomes, of unequal probability.

    Raises
    ------
    InputError
        If g is linear for deviations from 1e-8 to 1e8, or φ is the identity: the measure is then submodular.

    Notes
    -----
    With ψ(t) = φ(t) − t, the proof takes nested events A, B and C whose probabilities have
    ψ(p) + ψ(r) = 2ψ(q). X = m(1_A + 1_C) / 2 and Y = m 1_B then have the same deviation, and those of X ∧ Y
    and X ∨ Y lie equally far on either side of it. The scale m puts them where g bends.

    References
    ----------
    Wang and Yu (2026), *Submodular risk measures*, Theorem 6.

    Examples
    --------
    >>> import risklattice as rl
    >>> found = rl.mean_deviation_counterexample(lambda d: max(d - 1, 0), lambda s: min(2 * s, 1))
    >>> found.weights.round(6).tolist(), found.gap < 0
    ([0.5, 0.125, 0.125, 0.25], True)
    """
    grid = even_survival(1000)
    p = float(grid[1:-1][(np.cumsum(distortion_weights(distortion, grid)) - grid[1:])[:-1].argmax()])
    r = (1 + p) / 2

    def psi(probability: float) -> float:
        return float(evaluate(distortion, np.array([probability]), "distortion function")[0]) - probability

    if psi(p) - psi(r) <= _ROUNDING:
        raise InputError(
            "Theorem 6 needs a concave distortion that is not the identity, which gives the mean."
        )
    middle = (psi(p) + psi(r)) / 2
    q = first_crossing(lambda probability: psi(probability) - middle, p, r)
    # A step of the grid is shorter than the spread, so no kink of g lies between two that are tried.
    deviations, spread = np.logspace(-8, 8, 321), (psi(p) - middle) / (2 * middle)
    less, same, more = (
        evaluate(function, deviations * (1 + k * spread), "deviation's function") for k in (-1, 0, 1)
    )
    with np.errstate(invalid="ignore"):
        bends = np.nan_to_num((less + more - 2 * same) / deviations, posinf=0)
    # The least scale at which g bends clearly, or else that at which it bends most.
    m = deviations[(bends >= min(bends.max(), 0.01)).argmax()] / middle
    measure = partial(mean_deviation, function=function, distortion=distortion)
    x, y = m * np.array([[1, 0.5, 0.5, 0], [1, 1, 0, 0]])
    found = Counterexample.of(measure, x, y, np.diff([0, p, q, r, 1]))
    if not found.beyond_rounding:
        raise InputError("Theorem 6 needs a convex function that is not linear. A linear one is submodular.")
    return found
