"""Our side of each claim in theory.toml. The factor W is a position's row."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.random import Generator

from risklattice.arrays import Floats
from risklattice.measures.conditional import factor_risk
from risklattice.measures.distortion import distortion
from risklattice.measures.factor import covar
from risklattice.measures.scenario import max_es
from risklattice.measures.sharing import share_risk
from risklattice.measures.tail import es
from risklattice.papers.claims import Outcome
from risklattice.papers.trials import (
    CHOQUET,
    COHERENT,
    SHAPE,
    Measure,
    Tried,
    agree,
    breaks,
    draw,
    never,
    obeys,
    outcome,
    rearranged,
    under,
)

_W = np.repeat(np.arange(SHAPE[0]), SHAPE[1])
_LEVELS = np.array([0.5, 0.75, 0.6])
_DENSITIES = np.array([np.arange(12) / 5.5, np.tile([4.0, 0, 0, 0], 3)]).reshape(2, *SHAPE)
Functional = Callable[[Floats], float]


def _given_w(**arguments: Any) -> Measure:
    levels = dict(enumerate(_LEVELS))
    return lambda x: factor_risk(x.ravel(), _W, levels, estimator="integral", **arguments)


def _distorted_var(survival: Floats) -> float:
    return float(np.sqrt(np.mean(survival > 0.4)))


def _mean_es(survival: Floats) -> float:
    return float(np.minimum(survival / 0.4, 1).mean())


def _quantile(reaches: Callable[[Floats], Any]) -> Measure:
    """Return the least loss at which the groups' distribution functions are in an increasing set."""
    return lambda x: min(loss for loss in x.flat if reaches((x <= loss).mean(axis=1)))


def _hardy_littlewood_error(rng: Generator) -> float:
    x, y = draw(rng), draw(rng)
    means, rising = rearranged(x, y), np.sort(y)
    ends = [(np.sort(x)[:, ::step] * rising).mean() for step in (-1, 1)]
    return float(np.abs(np.subtract(ends, [means.min(axis=1).mean(), means.max(axis=1).mean()])).max())


def _sharing(first: Functional, second: Functional) -> list[Tried]:
    """The first agent's factor is the row, and the second's the column."""

    def breach(rng: Generator) -> float:
        x, layers = draw(rng), np.arange(4)[:, None, None] / 4
        bound = sum(min(first(above.mean(axis=1)), second(above.mean(axis=0))) for above in x > layers) / 4
        agents: dict[str, Measure] = {
            "rows": lambda z: under(first)(z.reshape(SHAPE)),
            "columns": lambda z: under(second)(z.reshape(SHAPE).T),
        }
        share = (rng.random((4, 1, 1)) * (x > layers)).sum(axis=0) / 4
        cost = agents["rows"](share) + agents["columns"](x - share)
        return max(bound - cost, abs(share_risk(x.ravel(), agents).total - bound))

    return never("the bound", breach)


@cache
def outcomes() -> dict[str, Outcome]:
    var_of_var, mean_es = _given_w(outer_level=0.6), under(lambda s: np.minimum(s / (1 - _LEVELS), 1).mean())
    most_groups = _quantile(lambda f: np.mean(f >= _LEVELS) >= 0.6)
    worst_survival = under(lambda s: min(s.max() / 0.4, 1))
    es_at = partial(es, level=0.6, estimator="integral")
    return {
        "Proposition 1": outcome(obeys(var_of_var, "law invariance")),
        "Theorem 1": outcome(obeys(under(lambda s: (s.prod() + s.max()) / 2), *CHOQUET)),
        "Proposition 4": outcome(
            obeys(under(lambda s: np.sqrt(s).mean()), *COHERENT), breaks(under(np.min), "subadditivity")
        ),
        "Example 1": outcome(
            agree(
                "the identity",
                under(lambda s: np.sqrt(np.mean(s > 1 - _LEVELS))),
                _given_w(outer=partial(distortion, function=np.sqrt)),
            )
        ),
        "Example 2": outcome(
            agree("the identity", mean_es, _given_w(inner="es", outer="mean")), obeys(mean_es, *COHERENT)
        ),
        "es_given_a_set": outcome(
            agree("the identity of (iii)", under(lambda s: _mean_es(s[:2])), lambda x: es_at(x[:2].ravel()))
        ),
        "worst_survival": outcome(
            never(
                "the order", lambda rng: max_es(x := draw(rng), 0.6, estimator="integral") - worst_survival(x)
            ),
            obeys(worst_survival, *COHERENT),
        ),
        "Theorem 2": outcome(
            obeys(_quantile(lambda f: f.prod() >= 0.3), "monotonicity", "ordinality", "law invariance")
        ),
        "Example 3": outcome(agree("the identity", most_groups, var_of_var)),
        "Example 4": outcome(
            agree(
                "the identity",
                _quantile(lambda f: f[1:].mean() >= 0.75),
                lambda x: covar(x.ravel(), _W, 0.6, 0.75, estimator="integral"),
            )
        ),
        "Example 5": outcome(
            agree("the identity", _quantile(lambda f: (f >= _LEVELS).all()), _given_w(outer="worst"))
        ),
        "Theorem 3": outcome(
            obeys(
                under(lambda s: s @ np.array([0.5, 0.3, 0.2])), "monotonicity", "additivity", "law invariance"
            )
        ),
        "Lemma 1": outcome(never("the identity", _hardy_littlewood_error)),
        "Theorem 4": outcome(
            obeys(
                lambda x: (np.sort(x) * np.sort(_DENSITIES)).mean(axis=(1, 2)).max(),
                *COHERENT,
                "law invariance",
            )
        ),
        "Proposition 6": outcome(
            obeys(lambda x: es_at([es_at(group) for group in x]), *COHERENT),
            obeys(partial(max_es, level=0.6, estimator="integral"), *COHERENT),
        ),
        "Proposition 7": outcome(_sharing(_distorted_var, _mean_es)),
        "Corollary 4": outcome(_sharing(_distorted_var, _distorted_var), _sharing(_mean_es, _mean_es)),
    }
