"""The violations study done the slow way, from its definition: every window of every pair is sorted."""

import math
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pandas as pd

from support.scenario_twins import regimes


def tail_mean(ordered, level, estimator):
    """Average the first losses of `ordered`, the last of them in part under the integral estimator."""
    mass = len(ordered) * (1 - Fraction(str(level)))
    mass = math.ceil(mass) if estimator == "order" else mass
    return sum(float(min(1, mass - i)) * loss for i, loss in enumerate(ordered[: math.ceil(mass)])) / float(
        mass
    )


def plain_var(losses, level, estimator):
    level, ascending = Fraction(str(level)), sorted(losses)
    if estimator == "order":
        return ascending[-math.ceil(len(losses) * (1 - level))]
    return ascending[math.ceil(len(losses) * level) - 1]


def plain_es(losses, level, estimator):
    return tail_mean(sorted(losses, reverse=True), level, estimator)


def risk(name, losses, level, penalty, estimator, groups):
    if name == "var":
        return plain_var(losses, level, estimator)
    if name == "es":
        return plain_es(losses, level, estimator)
    if name == "adjusted_es":
        return max(plain_es(losses, level, estimator), plain_es(losses, 0.98, estimator) - penalty)
    if name == "marginal_es":
        return tail_mean(losses[groups], level, estimator)
    within = [(plain_var if name == "max_var" else plain_es)(losses[g], level, estimator) for g in groups]
    return np.mean(within) if name == "average_es" else max(within)


def own_losses(prices):
    quoted = prices.dropna()
    return -np.log(quoted / quoted.shift()).iloc[1:]


def plain_gaps(
    prices,
    measures,
    windows,
    levels,
    estimator="order",
    vix=None,
    market=None,
    penalties=(0.01,),
    convexity=False,
):
    """Return a row for each pair, day and case, with its gap and the size that makes it relative."""
    rows = []
    for (x, y), name, window in product(combinations(prices, 2), measures, windows):
        both = pd.concat([own_losses(prices[x]), own_losses(prices[y])], axis=1, sort=True).dropna()
        if name == "marginal_es":
            market_loss = own_losses(market)
            both = both[both.index.isin(market_loss.index)]
        elif name in ("max_es", "average_es", "max_var"):
            both = both[both.index.isin(vix.dropna().index) & both.index.isin(market.dropna().index)]
        for end in range(window, len(both) + 1):
            days, (a, b) = both.index[end - window : end], both.to_numpy()[end - window : end].T
            groups = None
            if name == "marginal_es":
                groups = np.argsort(-market_loss[days].to_numpy(), kind="stable")
            elif name in ("max_es", "average_es", "max_var"):
                groups = [days.get_indexer(group) for group in regimes(days, vix, market)]
            for level, penalty in product(levels, penalties if name == "adjusted_es" else [np.nan]):
                series = a, b, np.minimum(a, b), np.maximum(a, b), a + b
                rx, ry, low, high, total = (risk(name, s, level, penalty, estimator, groups) for s in series)
                case = name, window, level, penalty
                size = abs(rx) + abs(ry)
                rows.append((x, y, days[-1], "submodularity", *case, rx + ry - low - high, size))
                rows.append((x, y, days[-1], "subadditivity", *case, rx + ry - total, size))
                if convexity:
                    mean = risk(name, (a + b) / 2, level, penalty, estimator, groups)
                    rows.append((x, y, days[-1], "convexity", *case, (rx + ry) / 2 - mean, size / 2))
    columns = ["x", "y", "date", "axiom", "measure", "window", "level", "penalty", "gap", "size"]
    gaps = pd.DataFrame(rows, columns=columns)
    return gaps.assign(violated=gaps["gap"] < -1e-8)
