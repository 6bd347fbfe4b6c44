"""The jackknife's intervals against their formulas, written out with statsmodels and scipy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats
from scipy.special import expit, logit
from statsmodels.tsa.stattools import acf

from risklattice.inference.jackknife import correlation_interval, mean_interval


def spread(statistic, days):
    groups = max(4, round(days ** (1 / 3) / 2))
    day = np.arange(days)
    kept = [(day < g * days // groups) | (day >= (g + 1) * days // groups) for g in range(groups)]
    thetas = np.array([statistic(rest) for rest in kept])
    return np.sqrt((groups - 1) / groups * ((thetas - thetas.mean()) ** 2).sum()), stats.t.ppf(
        0.975, groups - 1
    )


@given(
    st.integers(750, 4000), st.sampled_from([0, 0.9, 0.995]), st.sampled_from([20, 250]), st.integers(0, 99)
)
def test_the_intervals_follow_their_formulas(days, persistence, window, seed):
    x, noise = signal.lfilter([1], [1, -persistence], np.random.default_rng(seed).normal(size=(2, days)))
    rate = expit(-3 + (x + noise) / np.std(x + noise))

    s, t = spread(lambda kept: logit(rate[kept].mean()), days)
    m = rate.mean()
    half = max(t * s, 1.96 * rate.std() / (np.sqrt(days / window - 1) * m * (1 - m)))
    assert mean_interval(rate, window) == pytest.approx(expit(logit(m) + np.array([-half, half])))

    s, t = spread(lambda kept: np.arctanh(stats.pearsonr(x[kept], rate[kept]).statistic), days)
    products = np.prod([acf(series, nlags=days // 4 - 1, fft=False)[1:] for series in (x, rate)], axis=0)
    half = t * max(s, np.sqrt(max(1, 1 + 2 * products.sum()) / days))
    expected = np.tanh(np.arctanh(stats.pearsonr(x, rate).statistic) + np.array([-half, half]))
    assert correlation_interval(x, rate, window) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("days", "window", "exists"), [(749, 20, False), (750, 250, True), (1499, 500, False), (1500, 500, True)]
)
def test_an_interval_needs_750_days_and_three_windows(days, window, exists):
    x, y = np.random.default_rng(0).random((2, days))
    assert (
        np.isfinite([*mean_interval(x, window), *correlation_interval(x, y, window)]).tolist() == [exists] * 4
    )


def test_violations_in_one_group_alone_give_no_interval():
    x, rate = np.random.default_rng(0).random(1000), np.zeros(1000)
    rate[10:90] = 0.3
    assert np.isnan([*mean_interval(rate, 20), *correlation_interval(x, rate, 20)]).all()
    assert np.isnan([*mean_interval(0 * rate, 20), *correlation_interval(x, 2 * x, 20)]).all()
