"""Compare the compiled GARCH and GJR fits with arch's, on real windows of 500 days.

    RISKLATTICE_REFERENCE_DATA=... python benchmarks/garch_fit.py [--windows 2000] [--seed 0]

prints the figures that docs/models.md quotes. Times are CPU times, and arch computes both fits' likelihoods.
"""

import argparse
import time
from unittest import mock

import numpy as np
import pandas as pd
from arch import arch_model
from measuring import real

from risklattice.forecasts import garch, student

WINDOW, LEVEL = 500, 0.99


def real_windows(count, rng):
    """Draw in turn from large stocks, from long histories and from all NYSE securities, scaled to size 1."""
    files = [pd.read_csv(real(name), index_col=0) for name in ("stooq.csv", "long.csv")]
    files.append(pd.read_parquet(real("nyse.parquet")).select_dtypes("number"))
    windows = []
    while len(windows) < count:
        prices = files[len(windows) % len(files)]
        losses = -np.diff(np.log(prices.iloc[:, rng.integers(prices.shape[1])].dropna().to_numpy(float)))
        window = losses[rng.integers(max(len(losses) - WINDOW, 1)) :][:WINDOW]
        if len(window) == WINDOW and np.count_nonzero(window) > WINDOW / 2:
            windows.append(window / np.sqrt(np.mean(window**2)))
    return windows


def timed(fit, windows, skewed):
    fit(windows[0], skewed)
    started = time.process_time()
    found = [fit(window, skewed) for window in windows]
    return found, (time.process_time() - started) / len(windows)


def judged(window, found, skewed):
    """Return a fit's log likelihood and its VaR for the next day."""
    if isinstance(found, str):
        return -np.inf, np.nan
    model = arch_model(-window, mean="zero", o=int(skewed), dist="skewt" if skewed else "t", rescale=False)
    process = [found.omega, found.alpha, *[found.gamma] * skewed, found.beta]
    bounds = model.volatility.variance_bounds(-window)
    variances = model.volatility.compute_variance(np.array(process), -window, np.empty(WINDOW), 1.0, bounds)
    height = model.distribution.loglikelihood([found.nu, *[found.skew] * skewed], -window, variances)
    volatility = garch.volatilities(np.append(window, 0), WINDOW, found)[-1]
    return height, volatility * student.risk(found.nu, -found.skew, LEVEL)[0]


def compared(windows, skewed):
    theirs, slow = timed(garch.arch_fit, windows, skewed)
    with mock.patch.object(garch, "arch_fit", wraps=garch.arch_fit) as fallback:
        ours, quick = timed(garch.fit, windows, skewed)
    (our_height, our_var), (their_height, their_var) = (
        np.array([judged(*pair, skewed) for pair in zip(windows, fits, strict=True)]).T
        for fits in (ours, theirs)
    )
    gain, change = our_height - their_height, np.abs(our_var / their_var - 1)

    def spread(changes):
        return " / ".join(f"{value:.3%}" for value in np.nanquantile(changes, [0.5, 0.99, 1]))

    return {
        "Milliseconds a fit: ours, arch's": f"{1e3 * quick:.2f}, {1e3 * slow:.1f}",
        "Times arch's speed, fallbacks included": f"{slow / quick:.0f}",
        "Windows handed to arch": fallback.call_count,
        "Log likelihood within 0.01 of arch's": f"{np.mean(np.abs(gain) <= 0.01):.2%}",
        "Higher by more": f"{np.mean(gain > 0.01):.2%}",
        "Lower by more": f"{np.mean(~(gain >= -0.01)):.2%}",
        "VaR's difference, within 0.01: median / 99% / largest": spread(change[np.abs(gain) <= 0.01]),
        "The same in the other windows": spread(change[np.abs(gain) > 0.01]),
        "Windows whose VaR differs by over 1%, and by over 10%": (
            f"{np.mean(change > 0.01):.2%}, {np.mean(change > 0.1):.2%}"
        ),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--windows", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    windows = real_windows(given.windows, np.random.default_rng(given.seed))
    plain, skewed = compared(windows, False), compared(windows, True)
    print("| | `garch` | `gjr` |\n|---|---|---|")
    for row in plain:
        print(f"| {row} | {plain[row]} | {skewed[row]} |")


if __name__ == "__main__":
    main()
