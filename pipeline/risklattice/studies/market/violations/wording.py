"""The violations study's findings in plain words."""

from collections.abc import Iterator, Sequence

import pandas as pd

from risklattice.engine.catalogue import is_homogeneous
from risklattice.engine.measure import Measure
from risklattice.errors import listing
from risklattice.framework.names import measure_name
from risklattice.framework.study import Frames
from risklattice.studies.market.period import span
from risklattice.studies.market.violations import findings
from risklattice.studies.market.violations.plan import usable_measures
from risklattice.studies.market.violations.settings import Settings
from risklattice.studies.market.violations.tables import CASE

GAPS = {
    "submodularity": "ρ(X) + ρ(Y) − ρ(X∧Y) − ρ(X∨Y)",
    "subadditivity": "ρ(X) + ρ(Y) − ρ(X+Y)",
    "convexity": "(ρ(X) + ρ(Y))/2 − ρ((X+Y)/2)",
}
SERIES = {
    "risk_x": "X",
    "risk_y": "Y",
    "risk_min": "X∧Y",
    "risk_max": "X∨Y",
    "risk_sum": "X+Y",
    "risk_mean": "(X+Y)/2",
}


def case_name(row: pd.Series, *, opening: bool = False) -> str:
    """Name a measure with its window, level and penalty."""
    details = [f"{key} {row[key]:g}" for key in ("window", "level", "penalty") if pd.notna(row[key])]
    return f"{measure_name(row['measure'], opening=opening)} ({', '.join(details)})"


def method(settings: Settings, axioms: Sequence[str]) -> str:
    """Define the losses, the gaps of `axioms` and a violation."""
    losses = "daily" if settings.horizon == 1 else f"overlapping {settings.horizon}-day"
    tolerance = f"{settings.tolerance:g}".replace("e-0", "e-")
    return " ".join(
        [
            f"X and Y are two series' {losses} losses over a window, and ρ is the risk measure.",
            "The minimum ∧, the maximum ∨ and the sum are taken day by day.",
            *(f"The {axiom} gap is {GAPS[axiom]}." for axiom in axioms),
            f"A violation is a gap below {'−' if settings.tolerance else ''}{tolerance}.",
        ]
    )


def _percent(rate: float) -> str:
    return f"{rate:.2%}" if rate >= 0.0001 or not rate else "under 0.01%"


def _scope(tables: Frames, series: int, kind: str) -> str:
    pairs, cases = findings.pairs_a_day(tables["daily_rates"]), tables["mean_rates"]
    count = f"{pairs.max():,}" if pairs.nunique() == 1 else f"{pairs.min():,} to {pairs.max():,}"
    scope = (
        f"The study tests {count} {'pair' if pairs.max() == 1 else 'pairs'} a day among {series:,} {kind}, "
        f"on {len(pairs):,} days from {span(pairs.index)}."
    )
    averaged = "; ".join(
        f"{name} {listing(f'{value:g}' for value in cases[column].dropna().unique())}"
        for column, name in (("window", "windows"), ("level", "levels"), ("penalty", "penalties"))
        if cases[column].nunique() > 1
    )
    return f"{scope} A measure's rates below are averaged over the {averaged}." if averaged else scope


def _design(settings: Settings, tables: Frames) -> Iterator[str]:
    if settings.horizon > 1:
        yield (
            f"Losses span {settings.horizon} days and overlap, so one bad day enters up to "
            f"{settings.horizon} of a window's losses, and may fill its whole tail."
        )
    if "member_coverage" in tables:
        days = tables["member_coverage"]
        yield (
            f"A pair is tested only while both are members. Prices exist for "
            f"{(days.priced_days > 0).sum():,} of the period's {len(days):,} members, and for "
            f"{days.priced_days.sum() / days.member_days.sum():.1%} of their days as members."
        )


def _rates(summary: pd.DataFrame) -> Iterator[str]:
    clean = findings.unbroken(summary)
    for measure, rows in summary[~summary["measure"].isin(clean.index)].groupby("measure", sort=False):
        *others, last = (
            f"broke {row.axiom} in {_percent(row.mean)} of tests on the average day "
            f"({row.violations:,} times in all)"
            if row.violations
            else f"never broke {row.axiom}"
            for row in rows.itertuples()
        )
        verdicts = ", ".join([*others, f"and {last}"]) if others else last
        yield f"{measure_name(measure, opening=True)} {verdicts}."
    if len(clean):
        names = listing(map(measure_name, clean.index))
        yield f"There was no violation in the {clean.sum():,} tests of {names}."


def _not_homogeneous(summary: pd.DataFrame, measures: Sequence[Measure]) -> Iterator[str]:
    """Say what a rate of violating subadditivity means for a measure that does not scale."""
    broken = summary.query("axiom == 'subadditivity' and violations > 0")["measure"].tolist()
    for label, measure in {
        m.label: m for m in measures if m.label in broken and not is_homogeneous(m)
    }.items():
        if "convexity" in measure.guaranteed:
            verdict = "It keeps convexity: a mix of two positions is never riskier than their average."
        elif "convexity" in summary["axiom"].tolist():
            verdict = "Judge it by its rate for convexity."
        else:
            verdict = "To judge it, run with --axioms convexity."
        yield (
            f"The subadditivity rate of {measure_name(label)} is no failure of diversification by itself. "
            "The measure is not positively homogeneous, and X+Y is twice the position, so even a series "
            f"paired with its own copy can violate. {verdict}"
        )


def _which(cases: pd.DataFrame) -> str:
    """Name the trivial cases in few words: by level or penalty where that is enough."""
    names, rest = [], cases[cases["trivial"]]
    for key in ("level", "penalty"):
        whole = [value for value, rows in cases.groupby(key) if rows["trivial"].all()]
        names += [f"{key} {value:g}" for value in whole if value in rest[key].tolist()]
        rest = rest[~rest[key].isin(whole)]
    return listing(
        dict.fromkeys(names + [f"level {r.level:g} in window {r.window}" for r in rest.itertuples()])
    )


def _trivial(tables: Frames, measures: Sequence[Measure], settings: Settings) -> Iterator[str]:
    by_label = {measure.label: measure for measure in measures}
    all_cases = findings.trivial_cases(tables["mean_rates"], measures, settings.estimator)
    for label, cases in all_cases.groupby("measure", sort=False):
        if not cases["trivial"].any():
            continue
        name, which = measure_name(label), _which(cases)
        if outer := by_label[label].parameters.get("outer_level"):
            fact = f"At {which}, with the outer level {outer:g}, {name} is plain ES and cannot violate."
        else:
            fact = f"At {which}, {name} is the window's largest loss and cannot violate."
        rest = findings.mean_over(tables["daily_rates"], cases[~cases["trivial"]])
        rates = " and ".join(f"{_percent(rate)} for {axiom}" for axiom, rate in rest.items() if rate)
        yield f"{fact} Those zeros dilute its mean rate, which without them is {rates}." if rates else fact


def _size_and_place(tables: Frames, lead: pd.Series) -> Iterator[str]:
    sizes, sectors, fifths = (
        findings.like(tables[name], lead, CASE)
        for name in ("violation_sizes", "sector_rates", "dependence_rates")
    )
    if not lead["violations"]:
        return
    for row in sizes.dropna(subset="mean_relative_excess").itertuples():
        yield (
            f"When {case_name(lead)} breaks {lead['axiom']}, the gap is on average "
            f"{row.mean_relative_excess:.1%} of the two series' own risks. It exceeds 1% of them in "
            f"{row.beyond_1pct:.0%} of violations, and 5% in {row.beyond_5pct:.0%}."
        )
    within, between = findings.within_and_between(sectors)
    if pd.notna(within + between):
        yield (
            f"In that case, pairs within a sector violate in {_percent(within)} of tests, "
            f"and pairs from two sectors in {_percent(between)}."
        )
    if len(fifths) == 5:
        yield (
            f"In that case, the least correlated fifth of the pairs violates in "
            f"{_percent(fifths.rate.iloc[0])} of tests, and the most correlated fifth in "
            f"{_percent(fifths.rate.iloc[-1])}."
        )


def _strength(row: pd.Series, intervals: str) -> Iterator[str]:
    """The p-value says whether there is any relation, and the interval how large it may be."""
    x, y = ("the VIX" if name == "vix" else f"the {name} rate" for name in row[["x", "y"]])
    yield (
        f"For {case_name(row)}, {x} and {y} have a Pearson correlation of {row.value:.2f} "
        f"over {row.days:,} days (p = {row.p_value:.2g})."
    )
    if row.days < 2 * row.window:
        yield "The period is too short to tell that from chance."
    elif row.p_value <= 0.05:
        yield "At the 5% level, that is more than chance gives for series this persistent."
    else:
        yield "At the 5% level, that is no more than chance gives for series this persistent."
    if pd.isna(row.ci_low):
        return
    bounds, has_zero = f"{row.ci_low:z.2f} to {row.ci_high:z.2f}", row.ci_low <= 0 <= row.ci_high
    if intervals == "bootstrap":
        yield f"The bootstrap's nominal 95% interval, which tends to be too narrow, is {bounds}."
        return
    yield f"Its size may be anything from {bounds} (95% interval)."
    if has_zero and row.p_value <= 0.05:
        yield "That interval is cautious near zero, so it does not overturn the test."
    elif not has_zero and row.p_value > 0.05:
        yield "The interval leaves out zero, but it is the p-value that tests for a relation."


def _weakest(row: pd.Series) -> str:
    days = f"{row.start:%Y-%m-%d} to {row.end:%Y-%m-%d}"
    if pd.isna(row.without):
        return f"That finding rests on one episode: without {days}, a series is constant."
    if row.fragile:
        return f"That finding rests on one episode: without {days}, the correlation is {row.without:.2f}."
    return f"At its weakest: without {days}, the correlation is {row.without:.2f}."


def on_correlation(tables: Frames, lead: pd.Series, intervals: str = "jackknife") -> Iterator[str]:
    """Say how strong and how sure the first Pearson correlation of the case `lead` is."""
    pearson = findings.with_influence(tables).query("method == 'pearson'")
    strong, fragile = findings.fragile_with_vix(pearson)
    for _, row in findings.like(pearson, lead).head(1).iterrows():
        yield " ".join(_strength(row, intervals))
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


def in_words(settings: Settings, inputs: Frames, tables: Frames, series: int) -> list[str]:
    lead, (measures, _) = findings.leading_case(tables["mean_rates"]), usable_measures(settings, inputs)
    return [
        _scope(tables, series, "portfolios" if "portfolio_table" in inputs else "series"),
        *_design(settings, tables),
        *_rates(tables["summary"]),
        *_not_homogeneous(tables["summary"], measures),
        *_trivial(tables, measures, settings),
        *_size_and_place(tables, lead),
        *on_correlation(tables, lead, settings.intervals),
        *(_shuffled(tables, lead) if "baseline" in tables else []),
    ]
