"""Means and correlations of the daily rates, and how sure each is."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import combinations

import numpy as np
import pandas as pd

from risklattice.arrays import Floats, Ints
from risklattice.engine.measure import AXIOMS
from risklattice.execution.workers import Threads
from risklattice.inference.correlation import METHODS, Coded, correlations, shift_p_values
from risklattice.inference.correlation_kernels import Weights
from risklattice.inference.resampling import bootstrap_weights, interval, mean_interval, stretch_weights
from risklattice.studies.market.violations.count import Daily
from risklattice.studies.market.violations.plan import Layout
from risklattice.studies.market.violations.settings import Settings
from risklattice.studies.market.violations.tables import (
    CORRELATED,
    CORRELATIONS,
    INFLUENCE,
    MEASURED,
    computed,
)

Resampler = Callable[[int, int], Weights]
"""Gives the bootstrap's weightings for a number of days and a window."""


def resampler(settings: Settings) -> Resampler:
    return lru_cache(maxsize=8)(partial(bootstrap_weights, resamples=settings.resamples, seed=settings.seed))


def mean_rates(layout: Layout, daily: Daily, by: list[str], resample: Resampler) -> pd.DataFrame:
    """Average each day's rates within the groups of cases `by`, then describe them over days."""
    rates, rows = daily.rates(), []
    for _, group in layout.cases.groupby(by, sort=False, dropna=False):
        cases = group.index.to_numpy()
        series = np.nanmean(rates[daily.tests[:, cases].any(axis=1)][:, cases], axis=1)
        if not len(series):
            continue
        low, high = mean_interval(series, resample(len(series), int(group["window"].max())))
        rows.append(
            group.iloc[0][by].to_dict()
            | {"days": len(series), "tests": daily.tests[:, cases].sum()}
            | {"violations": daily.violations[:, cases].sum()}
            | pd.Series(series).agg(["mean", "std", "min", "max"]).to_dict()
            | {"ci_low": low, "ci_high": high}
        )
    return pd.DataFrame(rows)


@dataclass(frozen=True)
class _Question:
    """Two series to correlate, on the days that both have."""

    key: tuple[object, ...]
    window: int
    days: Ints
    x: Floats
    y: Floats


def _questions(layout: Layout, daily: Daily, vix: Floats | None) -> list[_Question]:
    rates, questions = daily.rates(), []
    for key, group in layout.cases.groupby(MEASURED, sort=False, dropna=False):
        case_of = dict(zip(group["axiom"], group.index, strict=True))
        series = {} if vix is None else {"vix": vix}
        series |= {axiom: rates[:, case_of[axiom]] for axiom in AXIOMS if axiom in case_of}
        for (x_name, x), (y_name, y) in combinations(series.items(), 2):
            if len(days := np.flatnonzero(np.isfinite(x + y))):
                window = int(group["window"].iloc[0])
                questions.append(_Question((x_name, y_name, *key), window, days, x[days], y[days]))
    return questions


def _answer(
    shared: tuple[Resampler, bool, pd.DatetimeIndex], question: _Question
) -> tuple[list[tuple[object, ...]], list[dict[str, np.ndarray]]]:
    """Return a row of `correlations` for each method, and the columns of its stretches in `influence`."""
    resample, with_distance, dates = shared
    x, y, days = Coded.of(question.x), Coded.of(question.y), len(question.days)
    values, p_values = correlations(x, y)[0], shift_p_values(x, y, with_distance=with_distance)
    starts, stretches = stretch_weights(days, question.window)
    replicates = correlations(x, y, resample(days, question.window), with_distance=with_distance)
    left_out = correlations(x, y, stretches, with_distance=with_distance)
    rows, influence = [], []
    for m, method in enumerate(METHODS):
        rows.append((*question.key, method, values[m], days, *interval(replicates[:, m]), p_values[m]))
        change = left_out[:, m] - values[m]
        if np.isfinite(p_values[m]) and len(starts):
            # A stretch without which a series is constant holds all its variation, and matters most.
            most = np.argmax(np.nan_to_num(np.abs(change), nan=np.inf))
            influence.append(
                {
                    "row": np.full(len(starts), m),
                    "start": dates[question.days[starts]].to_numpy(),
                    "end": dates[question.days[starts + question.window - 1]].to_numpy(),
                    "value": left_out[:, m],
                    "change": change,
                    "most_influential": np.arange(len(starts)) == most,
                }
            )
    return rows, influence


def correlate(
    layout: Layout, daily: Daily, has_vix: bool, settings: Settings, resample: Resampler, threads: Threads
) -> dict[str, pd.DataFrame]:
    """Return the tables `correlations` and `influence`."""
    questions = _questions(layout, daily, layout.plan.conditions.vix if has_vix else None)
    shared = resample, settings.distance_inference, layout.dates
    rows: list[tuple[object, ...]] = []
    parts: list[dict[str, np.ndarray]] = []
    for answer, stretches in threads.map(_answer, shared, questions, "Correlating"):
        parts += [part | {"row": part["row"] + len(rows)} for part in stretches]
        rows += answer
    table = pd.DataFrame(rows, columns=computed(CORRELATIONS))
    if not parts:
        return {"correlations": table, "influence": pd.DataFrame(columns=computed(INFLUENCE))}
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    influence = table[CORRELATED].iloc[columns.pop("row")].reset_index(drop=True).assign(**columns)
    return {"correlations": table, "influence": influence}
