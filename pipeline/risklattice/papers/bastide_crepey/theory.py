"""Our side of the claims in theory.toml that need no simulation. A point is (x, y) for four members."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from numpy.random import Generator

from risklattice.arrays import Floats
from risklattice.measures.expected import expected_loss
from risklattice.measures.shortfall import entropic
from risklattice.measures.tail import es
from risklattice.papers.claims import Outcome
from risklattice.papers.trials import Measure, Tried, never, outcome, stop_loss

_BETAS = np.array([0.5, 1, 2, 0.1])
Function = Callable[[Floats], float]


def _shares(point: Floats) -> Floats:
    """Return the fᵢ of equation (5), with every threshold at 0."""
    return np.asarray((point[0] >= 0) / (1 + _BETAS @ (point[0] < 0)))


def _loss(point: Floats) -> float:
    return float(_shares(point) @ np.maximum(point[1] + 0.5, 0))


def _supermodular(function: Function, increasing: bool = False) -> list[Tried]:
    def breach(rng: Generator) -> float:
        points = rng.standard_normal((2, 2, 4))
        first, second, low, high = map(function, (*points, points.min(axis=0), points.max(axis=0)))
        return max(first + second - low - high, first - high if increasing else 0)

    return never("supermodularity", breach)


def _rises_with_dependence(measure: Measure) -> list[Tried]:
    def fall(rng: Generator) -> float:
        points, weights = rng.standard_normal((6, 2, 4)), np.repeat(rng.random(3), 2)
        closer = np.concatenate([np.sort(points[:2], axis=0), points[2:]])
        before, after = (measure([*map(_loss, law)], weights=weights) for law in (points, closer))
        return before - after

    return never("the order", fall)


@cache
def outcomes() -> dict[str, Outcome]:
    premiums = [stop_loss(retention) for retention in (0.1, 0.5, 1.5)]
    convex: list[Measure] = [expected_loss, partial(es, level=0.7), partial(entropic, aversion=2)]
    return {
        "Lemma 1.2": outcome(*map(_rises_with_dependence, premiums)),
        "Proposition 2.1": outcome(_supermodular(lambda z: (z[0] >= 0) @ np.maximum(z[1], 0))),
        "Proposition 2.2": outcome(_supermodular(_loss, increasing=True)),
        "Theorem 2.1": outcome(*map(_rises_with_dependence, convex)),
        "Proposition 3.1": outcome(_supermodular(lambda z: _shares(z)[0], increasing=True)),
        "Lemma A.1": outcome(_supermodular(lambda z: np.sin(3 * z).sum())),
        "Lemma A.2": outcome(_supermodular(lambda z: z[0, 0] ** 3 * np.arctan(z[1, 0]))),
    }
