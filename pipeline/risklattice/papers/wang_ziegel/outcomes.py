"""Our side of each claim. `claims.toml` says how a statement in words was turned into a test."""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from risklattice.framework.study import Frames
from risklattice.measures.scenario import average_es, integral_max_es, max_es, replicated_max_es
from risklattice.measures.tail import es
from risklattice.papers.claims import Outcome
from risklattice.papers.wang_ziegel.design import (
    FROM_FIRST_PRICE,
    GERMAN,
    INDICES,
    PORTFOLIOS,
    SCENARIOS,
    STOCKS,
    US,
)
from risklattice.studies.market.period import span
from risklattice.studies.market.scenario_es import PROPOSITION_4_6, PROPOSITION_4_7, exceeds
from risklattice.studies.market.stress.tables import MEASURES

DOT_COM, RECESSION, CRISIS = ("2000-01", "2001-12"), ("2000-01", "2002-12"), ("2008-01", "2009-12")
BEFORE_CRISIS = ("2007-01", "2007-06")
BLACK_MONDAY = pd.Timestamp("1987-10-19")
ALMOST_ALWAYS, SIMILAR, DRASTIC, MODERATE = 0.95, 1.05, 2.0, 1.5


class _UncoveredError(Exception):
    """The data does not reach what a claim is about."""


def _rows(tables: Frames, name: str) -> pd.DataFrame:
    """Return a table, if it has every series or portfolio of its figure."""
    if name not in tables:
        raise _UncoveredError(
            "The data for this figure was not given; the run's warnings say what is missing."
        )
    column, wanted = ("ticker", INDICES + STOCKS) if "ticker" in tables[name] else ("portfolio", PORTFOLIOS)
    if absent := sorted(set(wanted) - set(tables[name][column].unique())):
        raise _UncoveredError(f"The prices are too short for {', '.join(absent)}.")
    return tables[name]


def _during(rows: pd.DataFrame, by: str, months: tuple[str, str]) -> pd.DataFrame:
    """Return the rows of a range of months, if every series has results in the first and in the last."""
    month = rows["date"].dt.to_period("M")
    if any(rows.loc[month == edge, by].nunique() < rows[by].nunique() for edge in months):
        raise _UncoveredError(f"The data gives no results from {months[0]} to {months[1]}.")
    return rows[month.between(*map(pd.Period, months))]


def _each(values: pd.Series, form: str) -> str:
    return ", ".join(f"{name} {value:{form}}" for name, value in values.items())


def _means(tables: Frames, period: str) -> pd.DataFrame:
    summary = _rows(tables, "scenario_summary")
    return _rows({period: summary[summary["period"] == period]}, period).set_index("ticker")


def _example_a1(_: Frames) -> Outcome:
    # Three outcomes: in A₁, in A₂ only, and in neither. The probabilities meet the example's conditions.
    x, y, weights = np.array([1, 0, 0]), np.array([1, 1, 0]), [[0.2, 0.1, 0.7], [0.1, 0.3, 0.6]]
    of_x, of_y, of_sum = (max_es([z, z], 0.5, weights=weights) for z in (x, y, x + y))
    return Outcome(
        of_sum < of_x + of_y - 1e-12, f"Max-ES is {of_x:g} and {of_y:g} apart, and {of_sum:g} for the sum."
    )


def _ordered(tables: Frames, pairs: tuple[tuple[str, str], ...]) -> Outcome:
    risk = _rows(tables, "scenario_risk")
    broken = int(np.any([exceeds(risk, *pair) for pair in pairs], axis=0).sum())
    return Outcome(broken == 0, f"Broken on {broken:,} of {len(risk):,} days of the four series.")


def _one_scenario(prices: pd.DataFrame) -> Outcome:
    losses, level = -prices["AAPL"].dropna().pct_change().dropna(), SCENARIOS.levels[0]
    versions = (average_es, max_es, integral_max_es, replicated_max_es)
    values = [measure([losses], level, estimator="integral") for measure in versions]
    same = bool(np.allclose(values, es(losses, level, estimator="integral"), rtol=1e-12, atol=0))
    return Outcome(same, f"Tested to twelve digits on AAPL's {len(losses):,} daily losses.")


def _max_above_es(tables: Frames) -> Outcome:
    means = _means(tables, "all")
    share = 1 - means["days_below_es"] / means["days"]
    return Outcome(share.min() >= ALMOST_ALWAYS, f"Share of days: {_each(share, '.2%')}.")


def _max_near_integral(tables: Frames) -> Outcome:
    mean = _means(tables, "all")["integral_over_max"]
    return Outcome(mean.max() <= SIMILAR, f"Mean of integral Max-ES over Max-ES: {_each(mean, '.3f')}.")


def _larger_in_stress(tables: Frames, value: Callable[[pd.DataFrame], pd.Series], form: str) -> Outcome:
    quiet, stressed = (value(_means(tables, period)) for period in ("quiet", "stressed"))
    evidence = f"Stressed: {_each(stressed, form)}. Quiet: {_each(quiet, form)}."
    return Outcome((stressed > quiet).all(), evidence)


def _indices_closer(tables: Frames) -> Outcome:
    mean = _means(tables, "all")["replicated_over_integral"]
    evidence = f"Mean of replicated over integral Max-ES: {_each(mean, '.3f')}."
    return Outcome(mean[list(INDICES)].max() < mean[list(STOCKS)].min(), evidence)


def _two_crises(tables: Frames) -> Outcome:
    risk = _rows(tables, "scenario_risk")
    early, late = (
        _during(risk, "ticker", months).groupby("ticker", sort=False)["max_over_es"].agg(["mean", "max"])
        for months in (RECESSION, CRISIS)
    )
    evidence = " ".join(
        f"{words}, early then late: "
        + ", ".join(
            f"{name} {early.at[name, kind]:.2f} and {late.at[name, kind]:.2f}" for name in early.index
        )
        + "."
        for kind, words in (("mean", "Means"), ("max", "Peaks"))
    )
    return Outcome(((late["mean"] > early["mean"]) == (late.index != "AAPL")).all(), evidence)


def _dot_com(tables: Frames) -> Outcome:
    risk = _rows(tables, "scenario_risk")
    peak = _during(risk, "ticker", DOT_COM).groupby("ticker", sort=False)[["max_es", "es"]].max()
    rise = peak / risk.groupby("ticker", sort=False)[["max_es", "es"]].median()
    evidence = f"Peak over median: {_each(rise['max_es'], '.1f')}. By plain ES: {_each(rise['es'], '.1f')}."
    return Outcome(rise["max_es"].idxmax() == "AAPL", evidence)


def _bound(tables: Frames, table: str, measure: str, end: str) -> Outcome:
    stress = _rows(tables, table)
    percent = 100 * stress[f"{measure}_fraction"]
    by_portfolio = percent.groupby(stress["portfolio"], sort=False).agg(end)
    row = stress.loc[percent.agg(f"idx{end}")]
    evidence = f"By portfolio: {_each(by_portfolio, '.2f')}; reached on {row['date']:%Y-%m-%d}."
    return Outcome(float(by_portfolio.agg(end)), evidence)


def _variation(rows: pd.DataFrame, values: pd.Series, by: str) -> pd.Series:
    groups = values.groupby(rows[by], sort=False)
    return groups.std() / groups.mean()


def _steadier(tables: Frames) -> Outcome:
    stress = _rows(tables, "stress")
    plain, worst, integral = (
        _variation(stress, stress[f"{name}_fraction"], "portfolio") for name in MEASURES
    )
    evidence = (
        f"ES: {_each(plain, '.2f')}. Max-ES: {_each(worst, '.2f')}. Integral: {_each(integral, '.2f')}."
    )
    return Outcome(((worst < plain) & (integral < plain)).all(), evidence)


def _black_monday(tables: Frames) -> Outcome:
    stress = _rows(tables, "stress")
    us = stress[stress["portfolio"] == US]
    before = _during(us, "portfolio", ("1991-12", "1997-06"))
    after = _during(us, "portfolio", ("1998-01", "1998-12"))
    holds = (us["stress_start"] <= BLACK_MONDAY) & (us["stress_end"] >= BLACK_MONDAY)
    if not holds.any():
        return Outcome(False, "Black Monday is in no stress window.")
    columns = ["max_es_fraction", "integral_max_es_fraction"]
    old, new = before[columns].mean(), after[columns].mean()
    evidence = (
        f"It is in the stress window from {span(us.loc[holds, 'date'])}. Mean Max-ES falls from "
        f"{old.iloc[0]:.1%} before mid-1997 to {new.iloc[0]:.1%} in 1998."
    )
    return Outcome(holds[before.index].all() and (new < old).all(), evidence)


def _steady_quotient(tables: Frames) -> Outcome:
    stress, risk = _rows(tables, "stress"), _rows(tables, "scenario_risk")
    here = _variation(stress, stress["integral_max_es"] / stress["max_es"], "portfolio")
    there = _variation(risk, risk["integral_over_max"], "ticker")
    return Outcome(
        here.max() < there.min(), f"Here: {_each(here, '.3f')}. In Figure 1: {_each(there, '.3f')}."
    )


def _rise(tables: Frames, measure: str) -> pd.Series:
    """Return the peak percentage in the crisis over its mean just before, by portfolio."""
    stress = _rows(tables, "stress")
    before, during = (
        _during(stress, "portfolio", months).groupby("portfolio")[f"{measure}_fraction"]
        for months in (BEFORE_CRISIS, CRISIS)
    )
    return (during.max() / before.mean())[[US, GERMAN]]


def _es_jumps(tables: Frames) -> Outcome:
    rise = _rise(tables, "es")
    return Outcome(rise.min() >= DRASTIC, f"Factor of the rise: {_each(rise, '.2f')}.")


def _max_es_holds(tables: Frames) -> Outcome:
    worst, integral = _rise(tables, "max_es"), _rise(tables, "integral_max_es")
    evidence = f"Factor for Max-ES: {_each(worst, '.2f')}. Integral: {_each(integral, '.2f')}."
    return Outcome(max(worst.max(), integral.max()) <= MODERATE, evidence)


def outcomes(prices: pd.DataFrame, tables: Frames) -> dict[str, Outcome]:
    """Return an outcome for every key of `claims.toml`."""
    inside, outside = [1, 1, 1, 1], [0, 0, 0, 2]
    tests: dict[str, Callable[[Frames], Outcome]] = {
        "example_a1": _example_a1,
        "example_a2_es": lambda _: Outcome(es(inside + outside, 0.5, estimator="integral")),
        "example_a2_max_es": lambda _: Outcome(max_es([inside, outside], 0.5, estimator="integral")),
        "ordering": lambda t: _ordered(t, PROPOSITION_4_6),
        "one_scenario": lambda _: _one_scenario(prices),
        "integral_above_es": lambda t: _ordered(t, PROPOSITION_4_7),
        "max_above_es": _max_above_es,
        "max_near_integral": _max_near_integral,
        "apart_in_stress": lambda t: _larger_in_stress(t, lambda mean: mean["max_es"] - mean["es"], ".2%"),
        "indices_closer": _indices_closer,
        "replicated_in_stress": lambda t: _larger_in_stress(
            t, lambda mean: mean["replicated_over_integral"], ".3f"
        ),
        "two_crises": _two_crises,
        "dot_com": _dot_com,
        "steadier": _steadier,
        "black_monday": _black_monday,
        "steady_quotient": _steady_quotient,
        "es_jumps": _es_jumps,
        "max_es_holds": _max_es_holds,
    }
    for table, measure, end in product(("stress", FROM_FIRST_PRICE), MEASURES, ("min", "max")):
        key = f"{measure}_{end}{table.removeprefix('stress')}"
        tests[key] = partial(_bound, table=table, measure=measure, end=end)
    results = {}
    for key, test in tests.items():
        try:
            results[key] = test(tables)
        except _UncoveredError as error:
            results[key] = Outcome(None, str(error))
    return results
