"""What the report of the `backtest` study says."""

import pandas as pd

from risklattice.errors import listing
from risklattice.framework.page import Display, Page, Section
from risklattice.framework.study import Frames
from risklattice.inference.backtests.battery import VERDICTS
from risklattice.inference.backtests.record import counted
from risklattice.studies.market.backtest import findings, wording
from risklattice.studies.market.backtest.over_time import over_time
from risklattice.studies.market.backtest.settings import Settings
from risklattice.studies.market.backtest.wording import SCORE_NAMES, Blocks, labelled, span
from risklattice.studies.market.exhibits import cut, headed

_MOST_ROWS, _SUMMARY_ROWS = 500, 15
_HEADINGS = {"label": "Model", "score": "Loss", "rate": "Breached", "p_value": "p-value"}
_HEADINGS |= {"too cautious": "Cautious", "rival_label": "Rival", "set_p_value": "Set p-value"}
_FORMATS = {"Level": "g", "Breached": ".2%", "Expected": ".1f", "Mean rank": ".2f"}
_FORMATS |= {"Set p-value": ".3f", "p-value": ".3g"}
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


def _shown(frame: pd.DataFrame, *columns: str, **headings: str) -> pd.DataFrame:
    return headed(frame, **{name: _HEADINGS.get(name, name.capitalize()) for name in columns}, **headings)


def _long(name: str, caption: str, shown: pd.DataFrame, most: int = _MOST_ROWS) -> Display:
    return Display(name, caption + cut(len(shown), most), shown.head(most), _FORMATS)


def _summary(verdicts: pd.DataFrame, standings: pd.DataFrame) -> Display:
    if verdicts["ticker"].nunique() == 1:
        shown = _shown(verdicts, "label", "level", "days", "breaches", "expected", "verdict")
        caption = f"Each model for {verdicts['ticker'].iloc[0]}, on all the days that it forecasts."
    else:
        shown = _shown(standings, "label", "level", "series", "rate", *VERDICTS[:4])
        caption = (
            "Days breached, and series by verdict. Each model is tested on all the days that it forecasts."
        )
    return _long("summary", caption, shown, _SUMMARY_ROWS)


def _tests(settings: Settings, tests: pd.DataFrame, verdicts: pd.DataFrame) -> Section:
    blocks: Blocks = [
        f"A model fails if a p-value is within {settings.significance:g} divided by the number of tests, "
        f"and is doubtful if one is only within {settings.significance:g}. Right models are often doubtful, "
        "and a few fail. One that fails only for too few breaches is too cautious. Each is tested on all "
        "its own days."
    ]
    if verdicts["ticker"].nunique() == 1:
        columns = ("level", "test", "statistic", "p_value", "method", "verdict", "note")
        shown = _shown(tests, "label", *columns)
        blocks.append(Display("tests", "Every test.", shown, _FORMATS))
    else:
        shares = findings.rejection_shares(tests[tests["test"].isin(_TESTS)])
        headings = {name: heading for name, heading in _TESTS.items() if name in shares}
        caption = (
            "The share of series for which each test rejects, among those that it could run on. IND is "
            "independence, CC conditional coverage, DQ dynamic quantile and MF McNeil–Frey; e-VaR and "
            "e-ES are the e-backtests."
        )
        formats = _FORMATS | dict.fromkeys(headings.values(), ".0%")
        blocks.append(Display("rejections", caption, _shown(shares, "label", "level", **headings), formats))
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
    shown = _shown(verdicts, "ticker", "label", "level", "verdict", reasons="Grounds")
    return Section("Tests and verdicts", [*blocks, _long("verdicts", "Each model's verdict.", shown)])


def _ranking(settings: Settings, small: Frames) -> Section:
    scores = small["scores"].assign(score=small["scores"]["score"].map(SCORE_NAMES))
    blocks: Blocks = [
        "The quantile loss judges VaR, and the Fissler–Ziegel loss VaR and ES together. Lower is better. "
        f"The confidence set holds the best model with probability {1 - settings.significance:g}: the data "
        "cannot tell those in it apart. A series' models are ranked on the days that all of them forecast."
    ]
    if shortest := findings.bottleneck(small):
        blocks.append(
            f"Those days are few because {shortest} forecasts few. Leave it out to rank the others on more."
        )
    first = ("level", "score", "label")
    if scores["ticker"].nunique() == 1:
        ranked = scores.sort_values(["level", "score", "rank"])
        shown = _shown(ranked, *first, "days", "breaches", "mean", "rank", "set_p_value")
        pairs = small["comparisons"].assign(score=small["comparisons"]["score"].map(SCORE_NAMES))
        pairs = _shown(pairs, *first, "rival_label", "statistic", "p_value", "verdict")
        blocks += [
            Display("ranking", f"The models of {scores['ticker'].iloc[0]}, {span(scores)}.", shown, _FORMATS),
            _long("diebold_mariano", "Diebold–Mariano tests of each model against each rival.", pairs),
        ]
        return Section("Which model is best", blocks)
    ranks = findings.mean_ranks(scores)
    shown = _shown(ranks, *first, "series", "rate", rank="Mean rank", best="Best for", kept="In the set for")
    caption = f"Ranks over all series, {span(scores)}. The table comparisons has the Diebold–Mariano tests."
    return Section("Which model is best", [*blocks, Display("ranking", caption, shown, _FORMATS)])


def _garch(fits: pd.DataFrame) -> Section:
    failed = fits[~fits["converged"].astype(bool)]
    blocks: Blocks = [f"{len(failed):,} of {counted(len(fits), 'fit')} failed."]
    if len(failed):
        shown = _shown(failed, "ticker", "window", "date", failure="Why")
        blocks.append(_long("failed_fits", "After a failed fit, the last good one stays in use.", shown))
    return Section("GARCH fits", blocks)


def page(settings: Settings, inputs: Frames, tables: Frames) -> Page:
    small = labelled(tables)
    verdicts = small["verdicts"]
    standings = findings.standings(verdicts)
    lines = wording.of_models(standings, verdicts)
    if len(deep := findings.depth_failures(verdicts, small["backtests"])):
        lines.append(wording.of_depth(deep))
    sections = [
        over_time(settings, inputs, tables["forecasts"], verdicts),
        _tests(settings, small["backtests"], verdicts),
    ]
    if "scores" in small:
        by_level = findings.deciding_scores(small["scores"]).groupby("level")
        lines += [wording.of_ranking(rows) for _, rows in by_level][:3]
        sections.insert(1, _ranking(settings, small))
    if "garch_fits" in tables:
        sections.append(_garch(tables["garch_fits"]))
    return Page(lines, _summary(verdicts, standings), sections)
