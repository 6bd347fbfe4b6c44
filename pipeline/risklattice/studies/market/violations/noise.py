"""Is it noise? What a report may say of a real rate beside its null, in words, a table and a figure."""

from collections.abc import Iterator
from enum import Enum
from functools import partial

import pandas as pd

from risklattice.engine.named import NAMED
from risklattice.errors import option
from risklattice.framework.names import measure_name
from risklattice.framework.page import Plot, Section, in_prose, number
from risklattice.framework.study import Frames
from risklattice.inference import jackknife
from risklattice.studies.market.violations import figures
from risklattice.studies.market.violations.displays import INTERVAL, Block, formatted, paragraph, shown
from risklattice.studies.market.violations.findings import STRONG, leading_case
from risklattice.studies.market.violations.keys import like
from risklattice.studies.market.violations.wording import NO_NULL, case_name, percent

FIGURE = "real_and_null"
# If the null's own law violates more often than this, its rate is not that of noise.
_MOST_POPULATION_RATE = 0.05
# The null is drawn at random, which moves an interval's end by up to about this share of its half-width.
_CLOSE = 0.1
_METHOD = (
    "A measure that is estimated from a window can violate an axiom that the true measure keeps. To see how "
    "often, each pair gets null histories, in which every day's two losses move to a random place on their "
    "own ellipse around the mean. Such a history has the pair's volatilities, correlation and crashes, on "
    "their real dates, but follows an elliptical law, under which the true VaR is subadditive at levels from "
    "0.5. The excess is the real rate less the null's, in percentage points."
)
_LIMITS = (
    "The null is one benchmark among many. Real series also crash alone, which it does not allow. So an "
    "excess says that the data are not elliptical, which need not mean that the true measure violates. A "
    "rate within noise proves nothing about the true measure either. Each interval is for its own case, "
    "with no allowance for the number of cases."
)


class Finding(Enum):
    """What may be said of a case. The value is its short form, for a table."""

    MORE_THAN_NOISE = "more than noise"
    NULL_VIOLATES = "null itself violates"
    WITHIN_NOISE = "not told from noise"
    NO_INTERVAL = "no interval"

    @classmethod
    def of(cls, row: pd.Series) -> "Finding":
        if row["ci_low"] > 0:
            return cls.MORE_THAN_NOISE
        # For close pairs, the error of the law's sample can pass for a violation that a theorem rules out.
        named = NAMED.get(row["measure"].partition(":")[0])
        is_kept = named and row["axiom"] in named.elliptical and row["level"] >= 0.5
        if row["population_rate"] > _MOST_POPULATION_RATE and not is_kept:
            return cls.NULL_VIOLATES
        return cls.NO_INTERVAL if pd.isna(row["ci_low"]) else cls.WITHIN_NOISE


def _points(excess: float) -> str:
    return f"{100 * excess:z.2f}".replace("-", "−")


def _reading(row: pd.Series) -> str:
    """Give a case's excess and its interval, with the strongest reading that they allow."""
    excess = f"excess of {_points(row.excess)} points"
    if pd.notna(row.ci_low):
        excess += f" (95% interval {_points(row.ci_low)} to {_points(row.ci_high)})"
    fewest = jackknife.fewest_days(row.window)
    why_none = (
        f"that takes {fewest:,} days, and the case has {row.days:,}"
        if row.days < fewest
        else f"{option('resamples', 0)} switches intervals off"
    )
    finding = Finding.of(row)
    words = {
        Finding.MORE_THAN_NOISE: "is more than noise: the data are not elliptical in a way that matters",
        Finding.NULL_VIOLATES: "settles nothing: the measure itself violates under the null, in "
        f"{row.population_rate:.1%} of draws, so the null is no measure of noise here",
        Finding.WITHIN_NOISE: "cannot be told from sampling noise in this many days, which is no proof that "
        "the true measure keeps the axiom",
        Finding.NO_INTERVAL: f"has no interval to tell it from noise: {why_none}",
    }
    if finding is Finding.WITHIN_NOISE and row.ci_high < 0:
        excess += " is below zero, so the real rate"
    is_close = bool(abs(row.ci_low) < _CLOSE * (row.excess - row.ci_low))
    return f"The {excess} {words[finding]}." + " It is a close call, which another seed may turn." * is_close


def is_sampled(rates: pd.DataFrame, draws: int | None) -> bool:
    """Tell whether the pairs of `null_rates` may be a sample of those tested."""
    return bool(draws and rates["pairs"].max() >= draws)


def verdict(row: pd.Series, sampled: bool = False) -> str:
    """Set a row of `null_rates` beside its null."""
    among = (f" of the {row.pairs:,} pairs drawn" if row.pairs > 1 else " of the one pair drawn") * sampled
    return (
        f"{case_name(row, opening=True)} violated {row.axiom} in {percent(row.rate)} of tests{among}, "
        f"against {percent(row.null_rate)} in null histories with the same volatilities, correlations and "
        f"crashes. {_reading(row)}"
    )


def leading(tables: Frames) -> pd.DataFrame:
    """Return the leading case's rows of `null_rates`, one for each axiom, or none if there is no null."""
    if "null_rates" not in tables:
        return pd.DataFrame()
    rates = tables["null_rates"]
    return like(rates, leading_case(rates.assign(violations=rates["rate"])))


def answer(tables: Frames, draws: int | None = None) -> Iterator[str]:
    """Give the leading case's verdict, and then those of its other axioms in fewer words."""
    for place, (_, row) in enumerate(leading(tables).iterrows()):
        brief = f"For {row.axiom} the two rates were {percent(row.rate)} and {percent(row.null_rate)}."
        yield f"{brief} {_reading(row)}" if place else verdict(row, is_sampled(tables["null_rates"], draws))


def vix_link(row: pd.Series) -> str:
    """Say whether the null has the real rate's correlation with the VIX too."""
    real, null = row.vix_correlation, row.null_vix_correlation
    if pd.isna(null):
        return "The null's rate is constant on the VIX's days, so it has no such link."
    if not abs(real) >= STRONG:
        return f"The null's rate has a correlation of {null:z.2f} with it."
    if null / real >= 0.5:
        return f"That link is there under the null too, whose rate has a correlation of {null:z.2f} with it."
    return f"The null lacks most of that link: its rate has a correlation of {null:z.2f} with it."


def _with_vix(rows: pd.DataFrame) -> Iterator[str]:
    for _, row in rows.dropna(subset="vix_correlation").iterrows():
        yield f"The real {row.axiom} rate has a correlation of {row.vix_correlation:z.2f} with the VIX."
        yield vix_link(row)
        if pd.isna(row.excess_vix_correlation):
            continue
        p = number(row.excess_vix_p_value, ".2g")
        chance = f"{'more' if row.excess_vix_p_value <= 0.05 else 'no more'} than chance gives (p = {p})"
        chance = (
            "but the period is too short to tell that from chance" if row.days < 2 * row.window else chance
        )
        yield f"The daily excess has one of {row.excess_vix_correlation:z.2f}, {chance}."


def _tally(rates: pd.DataFrame) -> Iterator[str]:
    """Count each measure's cases by what may be said of them."""
    for measure, rows in rates.groupby("measure", sort=False):
        counts = rows["reading"].value_counts()
        parts = [f"'{each.value}' in {counts[each.value]}" for each in Finding if each.value in counts]
        cases = f"{len(rows)} cases" if len(rows) > 1 else "one case"
        yield f"For {measure_name(measure)}, with {cases} that can violate, the reading is {in_prose(parts)}."


def blocks(tables: Frames, vix: pd.Series | None) -> list[Block]:
    lead = leading(tables)
    first, rates = lead.iloc[0], tables["null_rates"]
    rates = rates.assign(reading=[Finding.of(row).value for _, row in rates.iterrows()])
    own = like(rates, first, ["measure"])
    own = own.assign(**{column: 100 * own[column] for column in ("excess", *INTERVAL)})
    columns = formatted(
        "", "axiom", *(key for key in ("window", "level", "penalty") if own[key].notna().any())
    )
    columns |= formatted(".2%", rate="Real", null_rate="Null") | formatted("z.2f", "excess", **INTERVAL)
    columns |= formatted(".1%", population_rate="Law") | formatted("", "reading")
    drawn = f"Share of the pairs for which {case_name(first)} violates on each day, with the real losses and "
    drawn += "with null histories." + " The last panel is the VIX." * (vix is not None)
    return [
        Plot(FIGURE, drawn, partial(figures.real_and_null, like(tables["null_daily_rates"], first), vix)),
        _METHOD,
        shown(
            "real_and_null",
            f"Mean violation rates of {measure_name(first['measure'])} by window and level, for "
            f"{own['pairs'].max():,} {'pairs' if own['pairs'].max() > 1 else 'pair'}. Sampling noise "
            "tends to shrink as the window grows. The excess and its interval are in percentage "
            "points. Law is the share of draws in which the null's law itself violates, in a sample "
            "64 times as large as the window. For closely correlated pairs it includes that sample's error.",
            own,
            columns,
        ),
        *paragraph(_tally(rates)),
        *paragraph(_with_vix(lead)),
        _LIMITS,
    ]


def section(tables: Frames, vix: pd.Series | None, *, asked: bool) -> list[Section]:
    if "null_rates" in tables:
        return [Section("Is it noise?", blocks(tables, vix))]
    if not tables["summary"]["violations"].any():
        return []
    why = (
        "It takes no measure that needs the VIX or the index, and of your own only those that roll in "
        "compiled code."
        if asked
        else f"To add it, use {option('null_model', 'elliptical')}."
    )
    return [Section("Is it noise?", [f"{NO_NULL} {why}"])]


def mean_null_rates(tables: Frames) -> pd.Series:
    """Return the null's mean rate by axiom and measure, averaged as in `summary`.

    A case that cannot violate counts as zero there, and so it does here.
    """
    keys = ["axiom", "measure", "date"]
    sums = tables["null_daily_rates"].groupby(keys)["null_rate"].sum()
    by_day = sums / tables["daily_rates"].groupby(keys).size().reindex(sums.index)
    return by_day.groupby(keys[:2]).mean().rename("null_mean")
