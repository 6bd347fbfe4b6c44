"""What the violations study found, as numbers picked from its tables."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from risklattice.engine.measure import Measure
from risklattice.framework.columns import QUALITY
from risklattice.framework.study import Frames
from risklattice.market.files.names import find_ticker
from risklattice.studies.market.quality import flagged_days
from risklattice.studies.market.violations.keys import like
from risklattice.studies.market.violations.sectors import OTHER
from risklattice.studies.market.violations.tables import CORRELATED, MEASURED

STRONG = 0.2
"""A correlation of this size is a link worth the name."""


def leading_case(mean_rates: pd.DataFrame) -> pd.Series:
    """Pick the case that the findings dwell on: the first measure with violations, in its plainest setting.

    The choice never looks at a correlation, so that its p-value is not the best of many.
    """
    broken = mean_rates[mean_rates["violations"] > 0]
    cases = broken if len(broken) else mean_rates
    cases = cases[cases["measure"] == cases["measure"].iloc[0]]
    cases = cases.assign(away=(cases["level"] - 0.95).abs())
    return cases.sort_values(["window", "away"], kind="stable").iloc[0]


def with_influence(tables: Frames, **equal: str) -> pd.DataFrame:
    """Return the correlations that have a value, each with the stretch whose absence weakens it most.

    That need not be the stretch that moves it most, which may strengthen it. A correlation is `strong`
    from 0.2 in size, and then `fragile` if it halves, or ceases to exist, without that stretch.
    `equal` keeps only the rows with those values in those columns.
    """
    correlations, influence = (
        like(tables[name], pd.Series(equal), list(equal)) for name in ("correlations", "influence")
    )
    stretches = influence.drop(columns="measure_id").rename(columns={"value": "without"})
    towards_zero = (stretches["change"] * np.sign(stretches["without"] - stretches["change"])).fillna(-np.inf)
    weakest = stretches.iloc[towards_zero.argsort(kind="stable")].drop_duplicates(CORRELATED)
    joined = correlations.dropna(subset="value").merge(weakest, on=CORRELATED, how="left")
    strong = joined["start"].notna() & (joined["value"].abs() >= STRONG)
    return joined.assign(strong=strong, fragile=strong & ~(joined["without"] / joined["value"] >= 0.5))


def fragile_with_vix(pearson: pd.DataFrame) -> tuple[int, int]:
    """Count the strong correlations with the VIX, and the fragile ones among them."""
    own = pearson[pearson["x"] == "vix"]
    return own["strong"].sum(), own["fragile"].sum()


def pairs_a_day(daily_rates: pd.DataFrame) -> pd.Series:
    return daily_rates.groupby("date")["tests"].max()


def by_day(daily_rates: pd.DataFrame) -> pd.DataFrame:
    """Pool each axiom and measure's cases, day by day."""
    days = daily_rates.groupby(["axiom", "measure", "date"], sort=False)
    return days.agg({"violations": "sum", "rate": "mean"}).reset_index()


def unscaled(summary: pd.DataFrame, measures: Sequence[Measure]) -> dict[str, Measure]:
    """Return, by label, the measures that violate subadditivity and are not positively homogeneous."""
    broken = summary.loc[
        (summary["axiom"] == "subadditivity") & (summary["violations"] > 0), "measure"
    ].tolist()
    return {m.label: m for m in measures if m.label in broken and m.homogeneous is False}


def trivial_cases(mean_rates: pd.DataFrame, measures: Sequence[Measure], estimator: str) -> pd.DataFrame:
    """Return the cases of the measures that may come down to an ES, with `trivial` marking those that do."""
    by_label = {measure.label: measure for measure in measures if measure.named.is_es}
    cases = mean_rates[mean_rates["measure"].isin(by_label)]
    return cases.assign(
        trivial=[
            replace(by_label[label], level=level, penalty=penalty).is_es(window, estimator)
            for label, window, level, penalty in cases[MEASURED].itertuples(index=False)
        ]
    )


def mean_over(daily_rates: pd.DataFrame, cases: pd.DataFrame) -> pd.Series:
    """Return each axiom's mean rate over `cases`, averaged as in the summary."""
    rows = daily_rates.loc[daily_rates["case_id"].isin(cases["case_id"]), ["axiom", "date", "rate"]]
    return rows.groupby(["axiom", "date"], sort=False)["rate"].mean().groupby("axiom", sort=False).mean()


def pooled_sizes(violation_sizes: pd.DataFrame) -> pd.DataFrame:
    """Return the sizes for each axiom and measure that has violations. A case counts by its violations."""
    broken = violation_sizes[violation_sizes["violations"] > 0].set_index(["axiom", "measure"])
    sizes = broken[["mean_excess", "mean_relative_excess", "beyond_1pct", "beyond_5pct"]]
    counts = sizes.notna().mul(broken["violations"], axis=0).groupby(["axiom", "measure"], sort=False).sum()
    sums = sizes.mul(broken["violations"], axis=0).groupby(["axiom", "measure"], sort=False).sum()
    return (sums / counts).assign(violations=counts["mean_excess"]).reset_index()


def _rate(rows: pd.DataFrame) -> float:
    return rows["violations"].sum() / rows["tests"].sum() if len(rows) else np.nan


def placed(sector_rates: pd.DataFrame) -> pd.DataFrame:
    """Drop the pairs with a series of no sector, which may or may not share its partner's."""
    return sector_rates[(sector_rates["sector_x"] != OTHER) & (sector_rates["sector_y"] != OTHER)]


def _placed(sector_rates: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series]:
    """Return the `placed` rows, and mark those within one sector."""
    rows = placed(sector_rates)
    return rows, rows["sector_x"] == rows["sector_y"]


def within_and_between(sector_rates: pd.DataFrame) -> tuple[float, float]:
    """Return the rate of the pairs within a sector, and of those between two."""
    rows, within = _placed(sector_rates)
    return _rate(rows[within]), _rate(rows[~within])


def by_sector(sector_rates: pd.DataFrame) -> pd.DataFrame:
    """Return each sector's `tests`, and its rate `within` itself and `between` it and the others."""
    rows, within = _placed(sector_rates)
    sides = [rows[~within].rename(columns={side: "sector"}) for side in ("sector_x", "sector_y")]
    between = pd.concat(sides).groupby("sector")[["tests", "violations"]].sum()
    own = rows[within].set_index("sector_x")
    rates = {"within": own["rate"], "between": between["violations"] / between["tests"]}
    table = pd.DataFrame(rates | {"tests": between["tests"].add(own["tests"], fill_value=0)})
    return table.rename_axis("sector").sort_values(["within", "between"], ascending=False).reset_index()


def held_by(inputs: Frames, name: str) -> list[str]:
    """Return the series behind one side of a pair: itself, or a portfolio's holdings."""
    if "portfolio_table" not in inputs:
        return [name]
    held = inputs["portfolio_table"].query("portfolio == @name and weight != 0")["ticker"]
    return [find_ticker(ticker, list(inputs["prices"].columns), "the prices") for ticker in held]


def flagged_falls(inputs: Frames, tables: Frames, worst: pd.DataFrame) -> list[list[str]]:
    """Name the falls that the quality checks flag in the window of each row of `worst_violations`."""
    days: dict[str, pd.Index] = {}
    if QUALITY.name in tables:
        falls = tables[QUALITY.name].loc[lambda flags: flags["value"] < 0]
        days = {ticker: flagged_days(falls, ticker).index for ticker in falls["ticker"].unique()}
    return [
        [
            f"{ticker} {day:%Y-%m-%d}"
            for ticker in dict.fromkeys(held_by(inputs, row.x) + held_by(inputs, row.y))
            for day in days.get(ticker, ())
            if row.first_date <= day <= row.date
        ]
        for row in worst.itertuples()
    ]
