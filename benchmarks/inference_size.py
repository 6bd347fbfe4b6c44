"""How often the p-value and the intervals err when the truth is known: python benchmarks/inference_size.py.

Each trial generates 7,500 days of a market of 55 stocks, and the real study counts VaR's daily rate of
violating submodularity. That history also serves as four of 1,780 days. The rate is correlated with the VIX
of another market, where the truth is zero, and with its own market's. The true mean rate, and the true
correlation with the own VIX, are those of all trials' days together.
"""

import argparse
import warnings
from functools import lru_cache, partial

import numpy as np
import pandas as pd
from made_up import market
from scipy import signal, stats

import risklattice as rl
from risklattice.inference.correlation import Coded, shift_p_values
from risklattice.inference.resampling import bootstrap_weights
from risklattice.studies.market.violations.statistics import Resampler

WINDOWS, LONG, SHORT = (250, 500), 7500, 1780
WEIGHTS = lru_cache(partial(bootstrap_weights, resamples=500, seed=0))
METHODS = {"jackknife": Resampler(True, WEIGHTS), "bootstrap": Resampler(False, WEIGHTS)}


def crashing(series, days, seed):
    """Add crashes to a market: about every four years a common shock starts, and fades within months."""
    frames, rng = market(series, days, seed=seed), np.random.default_rng([seed, 1])
    volatility = signal.lfilter(
        [1], [1, -0.97], (rng.random(days) < 1 / 1000) * rng.uniform(0.03, 0.09, days)
    )
    betas = np.random.default_rng(1).uniform(0.7, 1.3, series)
    shocks = np.outer(np.cumsum(volatility * rng.normal(size=days)), betas)
    return {"prices": frames["prices"] * np.exp(shocks), "vix": frames["vix"].add(800 * volatility, axis=0)}


def history(make, seed):
    """Return a market's daily rate at each window, its own VIX, and another market's."""
    frames, other = make(55, LONG + 500, seed=2 * seed), make(1, LONG + 500, seed=2 * seed + 1)
    study = {"windows": WINDOWS, "levels": 0.95, "measures": "var", "axioms": "submodularity", "resamples": 0}
    daily = rl.violations(
        frames["prices"], start=frames["prices"].index[500], pair_rates=False, **study
    ).daily_rates
    rates = daily.pivot(index="date", columns="window", values="rate")
    return rates.assign(own=frames["vix"]["VIX"], other=other["vix"]["VIX"])


def judge(days, window, truth, with_distance):
    """Tell, for one history, which tests reject and which intervals cover. No interval counts as a miss."""
    rate, own, other = (Coded.of(days[name].to_numpy()) for name in (window, "own", "other"))
    p_values = [stats.pearsonr(days[window], days["other"]).pvalue]
    p_values += list(shift_p_values(other, rate, with_distance=with_distance))
    row = {("rejects", i): np.nan if np.isnan(p) else float(p <= 0.05) for i, p in enumerate(p_values)}
    for name, method in METHODS.items():
        intervals = [method.mean(days[window].to_numpy(), window)]
        intervals += [*method.correlations(other, rate, window, False)[:2]]
        intervals += [*method.correlations(own, rate, window, False)[:2]]
        row |= {(name, i): float(low <= truth[i] <= high) for i, (low, high) in enumerate(intervals)}
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=100)
    trials = parser.parse_args().trials
    warnings.simplefilter("ignore", rl.DataQualityWarning)
    headings = [
        "Market",
        "Days",
        "Window",
        "Lag-one autocorrelation",
        "Tests reject",
        *map(str.title, METHODS),
    ]
    print("|", " | ".join(headings), "|\n" + "|---" * len(headings) + "|")
    for name, make in {"Clustered": market, "With crashes": crashing}.items():
        histories = [history(make, seed) for seed in range(trials)]
        pooled = pd.concat(histories)
        for length in (SHORT, LONG):
            pieces = [(i, h[i * length : (i + 1) * length]) for h in histories for i in range(LONG // length)]
            for window in WINDOWS:
                related = [pooled[window].corr(pooled["own"], method) for method in ("pearson", "spearman")]
                truth = [pooled[window].mean(), 0, 0, *related]
                shares = pd.DataFrame(
                    judge(days, window, truth, with_distance=length == SHORT and i == 0) for i, days in pieces
                ).mean()
                groups = shares.dropna().groupby(lambda key: key[0], sort=False)
                cells = " | ".join(", ".join(f"{share:.0%}" for share in group) for _, group in groups)
                persistence = np.median([days[window].autocorr() for _, days in pieces])
                print(f"| {name} | {length:,} | {window} | {persistence:.3f} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
