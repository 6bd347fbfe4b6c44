"""The rolled tails against numpy's sort of every window."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from risklattice.arrays import in_blocks
from risklattice.engine.tails import statistics_roller, weights_roller


@st.composite
def samples(draw):
    """Series and a window. Trends empty a tail or flood it, and rounding makes ties at its bound."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    window = draw(st.sampled_from([1, 2, 7, 8, 9, 63, 64, 65, 130, 300]))
    days = window + draw(st.sampled_from([0, 1, 7, 8, 63, 64, 65, 400]))
    series = rng.standard_t(3, (draw(st.integers(1, 4)), days))
    series *= np.exp(draw(st.sampled_from([-8, 0, 8])) * np.arange(days) / days)
    series += draw(st.sampled_from([-1, 0, 1])) * np.arange(days)
    series *= rng.random(series.shape) < draw(st.sampled_from([0.03, 1]))
    series = series.round(draw(st.sampled_from([0, 12])))
    return series, window, -np.sort(-sliding_window_view(series, window, axis=1))


@settings(max_examples=300)
@given(samples(), st.data())
def test_the_tail_is_each_windows_largest_losses(sample, data):
    series, window, ordered = sample
    depth = data.draw(st.integers(1, min(window, 70)))
    state, values = weights_roller(window, np.eye(depth))(series)
    np.testing.assert_array_equal(values[state], ordered[..., :depth])
    assert (np.diff(state) >= 0).all()
    assert np.array_equal(np.unique(state), np.arange(len(values)))


@settings(max_examples=200)
@given(samples(), st.integers(1, 26), st.data())
def test_a_measure_is_the_larger_of_two_statistics(sample, measures, data):
    series, window, ordered = sample
    weight = st.sampled_from([0.25, 1.0])
    statistic = st.tuples(st.integers(0, min(window, 40) - 1), st.just(0.0) | weight, weight)
    firsts, seconds = (data.draw(st.lists(statistic, min_size=measures, max_size=measures)) for _ in "12")
    penalties = (np.arange(measures) / 4).tolist()

    def read(statistics):
        return np.stack([a * ordered[..., :r].sum(-1) + b * ordered[..., r] for r, a, b in statistics], -1)

    state, values = statistics_roller(window, firsts, seconds, penalties)(series)
    expected = np.maximum(read(firsts), read(seconds) - penalties)
    np.testing.assert_allclose(values[state], expected, rtol=0, atol=1e-12 * (1 + np.abs(series).max()))


def in_pairs(losses):
    """Add up to eight losses as release 0.2.0 does: in pairs, from the last."""
    padded = np.concatenate([np.zeros(8 - len(losses)), losses])
    while len(padded) > 1:
        padded = padded[::2] + padded[1::2]
    return padded[0]


def test_sums_are_rounded_as_released():
    """Adjusted ES has many gaps that are equal but for rounding, so this decides the worst violations."""
    losses = np.random.default_rng(0).standard_t(3, 100)
    ordered = -np.sort(-losses)
    expected = [np.cumsum([0, *map(in_pairs, in_blocks(ordered[:rank], 8))])[-1] for rank in range(40)]
    _, values = statistics_roller(100, [(rank, 1.0, 0.0) for rank in range(40)])(losses[None, :])
    assert values[0].tolist() == expected
