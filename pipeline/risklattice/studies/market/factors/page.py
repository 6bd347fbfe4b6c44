"""What the report of the `factors` study says."""

from functools import partial

import pandas as pd

from risklattice.errors import listing
from risklattice.framework.page import Display, Page, Plot, Section
from risklattice.framework.study import Frames
from risklattice.inference.factor_model import CONSTANT
from risklattice.studies.market.exhibits import cut, headed
from risklattice.studies.market.factors import figures
from risklattice.studies.market.factors.settings import DAILY_LEVELS, Settings

_MOST_FINDINGS, _SUMMARY_ROWS = 3, 12
_DAILY_HEADINGS = {"var": "VaR", "covar": "CoVaR", "es": "ES", "coes": "CoES", "marginal_es": "Marginal ES"}


def _at_lowest_level(tables: Frames) -> pd.DataFrame:
    """Return a row a target: its fit, and its plain VaR, q₀ and range of Diff at the lowest p."""
    level = tables["break_even"]["p"].min()
    risk, zeros = (tables[name][tables[name]["p"] == level] for name in ("factor_risk", "break_even"))
    ranges = risk.groupby("target")["diff"].agg(["min", "max"])
    return tables["model_fit"].merge(zeros, on="target").join(ranges, on="target")


def model_findings(tables: Frames) -> list[str]:
    rows, findings = _at_lowest_level(tables), []
    for row in rows.head(_MOST_FINDINGS).itertuples():
        terms = tables["regression"].loc[tables["regression"]["target"] == row.target, "term"]
        findings.append(
            f"The factors ({listing(terms[terms != CONSTANT])}) explain {row.r_squared:.1%} of the variance "
            f"of {row.target} over {row.periods:,} periods. Its plain VaR at {row.p:g} is "
            f"{row.plain_var:.3g}, which covers the conditional VaR in {row.q_zero:.0%} of them."
        )
    if len(unfit := rows.loc[rows["normality_p_value"] < 0.01, "target"]):
        findings.append(
            f"The model takes the residuals as normal, which the Jarque–Bera test rejects at 1% for "
            f"{listing(unfit)}. Compare the model's VaR with the sample's before relying on it."
        )
    return findings


def _model_summary(tables: Frames) -> Display:
    rows = _at_lowest_level(tables)
    shown = headed(
        rows,
        target="Target",
        r_squared="R²",
        plain_var="Plain VaR",
        min="Least Diff",
        max="Most Diff",
        q_zero="q₀",
    )
    caption = f"The model at p = {rows['p'].iloc[0]:g}. Diff is zero at q₀."
    caption += cut(len(rows), _SUMMARY_ROWS, "targets")
    formats = {"R²": ".3f", "Least Diff": "+.1%", "Most Diff": "+.1%", "q₀": ".3f"}
    return Display("summary", caption, shown.head(_SUMMARY_ROWS), formats)


def _regression_section(tables: Frames) -> Section:
    coefficients = headed(
        tables["regression"],
        target="Target",
        term="Term",
        coefficient="Coefficient",
        std_error="Std error",
        t="t",
        p_value="p-value",
        lower="2.5%",
        upper="97.5%",
        robust_std_error="NW error",
    )
    fit = headed(
        tables["model_fit"],
        target="Target",
        first_period="From",
        last_period="To",
        periods="Periods",
        r_squared="R²",
        sigma="σ",
        autocorrelation="AR(1)",
        kurtosis="Kurtosis",
        normality_p_value="JB p",
    )
    return Section(
        "The regression",
        [
            "Each target X is a loss, large when things go badly. The model is X = β₀ + βW + σε, where W "
            "holds the factors and ε is standard normal and independent of them.",
            Display(
                "regression",
                "Least-squares coefficients. The t, p-value and interval use the classical standard error. "
                "NW is Newey and West's.",
                coefficients,
                {"t": ".3f", "p-value": ".3f"},
            ),
            Display(
                "model_fit",
                "Each fit, and its residuals' autocorrelation, kurtosis and Jarque–Bera p-value.",
                fit,
                {"JB p": ".3f"},
            ),
        ],
    )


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
    window = next(window for window in settings.windows if (risk["window"] == window).any())
    market_level, level = settings.market_levels[0], (settings.levels or DAILY_LEVELS)[0]
    chosen = risk[
        (risk["window"] == window) & (risk["market_level"] == market_level) & (risk["level"] == level)
    ]
    means = chosen.groupby("ticker")[list(_DAILY_HEADINGS)].mean().sort_values("coes", ascending=False)
    means.insert(0, "Days", chosen["ticker"].value_counts())
    shown = means.rename_axis("Ticker").reset_index().rename(columns=_DAILY_HEADINGS)
    formats = dict.fromkeys(_DAILY_HEADINGS.values(), ".2%")
    case = f"window {window}, market level {market_level:g}, level {level:g}"

    top, drawn = means.iloc[0], list(means.index[: figures.MOST_TICKERS])
    peak = chosen.loc[chosen["coes"].idxmax()]
    rank = f", the largest of {len(means):,} series" if len(means) > 1 else ""
    findings = [
        f"With the market in distress ({case}), {top.name} has a mean CoES of {top['coes']:.2%}{rank}, "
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
        parts.append(Page(model_findings(tables), _model_summary(tables), model_sections(tables)))
    if "market_risk" in tables:
        parts.append(_daily_page(settings, tables["market_risk"]))
    return Page(
        [finding for part in parts for finding in part.findings],
        parts[0].summary,
        [section for part in parts for section in part.sections],
    )
