"""The deviation measures against their definitions, written out with numpy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from risklattice.errors import InputError
from risklattice.measures import deviation
from risklattice.measures.tail import es
from support.samples import samples

DEFINITIONS = [
    (deviation.variance, np.var),
    (deviation.standard_deviation, np.std),
    (deviation.mean_absolute_deviation, lambda x: np.abs(x - x.mean()).mean()),
    (deviation.mean_median_deviation, lambda x: np.abs(x - np.median(x)).mean()),
    (deviation.gini_deviation, lambda x: np.abs(x[:, None] - x).mean() / 2),
    (
        lambda x, **more: deviation.es_deviation(x, 0.7, estimator="integral", **more),
        lambda x: es(x, 0.7, estimator="integral") - x.mean(),
    ),
]


@pytest.mark.parametrize(("ours", "plain"), DEFINITIONS)
@given(samples, st.integers(0, 99))
def test_a_weight_counts_as_that_many_copies(ours, plain, losses, seed):
    copies = np.random.default_rng(seed).integers(1, 4, len(losses))
    assert ours(losses) == pytest.approx(plain(losses), abs=1e-11)
    assert ours(losses, weights=copies) == pytest.approx(plain(np.repeat(losses, copies)), abs=1e-11)


@pytest.mark.parametrize("ours", [ours for ours, _ in DEFINITIONS])
def test_a_constant_has_no_deviation_and_nan_needs_leave(ours):
    assert ours([0.1] * 7 + [np.nan], skip_nan=True) == 0
    with pytest.raises(InputError, match="skip_nan"):
        ours([1, np.nan])


@given(samples)
def test_the_variances_gap_is_as_its_proof_says(x):
    y, variance = np.roll(x, 1) / 2, deviation.variance
    gap = variance(x) + variance(y) - variance(np.minimum(x, y)) - variance(np.maximum(x, y))
    assert gap == pytest.approx(2 * np.maximum(x - y, 0).mean() * np.maximum(y - x, 0).mean(), abs=1e-10)
