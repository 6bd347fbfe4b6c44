"""The violations study's findings in plain words."""

from collections.abc import Iterator

import pandas as pd

from risklattice.errors import listing
from risklattice.framework.study import Frames
from risklattice.studies.market.period import span
from risklattice.studies.market.violations import findings


def case_name(row: pd.Series) -> str:
    """Name a measure with its window, level and penalty."""
    details = [f"{key} {row[key]:g}" for key in ("window", "level", "penalty") if pd.notna(row[key])]
    return f"{row['measure']} ({', '.join(details)})"


def _percent(rate: float) -> str:
    return f"{rate:.2%}" if rate >= 0.0001 or not rate else "under 0.01%"


def _scope(tables: Frames, series: int) -> str:
    pairs, cases = findings.pairs_a_day(tables["daily_rates"]), tables["mean_rates"]
    count = f"{pairs.max():,}" if pairs.nunique() == 1 else f"{pairs.min():,} to {pairs.max():,}"
    scope = (
        f"The study tests {count} {'pair' if pairs.max() == 1 else 'pairs'} a day among {series:,} series, "
        f"on {len(pairs):,} days from {span(pairs.index)}."
    )
    averaged = "; ".join(
        f"{name} {listing(f'{value:g}' for value in cases[column].dropna().unique())}"
        for column, name in (("window", "windows"), ("level", "levels"), ("penalty", "penalties"))
        if cases[column].nunique() > 1
    )
    return f"{scope} A measure's rates below are averaged over the {averaged}." if averaged else scope


def _rates(summary: pd.DataFrame) -> Iterator[str]:
    clean = findings.unbroken(summary)
    for measure, rows in summary[~summary["measure"].isin(clean.index)].groupby("measure", sort=False):
        verdicts = (
            f"broke {row.axiom} in {_percent(row.mean)} of tests on the average day "
            f"({row.violations:,} times in all)"
            if row.violations
            else f"never broke {row.axiom}"
            for row in rows.itertuples()
        )
        yield f"{measure} {', and '.join(verdicts)}."
    if len(clean):
        yield f"There was no violation in the {clean.sum():,} tests of {listing(clean.index)}."


def _strength(row: pd.Series) -> str:
    x, y = ("the VIX" if name == "vix" else f"the {name} rate" for name in row[["x", "y"]])
    spread = f"nominal 95% interval {row.ci_low:.2f} to {row.ci_high:.2f}, " if pd.notna(row.ci_low) else ""
    if row.days < 2 * row.window:
        verdict = "The period is too short to tell that from chance."
    elif row.p_value <= 0.05:
        verdict = "At the 5% level, that is more than chance gives for series this persistent."
    else:
        verdict = "At the 5% level, that is no more than chance gives for series this persistent."
    return (
        f"For {case_name(row)}, {x} and {y} have a Pearson correlation of {row.value:.2f} "
        f"over {row.days:,} days ({spread}p = {row.p_value:.2g}). {verdict}"
    )


def _weakest(row: pd.Series) -> str:
    days = f"{row.start:%Y-%m-%d} to {row.end:%Y-%m-%d}"
    result = f"is {row.without:.2f}" if pd.notna(row.without) else "does not exist: a series is constant"
    if row.fragile:
        return f"That finding rests on one episode: without {days}, the correlation {result}."
    return f"At its weakest: without {days}, the correlation {result}."


def on_correlation(tables: Frames, lead: pd.Series) -> Iterator[str]:
    """Say how strong and how sure the first Pearson correlation of the case `lead` is."""
    pearson = findings.with_influence(tables).query("method == 'pearson'")
    strong, fragile = findings.fragile_with_vix(pearson)
    for _, row in findings.like(pearson, lead).head(1).iterrows():
        yield _strength(row)
        if pd.notna(row.start):
            yield _weakest(row)
        if fragile:
            yield (
                f"Of the {strong} Pearson correlations with the VIX that reach 0.2 in size, {fragile} rest "
                "on one episode: they halve when one window's length of days is left out."
            )


def _shuffled(tables: Frames, lead: pd.Series) -> list[str]:
    return [
        f"With the days shuffled ({row.shuffles} times), {case_name(row)} breaks {row.axiom} in "
        f"{_percent(row.shuffled_mean)} of tests, against {_percent(row['mean'])} in their real order. "
        f"The real rate is above the shuffled 95% band on {row.days_above:.1%} of days; "
        "noise alone gives 2.5% on average."
        for _, row in findings.like(tables["baseline"], lead).iterrows()
    ]


def in_words(tables: Frames, series: int) -> list[str]:
    lead = findings.leading_case(tables["mean_rates"])
    shuffled = _shuffled(tables, lead) if "baseline" in tables else []
    return [_scope(tables, series), *_rates(tables["summary"]), *on_correlation(tables, lead), *shuffled]
