"""What the report of the `factors` study says."""

from functools import partial

import pandas as pd

from risklattice.errors import listing
from risklattice.framework.page import Display, Page, Plot, Section
from risklattice.framework.study import Frames
from risklattice.inference.factor_model import CONSTANT
from risklattice.studies.market.exhibits import cut, headed
from risklattice.studies.market.factors import figures
from risklattice.studies.market.factors.findings import at_lowest_level, daily_means
from risklattice.studies.market.factors.settings import DAILY_LEVELS, Settings
from risklattice.studies.market.factors.terms import system_series
from risklattice.studies.market.scenario_es import first_case

_MOST_FINDINGS, _SUMMARY_ROWS = 3, 12
_DAILY_HEADINGS = {"var": "VaR", "covar": "CoVaR", "es": "ES", "coes": "CoES", "marginal_es": "Marginal ES"}


def model_findings(tables: Frames) -> list[str]:
    rows, findings = at_lowest_level(tables), []
    for row in rows.head(_MOST_FINDINGS).itertuples():
        terms = tables["regression"].loc[tables["regression"]["target"] == row.target, "term"]
        findings.append(
            f"The factors ({listing(terms[terms != CONSTANT])}) explain {row.r_squared:.1%} of the variance "
            f"of {row.target} over {row.periods:,} periods. Its plain VaR at {row.p:g} is "
            f"{row.plain_var:.3g}, which covers the conditional VaR in {row.q_zero:.0%} of them."
        )
    if len(unfit := rows.loc[rows["not_normal"], "target"]):
        findings.append(
            f"The model takes the residuals as normal, which the Jarque–Bera test rejects at 1% for "
            f"{listing(unfit)}. Compare the model's VaR with the sample's before relying on it."
        )
    return findings


def _model_summary(tables: Frames) -> Display:
    rows = at_lowest_level(tables)
    shown = rows[["target", "r_squared", "plain_var", "min", "max", "q_zero"]]
    shown.columns = ["Target", "R²", "Plain VaR", "Least Diff", "Most Diff", "q₀"]
    caption = f"The model at p = {rows['p'].iloc[0]:g}. Diff is zero at q₀."
    caption += cut(len(rows), _SUMMARY_ROWS, "targets")
    formats = {"R²": ".3f", "Least Diff": "+.1%", "Most Diff": "+.1%", "q₀": ".3f"}
    return Display("summary", caption, shown.head(_SUMMARY_ROWS), formats)


def _regression_section(tables: Frames) -> Section:
    terms = ["Target", "Term", "Coefficient", "Std error", "t", "p-value", "2.5%", "97.5%", "NW error"]
    fits = ["Target", "From", "To", "Periods", "R²", "σ", "AR(1)", "Kurtosis", "JB p"]
    blocks: list[str | Display] = [
        "Each target X is a loss, large when things go badly. The model is X = β₀ + βW + σε, where W "
        "holds the factors and ε is standard normal and independent of them.",
        Display(
            "regression",
            "Least-squares coefficients. The t, p-value and interval use the classical standard error. "
            "NW is Newey and West's.",
            tables["regression"].set_axis(terms, axis=1),
            {"t": ".3f", "p-value": ".3f"},
        ),
        Display(
            "model_fit",
            "Each fit, and its residuals' autocorrelation, kurtosis and Jarque–Bera p-value.",
            tables["model_fit"].set_axis(fits, axis=1),
            {"JB p": ".3f"},
        ),
    ]
    return Section("The regression", blocks)


def model_sections(tables: Frames, unit: str = "target's unit") -> list[Section]:
    risk, zeros, count = tables["factor_risk"], tables["break_even"], len(tables["model_fit"])
    some = cut(count, figures.MOST_TARGETS, "targets")
    shown = headed(zeros, target="Target", p="p", q_zero="q₀", plain_var="Plain VaR", sample_var="Sample VaR")
    blocks: list[str | Display | Plot] = [
        "VaR of VaR is the capital that covers the VaR at p, given the factors, in a share q of periods. "
        "Diff is its ratio to the plain VaR at p, less 1. Both come from the model: the distribution "
        "of the fitted values, plus the normal residual.",
        Plot("var_of_var", f"VaR of VaR over the two levels.{some}", partial(figures.value_maps, risk, unit)),
        Plot(
            "diff",
            f"Diff over the two levels. To the right of the line, VaR of VaR exceeds the plain VaR.{some}",
            partial(figures.diff_maps, risk, zeros),
        ),
        Display(
            "break_even",
            "The q₀ at which Diff changes sign, and the model's plain VaR beside the sample's.",
            shown,
            {"p": "g", "q₀": ".3f"},
        ),
    ]
    return [_regression_section(tables), Section("VaR of VaR against the plain VaR", blocks)]


def _daily_page(settings: Settings, risk: pd.DataFrame) -> Page:
    market_level, levels = settings.market_levels[0], settings.levels or DAILY_LEVELS
    chosen = first_case(risk[risk["market_level"] == market_level], settings.windows, levels)
    window, level, means = chosen["window"].iloc[0], levels[0], daily_means(chosen)
    shown = headed(means.reset_index(), ticker="Ticker", days="Days", **_DAILY_HEADINGS)
    formats = dict.fromkeys(_DAILY_HEADINGS.values(), ".2%")
    case = f"window {window}, market level {market_level:g}, level {level:g}"

    top, drawn = means.iloc[0], list(means.index[: figures.MOST_TICKERS])
    peak = chosen.loc[chosen["coes"].sort_index().idxmax()]
    highest = f"{top['coes']:.2%}" + (f", the largest of {len(means):,} series" if len(means) > 1 else "")
    findings = [
        f"With the market in distress ({case}), {top.name} has a mean CoES of {highest}, "
        f"against an ES of {top['es']:.2%} on all days. Its mean marginal ES is {top['marginal_es']:.2%}.",
        f"CoES peaks at {peak['coes']:.2%}, for {peak['ticker']} on {peak['date']:%Y-%m-%d}.",
    ]

    def largest(count: int) -> str:
        return (
            f" The {count} of {len(means):,} series with the largest mean CoES." if len(means) > count else ""
        )

    caption = f"Mean daily risk: {case}."
    blocks: list[str | Display | Plot] = [
        "The market is in distress on the window's days with a loss at or beyond its VaR. CoVaR and CoES are "
        "a stock's VaR and ES on those days, and marginal ES is its mean loss in the market's tail. "
        f"They rest on as few as {chosen['distress_days'].min()} days, so they move in steps.",
        Plot(
            "market_risk",
            f"Rolling risk given the market: {case}.{largest(figures.MOST_TICKERS)}",
            partial(figures.daily_series, chosen, drawn),
        ),
        Display("market_risk_means", caption, shown, formats),
    ]
    summary = Display("summary", caption + largest(_SUMMARY_ROWS), shown.head(_SUMMARY_ROWS), formats)
    return Page(findings, summary, [Section("Stocks given the market", blocks)])


def page(settings: Settings, inputs: Frames, tables: Frames) -> Page:
    parts = []
    if "factor_risk" in tables:
        findings = model_findings(tables)
        if series := system_series(settings):
            findings.append(
                f"An innovation is a residual of the VAR(1) with a constant in {listing(series, 20)}, fitted "
                "once on all the periods reported. The standard errors take it as observed."
            )
        parts.append(Page(findings, _model_summary(tables), model_sections(tables)))
    if "market_risk" in tables:
        parts.append(_daily_page(settings, tables["market_risk"]))
    findings = [finding for part in parts for finding in part.findings]
    return Page(findings, parts[0].summary, [section for part in parts for section in part.sections])
