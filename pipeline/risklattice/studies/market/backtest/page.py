"""What the report of the `backtest` study says."""

import pandas as pd

from risklattice.errors import listing
from risklattice.framework.page import Display, Page, Section
from risklattice.framework.study import Frames
from risklattice.inference.backtests.record import counted
from risklattice.studies.market.backtest.findings import (
    depth_findings,
    model_findings,
    ranking_findings,
    summary,
)
from risklattice.studies.market.backtest.over_time import over_time
from risklattice.studies.market.backtest.settings import Settings
from risklattice.studies.market.backtest.wording import SCORE_NAMES, Blocks, labelled, span
from risklattice.studies.market.exhibits import cut, headed

_MOST_ROWS = 500
_TESTS = {
    "kupiec": "Kupiec",
    "independence": "IND",
    "conditional_coverage": "CC",
    "dynamic_quantile": "DQ",
    "e_var": "e-VaR",
    "acerbi_szekely_z1": "Z1",
    "acerbi_szekely_z2": "Z2",
    "mcneil_frey": "MF",
    "e_es": "e-ES",
}


def _tests(settings: Settings, tests: pd.DataFrame, verdicts: pd.DataFrame) -> Section:
    blocks: Blocks = [
        f"A model fails if a p-value is within {settings.significance:g} divided by the number of tests, "
        f"and is doubtful if one is only within {settings.significance:g}. Right models are often doubtful, "
        "and a few fail. One that fails only for too few breaches is too cautious. Each is tested on all "
        "its own days."
    ]
    if verdicts["ticker"].nunique() == 1:
        shown = headed(
            tests,
            label="Model",
            level="Level",
            test="Test",
            statistic="Statistic",
            p_value="p-value",
            method="Method",
            verdict="Verdict",
            note="Note",
        )
        blocks.append(Display("tests", "Every test.", shown, {"Level": "g", "p-value": ".3g"}))
    else:
        ran = tests[tests["test"].isin(_TESTS) & (tests["verdict"] != "not run")]
        rejected = (
            (ran["verdict"] == "rejected")
            .groupby([ran["label"], ran["level"], ran["test"]], sort=False)
            .mean()
        )
        shares = rejected.unstack().reindex(rejected.index.droplevel("test").unique()).reset_index()
        headings = {name: heading for name, heading in _TESTS.items() if name in shares}
        blocks.append(
            Display(
                "rejections",
                "The share of series for which each test rejects, among those that it could run on. IND is "
                "independence, CC conditional coverage, DQ dynamic quantile and MF McNeil–Frey; e-VaR and "
                "e-ES are the e-backtests.",
                headed(shares, label="Model", level="Level", **headings),
                {"Level": "g"} | dict.fromkeys(headings.values(), ".0%"),
            )
        )
    drawn = (tests["test"] == "acerbi_szekely_z2") & (tests["method"] == "simulated")
    if tests.loc[drawn, "model"].isin(["historical", "ewma"]).any():
        blocks.append(
            "For historical and ewma, Z1 and Z2 are simulated from the window's own tail, which allows no "
            "loss beyond its largest. Where that tail holds few losses, Z1 often rejects even a stable "
            "series."
        )
    if len(rough := tests.loc[tests["method"] == "approximate", "label"].unique()):
        blocks.append(
            f"The p-values of Z1 and Z2 are approximate for {listing(rough)}. With no predicted "
            "distribution to draw from, they assume a generalised Pareto tail of shape 0.25 that has the "
            "forecast VaR and ES."
        )
    shown = headed(
        verdicts, ticker="Ticker", label="Model", level="Level", verdict="Verdict", reasons="Grounds"
    )
    caption = "Each model's verdict." + cut(len(shown), _MOST_ROWS)
    return Section(
        "Tests and verdicts", [*blocks, Display("verdicts", caption, shown.head(_MOST_ROWS), {"Level": "g"})]
    )


def _ranking(settings: Settings, small: Frames) -> Section:
    scores = small["scores"].assign(score=small["scores"]["score"].map(SCORE_NAMES))
    blocks: Blocks = [
        "The quantile loss judges VaR, and the Fissler–Ziegel loss VaR and ES together. Lower is better. "
        f"The confidence set holds the best model with probability {1 - settings.significance:g}: the data "
        "cannot tell those in it apart. A series' models are ranked on the days that all of them forecast."
    ]
    most_days = small["verdicts"].groupby(["ticker", "level"])["days"].max()
    if (scores.groupby(["ticker", "level"])["days"].max() / most_days).median() < 0.8:
        shortest = small["verdicts"].groupby("label")["days"].median().idxmin()
        blocks.append(
            f"Those days are few because {shortest} forecasts few. Leave it out to rank the others on more."
        )
    first = {"level": "Level", "score": "Loss", "label": "Model"}
    formats = {"Level": "g", "Breached": ".2%", "Mean rank": ".2f", "Set p-value": ".3f", "p-value": ".3g"}
    if scores["ticker"].nunique() == 1:
        ranked = scores.sort_values(["level", "score", "rank"])
        shown = headed(
            ranked,
            **first,
            days="Days",
            breaches="Breaches",
            mean="Mean",
            rank="Rank",
            set_p_value="Set p-value",
        )
        pairs = small["comparisons"].assign(score=small["comparisons"]["score"].map(SCORE_NAMES))
        pairs = headed(
            pairs, **first, rival_label="Rival", statistic="Statistic", p_value="p-value", verdict="Verdict"
        )
        caption = "Diebold–Mariano tests of each model against each rival." + cut(len(pairs), _MOST_ROWS)
        blocks += [
            Display("ranking", f"The models of {scores['ticker'].iloc[0]}, {span(scores)}.", shown, formats),
            Display("diebold_mariano", caption, pairs.head(_MOST_ROWS), formats),
        ]
        return Section("Which model is best", blocks)
    marked = scores.assign(best=scores["rank"] == 1, kept=scores["in_set"].astype("boolean"))
    groups = marked.groupby(list(first))
    sums = (
        groups[["days", "breaches", "best", "kept"]]
        .sum(min_count=1)
        .assign(series=groups.size(), rank=groups["rank"].mean())
    )
    sums = (
        sums.assign(rate=sums["breaches"] / sums["days"])
        .reset_index()
        .sort_values(["level", "score", "rank"])
    )
    shown = headed(
        sums,
        **first,
        series="Series",
        rate="Breached",
        rank="Mean rank",
        best="Best for",
        kept="In the set for",
    )
    caption = f"Ranks over all series, {span(scores)}. The table comparisons has the Diebold–Mariano tests."
    return Section("Which model is best", [*blocks, Display("ranking", caption, shown, formats)])


def _garch(fits: pd.DataFrame) -> Section:
    failed = fits[~fits["converged"].astype(bool)]
    blocks: Blocks = [f"{len(failed):,} of {counted(len(fits), 'fit')} failed."]
    if len(failed):
        shown = headed(failed, ticker="Ticker", window="Window", date="Date", failure="Why")
        caption = "After a failed fit, the last good one stays in use." + cut(len(shown), _MOST_ROWS)
        blocks.append(Display("failed_fits", caption, shown.head(_MOST_ROWS)))
    return Section("GARCH fits", blocks)


def page(settings: Settings, inputs: Frames, tables: Frames) -> Page:
    small = labelled(tables)
    verdicts = small["verdicts"]
    findings = model_findings(verdicts) + depth_findings(verdicts, small["backtests"])
    sections = [
        over_time(settings, inputs, tables["forecasts"], verdicts),
        _tests(settings, small["backtests"], verdicts),
    ]
    if "scores" in small:
        findings += ranking_findings(small["scores"])
        sections.insert(1, _ranking(settings, small))
    if "garch_fits" in tables:
        sections.append(_garch(tables["garch_fits"]))
    return Page(findings, summary(verdicts), sections)
