"""The trials of the papers' theorems: they catch what is known to fail, and their wording claims no proof."""

from functools import partial
from importlib import import_module

import numpy as np
import pytest

from risklattice.measures.scenario import integral_max_es, max_es
from risklattice.measures.shortfall import entropic
from risklattice.measures.tail import es, var
from risklattice.papers import trials
from risklattice.papers.trials import breaks, merged, obeys, outcome

VAR, ES = (merged(partial(measure, level=0.6, estimator="integral")) for measure in (var, es))
# Textbook failures, one for each property.
FAILURES = {
    "monotonicity": np.std,
    "cash invariance": lambda x: 2 * x.mean(),
    "positive homogeneity": merged(partial(entropic, aversion=1)),
    "subadditivity": partial(integral_max_es, level=0.6),
    "additivity": ES,
    "comonotonic additivity": partial(max_es, level=0.6),
    "modularity": ES,
    "ordinality": ES,
    "law invariance": lambda x: x[0, 0],
    "quasi-convexity": VAR,
    "risk aversion": VAR,
    "the pooling effect": VAR,
}


@pytest.mark.parametrize("name", trials._PROPERTIES)
def test_a_false_theorem_differs_and_a_true_one_is_not_called_proved(name):
    false = outcome(obeys(FAILURES[name], name))
    assert not false.value
    assert f"breaks {name}" in false.evidence
    holds = VAR if name == "ordinality" else merged(np.average)
    assert "which is no proof" in outcome(obeys(holds, name)).evidence
    assert not outcome(breaks(holds, name)).value


def test_a_pools_law_keeps_its_mean_before_tranching():
    # Where one asset in four can cost the tranche something, the attachment is 0.
    laws = next(
        laws for seed in range(9) if (laws := trials._pool_laws(np.random.default_rng(seed), 4))[3][0][0, 1]
    )
    means = [np.average(losses, weights=weights, axis=1) for losses, weights in laws]
    np.testing.assert_allclose(means, [means[0]] * 4)


@pytest.mark.parametrize(
    ("paper", "slips"),
    [
        ("wang_yu", ["Section 6, adjusted ES"]),
        ("wang_ziegel", ["three_scenarios"]),
        ("assa_liu", ["es_given_a_set", "worst_survival"]),
        ("guo_wang_xia_yang", []),
        ("bastide_crepey", []),
    ],
)
def test_all_theory_stands_but_for_the_known_slips(paper, slips):
    found = import_module(f"risklattice.papers.{paper}.theory").outcomes()
    assert [key for key, one in found.items() if not one.value] == slips
