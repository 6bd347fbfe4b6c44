"""The findings that open the violations study's report."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from risklattice.engine.measure import Measure
from risklattice.framework.names import measure_name
from risklattice.framework.page import in_prose, number
from risklattice.framework.study import Frames
from risklattice.studies.market.period import span
from risklattice.studies.market.violations import estimators, findings, noise, wording
from risklattice.studies.market.violations.keys import like
from risklattice.studies.market.violations.settings import Settings
from risklattice.studies.market.violations.tables import CASE
from risklattice.studies.market.violations.wording import case_name, grid, losses, percent, scope, size


def _answer(row: pd.Series, sample: str, intervals: str) -> str:
    name, rate = measure_name(row["measure"], opening=True), percent(row["mean"])
    if pd.isna(row["ci_low"]):
        return f"{name} violated {row['axiom']} in {rate} of tests on the average day, {sample}."
    interval = "95% interval" if intervals == "jackknife" else "nominal 95% interval"
    return (
        f"{name} violated {row['axiom']} in {rate} of tests on the average day "
        f"({interval} {row['ci_low']:.2%} to {row['ci_high']:.2%}), {sample}."
    )


def _with_vix(tables: Frames, lead: pd.Series) -> Iterator[str]:
    rows = like(findings.with_influence(tables, method="pearson", measure=lead["measure"]), lead)
    for _, row in rows.query(f"x == 'vix' and y == '{lead['axiom']}'").iterrows():
        rate, p = f"The daily {row.y} rate of {case_name(row)}", number(row.p_value, ".2g")
        if row.days < 2 * row.window:
            yield (
                f"{rate} had a correlation of {row.value:z.2f} with the VIX, but the period is too short to "
                "tell that from chance."
            )
        elif row.p_value > 0.05:
            yield (
                f"{rate} had a correlation of {row.value:z.2f} with the VIX, no more than chance gives for "
                f"series this persistent (p = {p})."
            )
        elif row.fragile and pd.isna(row.without):
            yield (
                f"{rate} had a correlation of {row.value:z.2f} with the VIX (p = {p}), but that rests on one "
                f"episode: without {row.start:%Y-%m-%d} to {row.end:%Y-%m-%d}, one of the two is constant."
            )
        elif row.fragile:
            yield (
                f"{rate} had a correlation of {row.value:z.2f} with the VIX (p = {p}), but that rests on one "
                f"episode: without {row.start:%Y-%m-%d} to {row.end:%Y-%m-%d}, it is {row.without:z.2f}."
            )
        else:
            yield (
                f"{rate} had a correlation of {row.value:z.2f} with the VIX, more than chance gives for "
                f"series this persistent (p = {p})."
            )


def opening(
    settings: Settings,
    tables: Frames,
    measures: Sequence[Measure],
    series: str,
    trivial: Mapping[str, str],
    *,
    has_vix: bool,
) -> dict[str, str]:
    """Answer, for the leading measure, the questions that open the report. The summary has the others."""
    summary, cases = tables["summary"], tables["mean_rates"]
    lead = findings.leading_case(cases)
    if not lead["violations"]:
        axioms, names = summary["axiom"].unique(), map(measure_name, summary["measure"].unique())
        return {
            "How often?": f"There was no violation of {' or '.join(axioms)} in the "
            f"{summary['tests'].sum():,} tests of {in_prose(names)}.",
            "In what sample?": scope(tables, series),
            "What does that prove?": "A sample without a violation does not prove that a measure satisfies "
            "an axiom for all losses.",
        }
    own = like(cases, lead, ["axiom", "measure"])
    # A measure that needs the VIX or the index may cover fewer days than the run.
    days = tables["daily_rates"].loc[lambda daily: daily["case_id"].isin(own["case_id"]), "date"]
    sample = f"among the {losses(settings)} of {series} from {span(days)}"
    sample += f", averaged over {grid(own, 2)}" if len(own) > 1 else f", at {grid(own)}"
    row = like(summary, lead, ["axiom", "measure"])
    often = [_answer(row.iloc[0], sample, settings.intervals), trivial.get(lead["measure"], "")]
    often += wording.not_homogeneous(row, measures)
    nulls = noise.leading(tables)
    noisy = list(noise.answer(tables, settings.null_draws))
    if len(nulls):
        broken = nulls.assign(violations=nulls["rate"])
        noisy += [line for line in wording.not_homogeneous(broken, measures) if line not in often]
    relation = list(_with_vix(tables, lead))
    if relation and "null_rates" in tables:
        relation += [noise.vix_link(null) for _, null in like(tables["null_rates"], lead, CASE).iterrows()]
    no_relation = "The rate and the VIX do not both vary on the same days." if has_vix else wording.no_vix()
    compared = estimators.compared(tables, measures).items()
    answers = {
        "How often?": often,
        "Is it more than noise?": noisy or [wording.NO_NULL],
        "How large?": size(tables, lead),
        "Does it move with the VIX?": relation or [no_relation],
        "Which estimator?": [line for each in compared for line in estimators.answer(*each, lead["axiom"])],
    }
    return {question: " ".join(filter(None, lines)) for question, lines in answers.items() if lines}
