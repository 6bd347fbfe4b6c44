"""Our side of each claim in theory.toml."""

from functools import cache, partial

import numpy as np
from numpy.random import Generator

from risklattice.axioms.constructions import (
    Counterexample,
    adjusted_es_counterexample,
    mean_deviation_counterexample,
)
from risklattice.axioms.counterexamples import find_counterexample
from risklattice.axioms.shortfall import shortfall_criterion
from risklattice.engine.catalogue import Requested
from risklattice.engine.own import Distortion
from risklattice.measures.adjusted import adjusted_es
from risklattice.measures.expected import certainty_equivalent, expected_loss
from risklattice.measures.functions import RealFunction
from risklattice.measures.optimized import oce
from risklattice.measures.shortfall import entropic, shortfall
from risklattice.measures.tail import es
from risklattice.papers.claims import Outcome
from risklattice.papers.trials import Tried, agree, breaks, draw, merged, never, obeys, outcome

_ES = merged(partial(es, level=0.75))
_FOUR_AXIOMS = ("submodularity", "subadditivity", "convexity", "comonotonic additivity")


def _searched(measure: Requested, *axioms: str, fails: bool = False) -> list[Tried]:
    # A compiled measure is a hundred times as fast as a function that solves for its value.
    trials = 120 if callable(measure) else 2000
    tried = []
    for axiom in axioms or ("submodularity",):
        search = find_counterexample(measure, axiom, level=0.75, trials=trials, max_size=12)
        tried.append(Tried(axiom, fails, search.trials, search.gap and abs(search.gap)))
    return tried


def _built(*pairs: Counterexample) -> list[Tried]:
    return [Tried("submodularity", True, 1, -pair.gap if pair.beyond_rounding else None) for pair in pairs]


def _against_criterion(*functions: RealFunction) -> list[Tried]:
    """Search the losses that stay in the criterion's range, and expect a breach where it says no."""
    tried = []
    for function in functions:
        if shortfall_criterion(function, -5, 5):

            def excess(rng: Generator, function: RealFunction = function) -> float:
                return -Counterexample.of(
                    partial(shortfall, function=function), *rng.uniform(0, 5, (2, 6))
                ).gap

            tried += never("submodularity", excess)
        else:
            tried += _searched(partial(shortfall, function=function), fails=True)
    return tried


def _curvature_within(function: RealFunction, least: float, most: float) -> list[Tried]:
    found = shortfall_criterion(function, -5, 5)
    breach = max(least - found.least_curvature, found.greatest_curvature - most)
    return [Tried("the bounds on R", False, 1, breach if breach > 1e-6 else None)]


def _kink_error(rng: Generator) -> float:
    left, right = np.sort(rng.uniform(0.1, 3, 2))
    measure = partial(shortfall, function=lambda x: np.maximum(left * x, right * x))
    gap = Counterexample.of(measure, np.array([-2.0, -1, 0]), -np.ones(3)).gap
    return float(abs(gap - left * (left - right) / ((left + 2 * right) * (2 * left + right))))


def _added_risk_rises(rng: Generator) -> float:
    small, more, asset = draw(rng), draw(rng), draw(rng)
    asset *= small + more == 0
    return _ES(small + more + asset) - _ES(small + more) - (_ES(small + asset) - _ES(small))


def _branch_error(rng: Generator) -> float:
    losses = 0.01 * rng.standard_t(4, 1000)
    return abs(adjusted_es(losses, 0.979, outer_level=0.98, penalty=0.01) - (es(losses, 0.98) - 0.01))


@cache
def outcomes() -> dict[str, Outcome]:
    concave = partial(certainty_equivalent, function=lambda x: np.minimum(x, x / 3))
    s_shaped = Distortion(lambda s: 3 * s**2 - 2 * s**3)
    return {
        "Theorem 1": outcome(
            *(
                obeys(merged(partial(expected_loss, function=f)), "modularity")
                for f in (np.sin, lambda x: x**3)
            ),
            breaks(_ES, "modularity"),
            breaks(merged(partial(entropic, aversion=1)), "modularity"),
        ),
        "Proposition 1": outcome(_searched("certainty_equivalent"), _searched(concave, fails=True)),
        "Theorem 2": outcome(
            *(_searched(name, *_FOUR_AXIOMS) for name in ("es", "maxvar", "minvar", "wang")),
            *(_searched(other, "submodularity", "convexity", fails=True) for other in ("var", s_shaped)),
            _searched("expectile", "submodularity", "comonotonic additivity", fails=True),
        ),
        "Theorem 3": outcome(
            _against_criterion(
                np.exp,
                lambda x: np.exp(x) + 0.003 * np.logaddexp(0, 12 * (x + 3)),
                lambda x: np.exp(x) + x,
                lambda x: np.exp(3 * x) + np.exp(x),
            )
        ),
        "Example 1": outcome(
            _curvature_within(lambda x: np.exp(2 * x) + np.exp(x) - 2, 1, 2), _searched("shortfall")
        ),
        "Example 2": outcome(
            _curvature_within(lambda x: x, 0, 0),
            agree("the identity", merged(partial(shortfall, function=lambda x: x)), np.mean),
        ),
        "Example 3": outcome(
            _searched("expectile", "subadditivity", "convexity"), _searched("expectile", fails=True)
        ),
        "Theorem 4": outcome(
            _searched("oce"), _searched(partial(oce, function=lambda x: np.maximum(x / 2, 3 * x - 1)))
        ),
        "Theorem 5": outcome(
            _searched("adjusted_es:penalty=0"),
            _built(adjusted_es_counterexample({0.9: 0, 0.98: 0.02}), adjusted_es_counterexample(np.sqrt)),
        ),
        "Theorem 6": outcome(
            _searched("mean_deviation:weight=0.5:scale=0"),
            _built(
                *(mean_deviation_counterexample(g, np.sqrt) for g in (np.square, lambda d: max(d - 1, 0)))
            ),
        ),
        "Theorem 7": outcome(
            never("the formula of the gap", _kink_error),
            _against_criterion(lambda x: x + np.maximum(x - 0.3, 0)),
        ),
        "Section 5": outcome(never("diminishing added risk", _added_risk_rises)),
        "Section 6, adjusted ES": outcome(never("the identity", _branch_error)),
    }
