"""Whether a shortfall risk measure is submodular: Wang and Yu's Theorems 3 and 7, on a range.

The names are the paper's: ℓ is the loss function less ℓ(0), S = ℓ′, R = ℓ″/ℓ′, L = inf R and h = S(R − 2L).
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from risklattice.arrays import Floats
from risklattice.axioms.constructions import Counterexample
from risklattice.errors import InputError
from risklattice.measures.docstrings import documented
from risklattice.measures.functions import RealFunction, evaluate, evaluate_rising
from risklattice.measures.parameters import ANY
from risklattice.measures.shortfall import shortfall

_STEPS = 1000
# Rounding may leave this share of the curvature in doubt.
_DOUBT = 1e-3
# A gap of this share of the range ends the search for a larger one.
_CLEAR = 1e-5
_SIZES = (4, 6, 10, 20, 50, 200, 1000, 10_000)


@dataclass(frozen=True, eq=False, repr=False)
class Criterion:
    """What `shortfall_criterion` found. It is true if the measure is submodular, and prints as a summary."""

    submodular: bool
    low: float
    high: float
    least_curvature: float
    """L, the least of ℓ″/ℓ′ on the range."""
    greatest_curvature: float
    """At most twice the least is enough for submodularity, but is not needed."""
    counterexample: Counterexample | None
    """None if the measure is submodular, or if no breach shows on up to 10,000 equally likely outcomes."""

    def __bool__(self) -> bool:
        return self.submodular

    def __repr__(self) -> str:
        curvature = f"ℓ″/ℓ′ runs from {self.least_curvature:.4g} to {self.greatest_curvature:.4g}"
        where = f"from {self.low:g} to {self.high:g}, where {curvature}"
        if self.submodular:
            return f"The shortfall risk is submodular {where}."
        if self.counterexample is None:
            return f"The shortfall risk is not submodular {where}. The breach is too slight to show."
        size, gap = len(self.counterexample.x), self.counterexample.gap
        return f"The shortfall risk is not submodular {where}. On {size:,} outcomes a gap is {gap:.3g}."


@dataclass(frozen=True)
class _Curve:
    """ℓ, S and R at rising points, one of which is 0, and how much of R may be rounding."""

    points: Floats
    values: Floats
    slopes: Floats
    curvature: Floats
    doubt: Floats


def _curve(function: RealFunction, low: float, high: float) -> _Curve:
    """Take R as the change in ln S from one step to the next, which makes a kink a very large R."""
    points = np.concatenate([np.linspace(low, 0, _STEPS + 1), np.linspace(0, high, _STEPS + 1)[1:]])
    values = evaluate_rising(function, points, "loss function")
    if not np.isfinite(values).all():
        raise InputError(
            f"The loss function is infinite at {points[np.isinf(values)][0]:g}. Narrow the range."
        )
    # Over so short a stretch, a second difference is the function's own rounding error.
    near, nearer = (evaluate(function, points * (1 - k * 1e-8), "loss function") for k in (1, 2))
    jitter = sliding_window_view(np.pad(np.abs(values - 2 * near + nearer), 16), 33).max(axis=1)
    noise = jitter + 4 * np.finfo(np.float64).eps * np.abs(values)
    steps, rises = np.diff(points), np.diff(values)
    with np.errstate(all="ignore"):
        logs, errors, widths = (
            np.log(rises / steps),
            (noise[1:] + noise[:-1]) / rises,
            (steps[1:] + steps[:-1]) / 2,
        )
        curvature, doubt = np.diff(logs) / widths, (errors[1:] + errors[:-1]) / widths
    inner = points[1:-1]
    if (bent := curvature < -doubt).any():
        raise InputError(
            f"Theorem 3 needs a convex loss function, and this one is not at {inner[bent][0]:g}."
        )
    if (lost := ~(doubt < _DOUBT * (curvature + 1 / (high - low)))).any():
        raise InputError(
            f"Near {inner[lost][0]:g} the loss function is flat, or its slope is lost in rounding. Theorem 3 "
            "needs one that rises strictly. Narrow the range, or leave out its constant term."
        )
    slopes = np.exp((logs[1:] + logs[:-1]) / 2)
    return _Curve(inner, values[1:-1] - values[_STEPS], slopes, np.maximum(curvature, 0), doubt)


def _meets_criterion(curve: _Curve) -> bool:
    """Say whether some λ has h ≤ λℓ everywhere. What rounding leaves in doubt counts in favour."""
    h = curve.slopes * (curve.curvature - curve.doubt - 2 * (curve.curvature + curve.doubt).min())
    above, below = curve.values > 0, curve.values < 0
    least, most = (h[above] / curve.values[above]).max(), (h[below] / curve.values[below]).min()
    return bool(least <= most and h[curve.points == 0] <= 0)


def _proof_pairs(curve: _Curve) -> Iterator[tuple[Floats, Floats]]:
    """Yield the pairs of the proof of necessity, on more and more outcomes.

    Most outcomes stand at a ≤ 0 or b ≥ 0, in the shares that balance ℓ and make the mean of R, weighted by S,
    largest. One more makes the balance exact. Two stand where R is small: X raises one, and Y the other.
    """
    zero = int(np.flatnonzero(curve.points == 0)[0])
    a, b = np.arange(zero + 1)[:, None], np.arange(zero, len(curve.points))
    # The share at b. Where both are 0, any share balances.
    shares = -curve.values[a] / np.maximum(curve.values[b] - curve.values[a], 1e-300)
    mass_a, mass_b = (1 - shares) * curve.slopes[a], shares * curve.slopes[b]
    means = (mass_a * curve.curvature[a] + mass_b * curve.curvature[b]) / (mass_a + mass_b)
    for size in _SIZES:
        fillable = np.minimum(shares, 1 - shares) >= 1 / size
        fillable[zero, 0] = True
        i, j = np.unravel_index(np.where(fillable, means, -1).argmax(), means.shape)
        # The gap is near the two outcomes' weights, times the excess of that mean over their curvature.
        weights = 1 / (2 + size * (mass_a + mass_b)[i, j] / curve.slopes)
        v = int((weights**2 * (means[i, j] - 2 * curve.curvature)).argmax())
        low, high = curve.values[[i, zero + j]]
        at_b = int(
            np.clip(np.round((-2 * curve.values[v] - (size - 3) * low) / (high - low or 1)), 0, size - 3)
        )
        bulk = np.repeat([v, zero + j, i], [2, at_b, size - 3 - at_b])
        base = np.append(curve.points[bulk], np.interp(-curve.values[bulk].sum(), curve.values, curve.points))
        for move in np.ptp(curve.points) / 2.0 ** np.arange(1, 10):
            up, down = np.clip(base[0] + np.array([move, -move]), *curve.points[[0, -1]])
            yield np.append([up, down], base[2:]), np.append([down, up], base[2:])


def _counterexample(function: RealFunction, curve: _Curve) -> Counterexample | None:
    """Return the first pair whose breach is clear, or else the one with the largest."""
    measure, found = partial(shortfall, function=function), []
    for x, y in _proof_pairs(curve):
        if (pair := Counterexample.of(measure, x, y)).beyond_rounding:
            found.append(pair)
            if pair.gap < -_CLEAR * np.ptp(curve.points):
                break
    return min(found, key=lambda pair: pair.gap, default=None)


@documented()
def shortfall_criterion(function: RealFunction, low: float, high: float) -> Criterion:
    """Say whether the shortfall risk of a loss function is submodular, by Wang and Yu's Theorem 3.

    Parameters
    ----------
    function : callable
        The loss function ℓ, as for `shortfall`. It must be convex and rise strictly. It may have kinks.
    low, high : float
        The range of ℓ's argument, which is a loss less its risk, with low < 0 < high. Losses that differ by
        at most w stay within −w to w.

    Returns
    -------
    Criterion
        Its `submodular`, `least_curvature` and `greatest_curvature`. Where the answer is no,
        `counterexample` has the `x`, `y`, `risks` and `gap` of a pair that is built as in the proof.

    Notes
    -----
    With R = ℓ″/ℓ′ and L its least value, the measure is submodular if and only if some λ has
    ℓ′(x)(R(x) − 2L) ≤ λ(ℓ(x) − ℓ(0)) for all x. The derivatives are differences over 1,000 steps on each side
    of 0, so a yes does not see what is narrower than a step, and says nothing beyond the range.

    References
    ----------
    Wang and Yu (2026), *Submodular risk measures*, Theorems 3 and 7.

    Examples
    --------
    >>> import numpy as np
    >>> import risklattice as rl
    >>> rl.shortfall_criterion(lambda x: np.exp(2 * x) + np.exp(x) - 2, -3, 3)
    The shortfall risk is submodular from -3 to 3, where ℓ″/ℓ′ runs from 1.091 to 1.976.
    >>> rl.shortfall_criterion(lambda x: x + np.maximum(x, 0), -1, 1).counterexample.gap < 0
    True
    """
    if not ANY.check(low, "low") < 0 < ANY.check(high, "high"):
        raise InputError(f"The range must hold 0, as from -1 to 1, but runs from {low:g} to {high:g}.")
    curve = _curve(function, low, high)
    submodular = _meets_criterion(curve)
    found = None if submodular else _counterexample(function, curve)
    return Criterion(submodular, low, high, float(curve.curvature.min()), float(curve.curvature.max()), found)


def guided_pairs(function: RealFunction) -> Iterator[Counterexample]:
    """Yield the criterion's counterexamples on ranges of many widths, as far as it can judge them."""
    for width in (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100):
        with suppress(InputError):
            if found := shortfall_criterion(function, -width, width).counterexample:
                yield found
