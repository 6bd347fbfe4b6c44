"""The violations study's findings in plain words."""

import numpy as np
import pandas as pd

from risklattice.errors import listing
from risklattice.framework.study import Frames
from risklattice.studies.market.period import span
from risklattice.studies.market.violations.tables import CORRELATED
from risklattice.studies.market.violations.wording import (
    case_name,
    leading_case,
    like,
    rests_on_one_episode,
    series_name,
)


def _percent(rate: float) -> str:
    return f"{rate:.2%}" if rate >= 0.0001 or not rate else "under 0.01%"


def with_influence(tables: Frames) -> pd.DataFrame:
    """Return the correlations that have a value, each with the stretch whose absence weakens it most.

    That need not be the stretch that moves it most, which may strengthen it.
    """
    stretches = tables["influence"].rename(columns={"value": "without"})
    towards_zero = (stretches["change"] * np.sign(stretches["without"] - stretches["change"])).fillna(-np.inf)
    weakest = stretches.iloc[towards_zero.argsort(kind="stable")].drop_duplicates(CORRELATED)
    joined = tables["correlations"].dropna(subset="value").merge(weakest, on=CORRELATED, how="left")
    return joined.assign(
        fragile=joined["start"].notna() & rests_on_one_episode(joined["value"], joined["without"])
    )


def _rates(summary: pd.DataFrame) -> list[str]:
    lines, clean = [], []
    for measure, rows in summary.groupby("measure", sort=False):
        if not rows["violations"].any():
            clean.append(measure)
            continue
        parts = [
            f"broke {row['axiom']} in {_percent(row['mean'])} of tests on the average day "
            f"({row['violations']:,} times in all)"
            if row["violations"]
            else f"never broke {row['axiom']}"
            for _, row in rows.iterrows()
        ]
        lines.append(f"{measure} {', and '.join(parts)}.")
    if clean:
        tests = summary.loc[summary["measure"].isin(clean), "tests"].sum()
        lines.append(f"There was no violation in the {tests:,} tests of {listing(clean)}.")
    return lines


def correlation_findings(tables: Frames, lead: pd.Series) -> list[str]:
    """Say how strong and how sure the first Pearson correlation of the case `lead` is."""
    joined = with_influence(tables)
    pearson = joined[joined["method"] == "pearson"]
    own = like(pearson, lead)
    if own.empty:
        return []
    row = own.iloc[0]
    spread = (
        f"nominal 95% interval {row['ci_low']:.2f} to {row['ci_high']:.2f}, "
        if pd.notna(row["ci_low"])
        else ""
    )
    verdict = "The period is too short to tell that from chance."
    if row["days"] >= 2 * row["window"]:
        degree = "more than" if row["p_value"] <= 0.05 else "no more than"
        verdict = f"At the 5% level, that is {degree} chance gives for series this persistent."
    lines = [
        f"For {case_name(row)}, {series_name(row['x'])} and {series_name(row['y'])} have a Pearson "
        "correlation "
        f"of {row['value']:.2f} over {row['days']:,} days ({spread}p = {row['p_value']:.2g}). {verdict}"
    ]
    if pd.notna(row["start"]):
        result = (
            f"is {row['without']:.2f}" if pd.notna(row["without"]) else "does not exist: a series is constant"
        )
        opening = "That finding rests on one episode" if row["fragile"] else "At its weakest"
        lines.append(
            f"{opening}: without {row['start']:%Y-%m-%d} to {row['end']:%Y-%m-%d}, the correlation {result}."
        )
    strong = pearson[(pearson["x"] == "vix") & (pearson["value"].abs() >= 0.2) & pearson["start"].notna()]
    if strong["fragile"].any():
        lines.append(
            f"Of the {len(strong)} Pearson correlations with the VIX that reach 0.2 in size, "
            f"{strong['fragile'].sum()} rest on one episode: "
            "they halve when one window's length of days is left out."
        )
    return lines


def _baseline(tables: Frames, lead: pd.Series) -> list[str]:
    return [
        f"With the days shuffled ({row['shuffles']} times), {case_name(row)} breaks {row['axiom']} in "
        f"{_percent(row['shuffled_mean'])} of tests, "
        f"against {_percent(row['mean'])} in their real order. The real "
        f"rate is above the shuffled 95% band on {row['days_above']:.1%} of days; "
        "noise alone gives 2.5% on average."
        for _, row in like(tables["baseline"], lead).iterrows()
    ]


def _scope(tables: Frames, series: int) -> str:
    daily = tables["daily_rates"]
    dates, pairs = daily["date"], daily.groupby("date")["tests"].max()
    count = f"{pairs.max():,}" if pairs.nunique() == 1 else f"{pairs.min():,} to {pairs.max():,}"
    scope = (
        f"The study tests {count} {'pair' if pairs.max() == 1 else 'pairs'} a day among {series:,} "
        "series, on "
        f"{len(pairs):,} days from {span(dates)}."
    )
    cases = tables["mean_rates"]
    averaged = [
        f"{name} {listing(f'{value:g}' for value in cases[column].dropna().unique())}"
        for column, name in (("window", "windows"), ("level", "levels"), ("penalty", "penalties"))
        if cases[column].nunique() > 1
    ]
    return (
        f"{scope} A measure's rates below are averaged over the {'; '.join(averaged)}." if averaged else scope
    )


def findings(tables: Frames, series: int) -> list[str]:
    lead = leading_case(tables["mean_rates"])
    shuffled = _baseline(tables, lead) if "baseline" in tables else []
    return [
        _scope(tables, series),
        *_rates(tables["summary"]),
        *correlation_findings(tables, lead),
        *shuffled,
    ]
