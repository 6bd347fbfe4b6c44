"""The paragraphs of the violations study's report."""

from collections.abc import Iterator, Sequence

import pandas as pd

from risklattice.engine.gaps import GAPS
from risklattice.engine.measure import Measure
from risklattice.errors import option
from risklattice.framework.names import measure_name
from risklattice.framework.page import in_prose, number
from risklattice.framework.study import Frames
from risklattice.studies.market.period import span
from risklattice.studies.market.violations import findings
from risklattice.studies.market.violations.keys import like
from risklattice.studies.market.violations.settings import Settings
from risklattice.studies.market.violations.tables import CASE

NO_NULL = "This run has no null model, so it does not say how much of a rate is sampling noise."


def no_vix() -> str:
    return f"This run has no VIX. Use {option('vix')} to give its daily closes."


def case_name(row: pd.Series, *, opening: bool = False) -> str:
    """Name a measure with its window, level and penalty."""
    details = [f"{key} {row[key]:g}" for key in ("window", "level", "penalty") if pd.notna(row[key])]
    return measure_name(row["measure"], *details, opening=opening)


def losses(settings: Settings) -> str:
    return "daily losses" if settings.horizon == 1 else f"overlapping {settings.horizon}-day losses"


def method(settings: Settings, axioms: Sequence[str]) -> str:
    """Define the losses, the gaps of `axioms` and a violation."""
    tolerance = number(settings.tolerance, "g").removeprefix("1×")
    return " ".join(
        [
            f"X and Y are two series' {losses(settings)} over a window, and ρ is the risk measure.",
            "The minimum ∧, the maximum ∨ and the sum are taken day by day.",
            *(f"The {axiom} gap is {GAPS[axiom].formula}." for axiom in axioms),
            f"A violation is a gap below {'−' if settings.tolerance else ''}{tolerance}.",
        ]
    )


def percent(rate: float) -> str:
    return f"{rate:.2%}" if rate >= 0.0001 or not rate else "under 0.01%"


def scope(tables: Frames, series: str) -> str:
    pairs = findings.pairs_a_day(tables["daily_rates"])
    count = f"{pairs.max():,}" if pairs.nunique() == 1 else f"{pairs.min():,} to {pairs.max():,}"
    return (
        f"The study tests {count} {'pair' if pairs.max() == 1 else 'pairs'} a day among {series}, "
        f"on {len(pairs):,} days from {span(pairs.index)}."
    )


def grid(cases: pd.DataFrame, most: int = 8) -> str:
    """Name the windows, levels and penalties of `cases`, or their range where there are more than `most`."""
    parts = []
    for key, plural in (("window", "windows"), ("level", "levels"), ("penalty", "penalties")):
        if values := [f"{value:g}" for value in sorted(cases[key].dropna().unique())]:
            named = in_prose(values, most) if len(values) <= most else f"{values[0]} to {values[-1]}"
            parts.append(f"{plural if values[1:] else key} {named}")
    return in_prose(parts)


def design(settings: Settings, tables: Frames) -> Iterator[str]:
    if settings.in_money:
        yield "The losses are amounts of money, used as they stand."
    if settings.calendar == "common":
        yield "A pair's losses run between the days on which both series have a price."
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


def not_homogeneous(summary: pd.DataFrame, measures: Sequence[Measure]) -> Iterator[str]:
    """Say what a rate of violating subadditivity means for a measure that does not scale."""
    for label, measure in findings.unscaled(summary, measures).items():
        if "convexity" in measure.guaranteed:
            verdict = "It keeps convexity: a mix of two positions is never riskier than their average."
        else:
            verdict = f"Judge it by its rate for convexity, which {option('axioms', 'convexity')} gives."
        yield (
            f"For {measure_name(label)}, violating subadditivity is no failure of diversification by itself. "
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
    return in_prose(
        dict.fromkeys(names + [f"level {r.level:g} in window {r.window}" for r in rest.itertuples()])
    )


def cannot_violate(measure: Measure, where: str) -> str:
    """Say why a measure is trivial at the levels, windows or penalties that `where` names."""
    name = measure_name(measure.label)
    if outer := measure.parameters.get("outer_level"):
        return f"At {where}, with the outer level {outer:g}, {name} is plain ES and cannot violate."
    return f"At {where}, {name} is the window's largest loss and cannot violate."


def trivial(tables: Frames, measures: Sequence[Measure], settings: Settings) -> dict[str, str]:
    """Say, by measure, which of its cases cannot violate, and what its mean rates are without them."""
    by_label, said = {measure.label: measure for measure in measures}, {}
    all_cases = findings.trivial_cases(tables["mean_rates"], measures, settings.estimator)
    for label, cases in all_cases.groupby("measure", sort=False):
        if not cases["trivial"].any():
            continue
        said[label] = cannot_violate(by_label[label], _which(cases))
        rest = findings.mean_over(tables["daily_rates"], cases[~cases["trivial"]])
        if rates := " and ".join(f"{percent(rate)} for {axiom}" for axiom, rate in rest.items() if rate):
            said[label] += f" Those zeros dilute its mean rate, which without them is {rates}."
    return said


def size(tables: Frames, lead: pd.Series) -> list[str]:
    sizes = like(tables["violation_sizes"], lead, CASE).dropna(subset="mean_relative_excess")
    return [
        f"When {case_name(lead)} violated {lead['axiom']}, it did so by {row.mean_relative_excess:.1%} of "
        f"the two series' own risks on average, by more than 1% in {row.beyond_1pct:.0%} of violations, and "
        f"by more than 5% in {row.beyond_5pct:.0%}."
        for row in sizes.itertuples()
    ]


def places(tables: Frames, lead: pd.Series) -> Iterator[str]:
    sectors, fifths = (like(tables[name], lead, CASE) for name in ("sector_rates", "dependence_rates"))
    if len(fifths) == 5:
        yield (
            f"{case_name(lead, opening=True)} violated {lead['axiom']} in {percent(fifths.rate.iloc[-1])} of "
            f"tests for the most correlated fifth of the pairs, and in {percent(fifths.rate.iloc[0])} for "
            "the least correlated fifth."
        )
    within, between = findings.within_and_between(sectors)
    if pd.notna(within + between):
        yield (
            f"For pairs within a sector, {case_name(lead)} violated {lead['axiom']} in {percent(within)} of "
            f"tests, against {percent(between)} for pairs from two sectors."
        )


def strength(row: pd.Series, intervals: str, covariate: bool = False) -> Iterator[str]:
    """The p-value says whether there is any relation, and the interval how large it may be."""
    x, y = ("the VIX" if name == "vix" else f"the {name} rate" for name in row[["x", "y"]])
    x = row["x"] if covariate else x
    yield (
        f"For {case_name(row)}, {x} and {y} have a Pearson correlation of {row.value:.2f} "
        f"over {row.days:,} days (p = {number(row.p_value, '.2g')})."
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


def _without_one_period(row: pd.Series) -> str:
    days = f"{row.start:%Y-%m-%d} to {row.end:%Y-%m-%d}"
    if pd.isna(row.without):
        return f"That finding rests on one episode: without {days}, a series is constant."
    if row.fragile:
        return f"That finding rests on one episode: without {days}, the correlation is {row.without:.2f}."
    return f"Leaving out {days} weakens the correlation most, to {row.without:.2f}."


def on_correlation(tables: Frames, lead: pd.Series, intervals: str = "jackknife") -> Iterator[str]:
    """Say how strong and how sure the first Pearson correlation of the case `lead` is."""
    pearson = findings.with_influence(tables, method="pearson")
    strong, fragile = findings.fragile_with_vix(pearson)
    for _, row in like(pearson, lead).head(1).iterrows():
        yield " ".join(strength(row, intervals))
        if pd.notna(row.start):
            yield _without_one_period(row)
        if fragile:
            yield (
                f"Of the {strong} Pearson correlations with the VIX that reach 0.2 in size, {fragile} rest "
                "on one episode: they halve when one window's length of days is left out."
            )


def shuffled(tables: Frames, lead: pd.Series) -> list[str]:
    return [
        f"With the days shuffled ({row.shuffles} times), {case_name(row)} violates {row.axiom} in "
        f"{percent(row.shuffled_mean)} of tests, against {percent(row['mean'])} in their real order. "
        f"The real rate is above the shuffled 95% band on {row.days_above:.1%} of days; "
        "without volatility clustering it would be on about 2.5%."
        for _, row in like(tables["baseline"], lead).iterrows()
    ]
