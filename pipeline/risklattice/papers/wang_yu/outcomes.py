"""Our side of each claim in claims.toml."""

import math
from itertools import combinations, product

import pandas as pd

from risklattice.framework.study import Frames
from risklattice.inference.correlation import METHODS
from risklattice.papers.claims import Outcome

Outcomes = dict[str, Outcome | float | bool | None]
_NO_VIX = Outcome(None, "There is no VIX in this run.")


def table_1(pair_rates: pd.DataFrame) -> pd.DataFrame:
    totals = pair_rates.groupby("measure", sort=False)[["tests", "violations"]].sum()
    return totals.assign(rate=100 * totals["violations"] / totals["tests"])


def _pairs(pair_rates: pd.DataFrame) -> Outcomes:
    ours: Outcomes = {f"1.{m}.{column}": value for (m, column), value in table_1(pair_rates).stack().items()}
    var, adjusted = (pair_rates[pair_rates["measure"] == name] for name in ("var", "adjusted_es"))
    days = var.groupby("window")["tests"].max()
    rate = 100 * var.groupby(["window", "level"])["rate"].mean()
    rate = rate.reindex(pd.MultiIndex.from_product([(250, 500), sorted(var["level"].unique())]))
    by_penalty = 100 * adjusted.groupby("penalty")["rate"].mean()
    by_level = 100 * adjusted.groupby("level")["rate"].mean()
    largest = adjusted[adjusted["penalty"] == 0.02]
    peak = 100 * largest.groupby("level")["rate"].mean().max()
    by_pair = largest.groupby(["x", "y", "level"])["rate"].mean().groupby(["x", "y"]).max()
    pair_peaks = ", ".join(f"{highest:.1%}" for highest in by_pair)
    high = rate[500][[0.98, 0.99]]
    return ours | {
        **{f"days.{window}": days.get(window, math.nan) for window in (250, 500)},
        **{f"var.250.{level}": rate[250][level] for level in (0.8, 0.95, 0.99)},
        "var.500.low": high.min(),
        "var.500.high": high.max(),
        "var.500.near_zero": Outcome(
            rate[500][0.95] < 1, f"Ours is {rate[500][0.95]:.2f}% over the three pairs."
        ),
        "var.longer": Outcome(
            rate[500].mean() < rate[250].mean(), f"{rate[500].mean():.2f}% against {rate[250].mean():.2f}%."
        ),
        "aes.hump": Outcome(
            by_level.iloc[[0, -1]].max() < min(1, by_level.max()),
            f"{by_level.iloc[0]:.2f}% at 0.80, {by_level.max():.2f}% at {by_level.idxmax():g}, "
            f"{by_level.iloc[-1]:.2f}% at 0.99.",
        ),
        "aes.rising": Outcome(by_penalty.is_monotonic_increasing, _percentages(by_penalty)),
        "aes.peak": Outcome(7 <= peak <= 10, f"The highest mean is {peak:.2f}%, and by pair {pair_peaks}."),
        "aes.small_penalty": by_penalty[0.01],
    }


def _percentages(by_penalty: pd.Series) -> str:
    return ", ".join(f"{rate:.2f}% at {penalty:g}" for penalty, rate in by_penalty.items()) + "."


def _sectors(inputs: Frames, daily: pd.DataFrame, summary: pd.DataFrame) -> Outcomes:
    statistics = 100 * summary.set_index("measure")[["mean", "std", "min", "max"]]
    ours: Outcomes = {
        f"2.{measure}.{column}": value for (measure, column), value in statistics.stack().items()
    }
    var, adjusted = (daily[daily["measure"] == name] for name in ("var", "adjusted_es"))
    by_window = 100 * var.groupby("window")["rate"].mean()
    by_penalty = 100 * adjusted.groupby("penalty")["rate"].mean()
    smallest = 100 * adjusted[adjusted["penalty"] == 0.01].groupby(["window", "level"])["rate"].mean().max()
    ours["peaks.volatile"] = _NO_VIX
    if "vix" in inputs:
        rate = var.groupby("date")["rate"].mean()
        vix = inputs["vix"].iloc[:, 0].reindex(rate.index)
        at_peaks, usual = vix[rate >= rate.quantile(0.9)].mean(), vix.mean()
        evidence = (
            f"The mean VIX is {at_peaks:.1f} on the tenth of days with the highest rate, "
            f"and {usual:.1f} on all."
        )
        ours["peaks.volatile"] = Outcome(at_peaks > usual, evidence) if at_peaks > 0 else _NO_VIX
    return ours | {
        "warm_up": int((inputs["prices"].index < daily["date"].min()).sum()),
        "pairs": daily["tests"].max(),
        "3.days": daily["date"].nunique(),
        "text.mean": statistics.loc["var", "mean"],
        "text.std": statistics.loc["var", "std"],
        "text.peak": Outcome(
            statistics.loc["var", "max"] > 13, f"Ours is {statistics.loc['var', 'max']:.2f}%."
        ),
        **{f"text.window.{window}": by_window.get(window, math.nan) for window in (250, 500)},
        "text.small_penalty": Outcome(smallest < 0.1, f"The highest is {smallest:.3f}%."),
        "text.large_penalty": Outcome(by_penalty[0.02] > by_penalty.sum() / 2, _percentages(by_penalty)),
    }


def _correlations(correlations: pd.DataFrame) -> Outcomes:
    value = correlations.set_index(["x", "y", "method", "window", "level"])["value"].to_dict()
    ours: Outcomes = {}
    for (x, y), method in product(combinations(("vix", "submodularity", "subadditivity"), 2), METHODS):
        cells = {
            f"3.{window}.{level}.{method}.{x}.{y}": value.get((x, y, method, window, level), math.nan)
            for window, level in product((250, 500), (0.95, 0.975, 0.99))
        }
        if method == "pearson" or x != "vix":
            six = pd.Series(cells)
            cells |= {f"range.{method}.{x}.{y}.{end}": six.agg(end, skipna=False) for end in ("min", "max")}
        ours |= {key: _NO_VIX if x == "vix" and math.isnan(cell) else cell for key, cell in cells.items()}
    return ours | {"text.exception": ours["3.250.0.99.pearson.submodularity.subadditivity"]}


def outcomes(found: Frames) -> Outcomes:
    spreads = found["es_spreads"].to_numpy()
    return (
        _pairs(found["pair_rates"])
        | _sectors(found, found["daily_rates"], found["summary"])
        | _correlations(found["correlations"])
        | {"spread.min": spreads.min(), "spread.max": spreads.max()}
    )
