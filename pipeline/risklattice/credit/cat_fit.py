"""Lognormal laws fitted to annual losses, with the tests of fit and of independence that pooling rests on."""

import itertools

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polyval

from risklattice.errors import InputError

# The approximations behind the p-values start at about this many observations.
MIN_YEARS = 8
FIT_TESTS = ("kolmogorov_smirnov", "lilliefors", "anderson_darling", "anderson_darling_known")
PAIR_TESTS = ("pearson", "spearman", "pearson_of_logs")


def log_losses(losses: pd.DataFrame, shift: float) -> pd.DataFrame:
    """Return ln(loss + shift) for years by states, with NaN for a year that has no record."""
    for state, column in losses.items():
        known = column.dropna()
        if len(known) < MIN_YEARS:
            raise InputError(f"{state} has {len(known)} annual losses; a fit needs at least {MIN_YEARS}.")
        if known.min() < 0:
            raise InputError(f"{state} has a loss of {known.min():g}. Losses must not be negative.")
        if known.min() + shift == 0:
            raise InputError(
                f"{state} has a year without loss, which has no logarithm. Set a positive shift."
            )
        if known.min() == known.max():
            raise InputError(f"{state} has the same loss in every year, so no lognormal law fits it.")
    return pd.DataFrame(np.log(losses + shift))


def fit_lognormal(losses: pd.DataFrame, shift: float) -> pd.DataFrame:
    """Return each state's years, and the mean and the sample standard deviation of ln(loss + shift)."""
    logs = log_losses(losses, shift)
    fits = pd.DataFrame({"years": logs.count(), "mu": logs.mean(), "sigma": logs.std(ddof=1)})
    return fits.rename_axis("state").reset_index()


def _known_law_p_value(statistic: float) -> float:
    """Return the tail of Anderson and Darling's limit law, as Marsaglia and Marsaglia (2004) fit it."""
    if statistic < 2:
        factor = polyval(statistic, [2.00012, 0.247105, -0.0649821, 0.0347962, -0.011672, 0.00168691])
        return float(1 - factor * np.exp(-1.2337141 / statistic) / np.sqrt(statistic))
    exponent = polyval(statistic, [1.0776, -2.30695, 0.43424, -0.082433, 0.008056, -0.0003146])
    return float(-np.expm1(-np.exp(exponent)))


def fit_tests(losses: pd.DataFrame, shift: float) -> pd.DataFrame:
    """Test each state's lognormal law.

    `kolmogorov_smirnov` and `anderson_darling_known` take μ and σ as known, so they reject too rarely.
    `lilliefors` and `anderson_darling` have the same statistics, and allow for μ and σ being estimated.
    """
    from scipy import stats
    from statsmodels.stats.diagnostic import lilliefors, normal_ad

    rows = []
    for state, column in log_losses(losses, shift).items():
        logs = column.dropna().to_numpy()
        plain = stats.kstest((logs - logs.mean()) / logs.std(ddof=1), "norm")
        with np.errstate(divide="ignore"):
            statistic, p_value = normal_ad(logs)
        known = statistic, _known_law_p_value(min(statistic, 1e3))
        results = (plain.statistic, plain.pvalue), lilliefors(logs), (statistic, p_value), known
        rows += [(state, test, *result) for test, result in zip(FIT_TESTS, results, strict=True)]
    return pd.DataFrame(rows, columns=["state", "test", "statistic", "p_value"])


def independence_tests(losses: pd.DataFrame, shift: float) -> pd.DataFrame:
    """Test each pair of states for correlation over the years that both have. Too few give no number."""
    from scipy import stats

    values = log_losses(losses, shift).to_numpy()
    amounts = losses.to_numpy(dtype=float)
    rows = []
    for i, j in itertools.combinations(range(losses.shape[1]), 2):
        both = ~np.isnan(values[:, [i, j]]).any(axis=1)
        x, y = amounts[both, i], amounts[both, j]
        results = [(np.nan, np.nan)] * len(PAIR_TESTS)
        if len(x) >= MIN_YEARS and np.ptp(x) > 0 and np.ptp(y) > 0:
            results = [
                stats.pearsonr(x, y),
                stats.spearmanr(x, y),
                stats.pearsonr(values[both, i], values[both, j]),
            ]
        pair = losses.columns[i], losses.columns[j]
        rows += [(*pair, test, len(x), *result) for test, result in zip(PAIR_TESTS, results, strict=True)]
    return pd.DataFrame(rows, columns=["x", "y", "test", "years", "correlation", "p_value"])
