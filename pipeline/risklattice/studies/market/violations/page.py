"""The report of the violations study."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from risklattice.engine.gaps import GAPS, RISKS
from risklattice.errors import listing, option
from risklattice.framework.names import measure_name
from risklattice.framework.page import Display, Page, Plot, Section
from risklattice.framework.study import Frames
from risklattice.studies.market.exhibits import cut
from risklattice.studies.market.violations import estimators, figures, noise, wording
from risklattice.studies.market.violations.displays import (
    INTERVAL,
    Block,
    amounts,
    formatted,
    paragraph,
    shown,
)
from risklattice.studies.market.violations.findings import (
    by_day,
    by_sector,
    flagged_falls,
    leading_case,
    pooled_sizes,
    with_influence,
)
from risklattice.studies.market.violations.keys import like
from risklattice.studies.market.violations.opening import opening
from risklattice.studies.market.violations.plan import sectors, tested_tickers, usable_measures
from risklattice.studies.market.violations.sectors import OTHER, UNPLACED, map_rows
from risklattice.studies.market.violations.settings import Settings
from risklattice.studies.market.violations.tables import CASE, MEASURED
from risklattice.studies.market.violations.terms import TERMS
from risklattice.studies.market.violations.wording import case_name

_P_VALUES = (
    "Daily rates are so persistent that the days are worth only a few independent observations. "
    "The p-value tests whether there is any relation. It comes from circular shifts and allows for that "
    "persistence, but not for the number of correlations shown."
)
_INTERVALS = {
    "jackknife": (
        "The interval says how large the relation may be. It comes from a grouped jackknife and is cautious "
        "near zero, so it may include zero where the p-value is small. "
        "The manual's page on inference gives the measured size and coverage."
    ),
    "bootstrap": (
        "The intervals come from a block bootstrap and are too narrow when the period is only a few windows "
        "long: trust the p-value first. The manual's page on inference gives the measured size and coverage."
    ),
}
_MEAN_INTERVALS = {
    "jackknife": (
        "The interval of its mean comes from a grouped jackknife. It needs 750 days and three windows, "
        "and violations in more than one part of the period."
    ),
    "bootstrap": (
        "The bootstrap interval of its mean is nominal: "
        "over seven years, such intervals covered the true mean only 6 or 7 times in 10."
    ),
}
_MOST_SECTORS = 25
_MOST_MEMBERS = 20
_MOST_COVARIATES = 5


def _method(settings: Settings, tables: Frames, series: str) -> Section:
    rates = (
        "A test is one pair on one day, and a day's rate is the share of its tests that are violations. "
        f"A measure's rate is the mean over its cases: {wording.grid(tables['mean_rates'])}."
    )
    blocks = [
        *paragraph([wording.scope(tables, series), *wording.design(settings, tables)]),
        f"{wording.method(settings, settings.axioms)} {rates}",
    ]
    return Section("What the rates mean", blocks)


def _over_time(settings: Settings, tables: Frames, vix: pd.Series | None, cautions: Sequence[str]) -> Section:
    columns = formatted("", "axiom", "measure", "days") | formatted(".2%", "mean", **INTERVAL)
    columns |= formatted(".2%", "std", "min", "max")
    drawn = "Share of the pairs that violate on each day, averaged over windows, levels and penalties."
    drawn += " The last panel is the VIX." * (vix is not None)
    described = "The daily violation rate: its mean, standard deviation and range over the days."
    described += f" {_MEAN_INTERVALS[settings.intervals]}" if settings.resamples else ""
    plot = Plot(
        "rates_over_time", drawn, partial(figures.rates_over_time, by_day(tables["daily_rates"]), vix)
    )
    table = shown("daily_statistics", " ".join([described, *cautions]), tables["summary"], columns)
    return Section("Rates over time", [plot, table])


def _by_level(tables: Frames, unscaled: Sequence[str]) -> list[Section]:
    rates, blocks = tables["mean_rates"], list[Block]()
    if len(levelled := rates.dropna(subset="level")):
        caption = "Mean daily violation rate by confidence level."
        caption += " Adjusted ES is averaged over its penalties." * (rates["penalty"].nunique() > 1)
        blocks.append(Plot("rate_by_level", caption, partial(figures.rate_by_level, levelled)))
    if len(adjusted := rates.dropna(subset="penalty")):
        caption = (
            "Mean daily violation rate of adjusted ES by penalty and level, averaged over windows. "
            "At or above its outer level, adjusted ES is plain ES."
        )
        blocks.append(Plot("adjusted_es_by_penalty", caption, partial(figures.rate_by_penalty, adjusted)))
    return [Section("Levels and penalties", [*blocks, *unscaled])] if blocks else []


def _sizes(tables: Frames, lead: pd.Series, unscaled: Sequence[str]) -> list[Section]:
    if (sizes := pooled_sizes(tables["violation_sizes"])).empty:
        return []
    columns = formatted("", "axiom", "measure", "violations") | formatted(".3g", mean_excess="Mean excess")
    columns |= formatted(".2%", mean_relative_excess="Mean relative excess")
    columns |= formatted(".1%", beyond_1pct="Beyond 1%", beyond_5pct="Beyond 5%")
    blocks: list[Block] = [
        *wording.size(tables, lead),
        "A violation's excess is how far its gap lies below zero. The relative excess divides that by "
        "|ρ(X)| + |ρ(Y)|, or by half of it for convexity.",
        Plot(
            "violation_sizes",
            "Violations by their relative excess, over all windows, levels and penalties.",
            partial(figures.sizes, sizes),
        ),
        shown(
            "sizes",
            "Size of the violations over all windows, levels and penalties: the mean excess, in units of "
            "loss, and the shares of violations whose relative excess is beyond 1% and 5%.",
            sizes,
            columns,
        ),
    ]
    return [Section("How large the violations are", [*blocks, *unscaled])]


def _places(tables: Frames, lead: pd.Series) -> list[Section]:
    if not lead["violations"]:
        return []
    case = case_name(lead)
    blocks: list[Block] = [*paragraph(wording.places(tables, lead))]
    if len(fifths := like(tables["dependence_rates"], lead)):
        caption = f"Violation rate of {case}, by quintile of the correlation of the pair's losses."
        columns = formatted("", "axiom", "quintile") | formatted(
            "z.2f", correlation_low="From", correlation_high="To"
        )
        columns |= formatted("", "tests", "violations") | formatted(".2%", "rate")
        blocks.append(Plot("rate_by_dependence", caption, partial(figures.rate_by_dependence, fifths)))
        blocks.append(shown("by_dependence", caption, fifths, columns))
    if len(rates := by_sector(like(tables["sector_rates"], lead, CASE))):
        caption = (
            f"How often {case} violated {lead['axiom']} within each sector, and between it and the others."
        )
        caption += f" {UNPLACED}" * bool(
            (tables["sector_rates"][["sector_x", "sector_y"]] == OTHER).any(axis=None)
        )
        largest = rates.loc[rates.index.isin(rates["tests"].nlargest(_MOST_SECTORS).index)]
        drawn = caption if len(largest) == len(rates) else f"{caption} The {len(largest)} largest are drawn."
        columns = formatted("", "sector") | formatted(".2%", within="Within", between="With other sectors")
        blocks.append(
            Plot("rate_by_sector", drawn, partial(figures.rate_by_sector, largest, lead["measure"]))
        )
        blocks.append(shown("by_sector", caption, rates, columns))
    else:
        blocks.append(
            f"The sectors of these pairs are not known. To add them, use {option('sector_table', 'FILE')}."
        )
    return [Section("Which pairs violate", blocks)]


def _members(tables: Frames) -> list[Section]:
    if "member_coverage" not in tables:
        return []
    lacking = tables["member_coverage"].query("priced_days < member_days")
    if lacking.empty:
        return [Section("Members without prices", ["Every member has a price on each of its days."])]
    columns = formatted("", "ticker", member_days="Days as a member", priced_days="Days with a price")
    blocks: list[Block] = [
        "Companies that failed or were bought are the likeliest to lack prices. As far as they do, the "
        "rates describe the survivors. member_coverage.parquet names every member.",
        shown(
            "members_without_prices",
            f"Members that lack prices, by the days that they lack.{cut(len(lacking), _MOST_MEMBERS)}",
            lacking.head(_MOST_MEMBERS),
            columns,
        ),
    ]
    return [Section("Members without prices", blocks)]


def _pairs(
    settings: Settings, inputs: Frames, tables: Frames, lead: pd.Series, unscaled: Sequence[str]
) -> Section:
    tickers = tested_tickers(settings, inputs)
    sector_of = sectors(settings, inputs, tickers)
    labels, _ = map_rows(tickers, sector_of)
    cells = like(tables["pair_map"], lead, ["axiom", "measure"])
    unit = "pair" if len(labels) == len(tickers) else "pair of groups of series"
    caption = (
        f"How often {measure_name(lead['measure'])} violated {lead['axiom']} for each {unit}, "
        "over all days, windows and levels. A name heads the row to its left and the column below it."
    )
    draw = partial(figures.heat_map, cells, labels, sector_of)
    blocks: list[Block] = [Plot("pair_heat_map", caption, draw)]
    worst = tables["worst_violations"]
    worst = worst.assign(flagged=[listing(falls, 1) for falls in flagged_falls(inputs, tables, worst)])
    for axiom, rows in worst.groupby("axiom", sort=False):
        risks = {risk: f"ρ({RISKS[risk]})" for risk in GAPS[axiom].terms}
        columns = formatted("", "x", "y", *MEASURED, date="Last day")
        columns |= formatted(amounts(rows[list(risks)]), **risks, gap="Gap")
        caption = f"The worst violations of {axiom} for each measure, with the last day of their window."
        if rows["flagged"].any():
            columns |= formatted("", flagged="Flagged fall")
            caption += (
                " A flagged fall is a day in the window that the data checks flag: the gap may rest on it."
            )
        blocks.append(shown(f"worst_{axiom}", caption, rows, columns))
    blocks.append(
        "The losses come from inputs/prices.parquet. "
        "To see how one pair fails, run: risklattice explain RUN_FOLDER X Y"
    )
    return Section("Pairs", [*blocks, *unscaled])


def _side_by_side(rows: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, tuple[str, str]]]:
    """Put the three methods' correlations in one row, and return that table with its columns."""
    keys = ["window", "level", "penalty", "x", "y"]
    wide = rows[rows["method"] == "pearson"]
    for name in ("spearman", "distance"):
        other = rows.loc[rows["method"] == name, [*keys, "value"]].rename(columns={"value": name})
        wide = wide.merge(other, on=keys)
    columns = formatted("", *(key for key in keys if wide[key].notna().any()))
    columns |= formatted("z.2f", value="Pearson", **INTERVAL) | formatted(".2g", p_value="Pearson p")
    if "without" in wide:
        columns |= formatted("z.2f", without="Without one period")
    return wide, columns | formatted("z.2f", "spearman", "distance") | formatted("", "days")


def _covariates(settings: Settings, tables: Frames, lead: pd.Series) -> list[Section]:
    if "covariate_correlations" not in tables:
        return []
    own = like(tables["covariate_correlations"].dropna(subset="value"), lead, ["measure"])
    if own.empty:
        return [Section("Covariates", ["No covariate varies on the days on which the rates do."])]
    leading = like(own, lead).query("method == 'pearson' and y == @lead.axiom").head(_MOST_COVARIATES)
    caption = (
        f"Correlations of the covariates with the daily violation rates of {measure_name(lead['measure'])}. "
        "The interval and the p-value are Pearson's. covariate_correlations.parquet has every measure."
    )
    said = [" ".join(wording.strength(row, settings.intervals, True)) for _, row in leading.iterrows()]
    return [Section("Covariates", [*said, shown("leading_covariates", caption, *_side_by_side(own))])]


def _overview(tables: Frames, cautions: Sequence[str]) -> Display:
    summary = tables["summary"]
    columns = formatted("", "axiom", "measure", "tests", "violations") | formatted(".2%", "mean", "max")
    caption = "Violations and their daily rate, averaged over windows, levels and penalties."
    if "null_rates" in tables:
        summary = summary.join(noise.mean_null_rates(tables), ["axiom", "measure"])
        columns |= formatted(".2%", null_mean="Null")
        caption += " Null is the mean for null histories."
    return shown("overview", " ".join([caption, *cautions]), summary, columns)


def _correlations(settings: Settings, inputs: Frames, tables: Frames, lead: pd.Series) -> Section:
    blocks: list[Block] = [] if "vix" in inputs else [wording.no_vix()]
    own = with_influence(tables, measure=lead["measure"])
    if own.empty:
        return Section(
            "Correlations", [*blocks, "No two series vary on the same days, so there is no correlation."]
        )
    wide, columns = _side_by_side(own.assign(x=own["x"].replace("vix", "VIX")))
    name = measure_name(lead["measure"])
    caption = (
        f"Correlations of the daily violation rates of {name}. The interval and the p-value are Pearson's. "
        "So is the correlation without one period, which leaves out the window's length of days whose "
        "absence weakens it most."
    )
    blocks += [
        *paragraph(wording.on_correlation(tables, lead, settings.intervals)),
        f"{_P_VALUES} {_INTERVALS[settings.intervals]}" if settings.resamples else _P_VALUES,
        shown("leading_correlations", caption, wide, columns),
        "correlations.parquet has every measure.",
    ]
    if len(stretches := like(tables["influence"], lead)):
        caption = (
            f"Correlations of the daily violation rates of {case_name(lead)}, with {lead['window']} days in "
            "a row left out. Dotted lines give the correlation over all days, and dots the largest change."
        )
        blocks.append(Plot("influence", caption, partial(figures.influence, stretches, like(own, lead))))
    return Section("Correlations", blocks)


def _baseline(settings: Settings, tables: Frames, lead: pd.Series) -> list[Section]:
    if "baseline" not in tables or (own := like(tables["baseline"], lead)).empty:
        return []
    columns = formatted("", "axiom", "window", "level", "penalty")
    columns |= formatted(
        ".2%", mean="Real", shuffled_mean="Shuffled", mean_low="95% from", mean_high="95% to"
    )
    draw = partial(figures.shuffled_band, like(tables["daily_rates"], lead), own)
    blocks: list[Block] = [
        *wording.shuffled(tables, lead),
        "Shuffling the days, all series together, keeps each day's losses and removes volatility clustering. "
        "So it shows how much clustering adds to the rate. It is no measure of sampling noise: a measure "
        "that truly violates does so on shuffled days too."
        if settings.horizon == 1
        else "Shuffling the overlapping losses, all series together, removes their overlap as well as "
        "volatility clustering. The shuffled rate is that of a window of independent losses.",
        Plot("baseline", f"The daily rate of {case_name(lead)}, in real and in shuffled order.", draw),
        shown(
            "leading_baseline",
            f"Mean violation rates of {measure_name(lead['measure'])}, real and shuffled. The interval "
            "holds 95% of the shuffles' means, and the band 95% of their days.",
            like(tables["baseline"], lead, ["measure"]),
            columns | {"days_above": ("Days above band", ".1%")},
        ),
    ]
    return [Section("Shuffled days", blocks)]


def page(settings: Settings, inputs: Frames, tables: Frames) -> Page:
    tickers = tested_tickers(settings, inputs)
    lead = leading_case(tables["mean_rates"])
    vix = inputs["vix"].iloc[:, 0] if "vix" in inputs else None
    measures, _ = usable_measures(settings, inputs)
    series = f"{len(tickers):,} {'portfolios' if 'portfolio_table' in inputs else 'series'}"
    compared = estimators.blocks(tables, measures)
    unscaled = list(wording.not_homogeneous(tables["summary"], measures))
    sizes = _sizes(tables, lead, unscaled)
    trivial = wording.trivial(tables, measures, settings)
    cautions = [*unscaled, *trivial.values()]
    sections = [
        _method(settings, tables, series),
        *noise.section(tables, vix, asked=settings.null_model != "none"),
        *([Section("Estimators", compared)] if compared else []),
        _over_time(settings, tables, vix, cautions),
        *_by_level(tables, unscaled),
        *sizes,
        *_places(tables, lead),
        _pairs(settings, inputs, tables, lead, unscaled),
        _correlations(settings, inputs, tables, lead),
        *_covariates(settings, tables, lead),
        *_baseline(settings, tables, lead),
        *_members(tables),
    ]
    answers = opening(settings, tables, measures, series, trivial, has_vix=vix is not None)
    folded = [replace(section, folded=True) for section in sections]
    return Page(
        list(answers.values()), _overview(tables, cautions), folded, questions=list(answers), terms=TERMS
    )
