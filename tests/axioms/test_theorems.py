"""Theorem 3's criterion and the constructions of Theorems 5 and 6, against the plain measures."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from risklattice.axioms.constructions import adjusted_es_counterexample, mean_deviation_counterexample
from risklattice.axioms.counterexamples import find_counterexample
from risklattice.axioms.shortfall import shortfall_criterion
from risklattice.errors import InputError
from risklattice.measures.adjusted import adjusted_es
from risklattice.measures.deviation import mean_deviation
from risklattice.measures.shortfall import shortfall


def gap(measure, x, y):
    return measure(x) + measure(y) - measure(np.minimum(x, y)) - measure(np.maximum(x, y))


def exponentials(rate):
    return lambda x: np.exp(rate * x) + np.exp(x) - 2


@given(st.floats(1.1, 6), st.floats(0.2, 3))
def test_the_criterion_agrees_with_exact_derivatives(rate, width):
    x = np.linspace(-width, width, 2000)
    slope, bend = (rate**k * np.exp(rate * x) + np.exp(x) for k in (1, 2))
    ratio = (bend - 2 * (bend / slope).min() * slope) / exponentials(rate)(x)
    room = ratio[x < 0].min() - ratio[x > 0].max()
    found = shortfall_criterion(exponentials(rate), -width, width)
    assert found.least_curvature == pytest.approx(bend[0] / slope[0], rel=0.01)
    assert found.submodular == (room > 0) or abs(room) < 0.05


@pytest.mark.parametrize(
    "function",
    [
        lambda x: 0.3 * x + 0.1,
        lambda x: 1e6 * (np.exp(0.01 * x) - 1),
        exponentials(2),
        # Its curvature runs from 0.7 to 2.4, so it fails the sufficient condition (18).
        lambda x: np.exp(x) + 0.003 * np.logaddexp(0, 12 * (x + 3)),
    ],
)
def test_where_it_says_yes_no_pair_in_the_range_breaks_the_axiom(function):
    assert shortfall_criterion(function, -5, 5)
    pairs = np.random.default_rng(0).uniform(0, 5, (30, 2, 4))
    assert min(gap(partial(shortfall, function=function), x, y) for x, y in pairs) > -1e-9


@pytest.mark.parametrize(
    ("function", "width"),
    [
        (lambda x: x + max(x, 0), 1),
        (lambda x: x + np.maximum(x, 0) ** 2, 1),
        (lambda x: np.exp(x) + 0.05 * np.maximum(x + 0.777, 0), 2),
        (exponentials(3), 3),
        (lambda x: np.exp(100 * x) + np.exp(20 * x), 0.1),
    ],
)
def test_where_it_says_no_the_search_finds_a_counterexample(function, width):
    criterion, measure = shortfall_criterion(function, -width, width), partial(shortfall, function=function)
    search = find_counterexample(measure, "submodularity", trials=14)
    assert "not submodular" in repr(criterion)
    for found in (criterion.counterexample, search):
        assert gap(measure, found.x, found.y) == pytest.approx(found.gap)
        assert found.gap < -1e-8


@pytest.mark.parametrize(
    ("function", "low", "high", "message"),
    [
        (np.arctan, -1, 1, "needs a convex"),
        (lambda x: max(x, 0), -1, 1, "is flat"),
        (np.expm1, -40, 40, "lost in rounding"),
        (np.exp, -1, 1000, "infinite"),
        (np.negative, -1, 1, "never fall"),
        (np.exp, 0, 1, "must hold 0"),
        (np.exp, -np.inf, 1, "low must be a number"),
    ],
)
def test_what_the_theorem_does_not_cover_is_refused(function, low, high, message):
    with pytest.raises(InputError, match=message):
        shortfall_criterion(function, low, high)


@given(st.integers(100, 190), st.integers(2, 9), st.floats(1e-4, 10))
def test_theorem_5_has_the_gap_of_equation_20(inner, cells, penalty):
    p, q = inner / 200, (inner + 2 * (cells // 2)) / 200
    found = adjusted_es_counterexample({p: 0, q: penalty})
    assert found.gap == pytest.approx(-penalty * (q - p) / (2 * (1 - p)))
    plain = partial(adjusted_es, level=p, outer_level=q, penalty=penalty)
    assert gap(plain, found.x, found.y) == pytest.approx(found.gap)


@pytest.mark.parametrize("penalty", [np.sqrt, lambda p: 2 * p, lambda p: float(p > 0.5)])
def test_theorem_5_takes_a_function(penalty):
    assert adjusted_es_counterexample(penalty).gap < -0.01


@pytest.mark.parametrize("penalty", [{0.9: 0}, {0.9: 1, 0.95: 0.5}, np.square])
def test_theorem_5_builds_nothing_for_an_es_or_a_strictly_convex_penalty(penalty):
    with pytest.raises(InputError, match="not convex"):
        adjusted_es_counterexample(penalty)


@pytest.mark.parametrize("distortion", [np.sqrt, lambda s: min(s / 0.025, 1), lambda s: float(s > 0)])
@pytest.mark.parametrize("function", [np.square, np.expm1, lambda d: max(d - 1000, 0)])
def test_theorem_6_gives_x_and_y_one_deviation_and_a_negative_gap(function, distortion):
    found = mean_deviation_counterexample(function, distortion)
    measure = partial(mean_deviation, distortion=distortion, weights=found.weights)
    of_x, of_y = (measure(z, lambda d: d) - z @ found.weights for z in (found.x, found.y))
    assert of_x == pytest.approx(of_y)
    assert gap(partial(measure, function=function), found.x, found.y) == pytest.approx(found.gap)
    assert found.gap < 0


def test_theorem_6_builds_nothing_for_a_coherent_measure():
    with pytest.raises(InputError, match="not linear"):
        mean_deviation_counterexample(lambda d: 0.3 * d, np.sqrt)
    with pytest.raises(InputError, match="not the identity"):
        mean_deviation_counterexample(np.square, lambda s: s)
