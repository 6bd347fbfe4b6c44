"""The report of the violations study."""

from functools import partial

import pandas as pd

from risklattice.framework.page import Display, Page, Plot, Section
from risklattice.framework.study import Frames
from risklattice.studies.market.violations import figures
from risklattice.studies.market.violations.findings import leading_case, like, with_influence
from risklattice.studies.market.violations.plan import tested_tickers
from risklattice.studies.market.violations.sectors import map_rows, sectors_of
from risklattice.studies.market.violations.settings import Settings
from risklattice.studies.market.violations.tables import MEASURED
from risklattice.studies.market.violations.wording import case_name, in_words

Block = str | Display | Plot

_METHOD = (
    "X and Y are two series' daily losses over a window, and ∧, ∨ and + are taken day by day. "
    "The submodularity gap is ρ(X) + ρ(Y) − ρ(X∧Y) − ρ(X∨Y), and the subadditivity gap is "
    "ρ(X) + ρ(Y) − ρ(X+Y). A violation is a gap below −1e-8. "
    "A day's rate is the share of the pairs tested that violate."
)
_CAUTION = (
    "Daily rates are so persistent that the days are worth only a few independent observations. "
    "The p-value comes from circular shifts and allows for that, but not for the number of correlations "
    "shown. The intervals come from a block bootstrap and are too narrow when the period is only a few "
    "windows long: trust the p-value first. "
    "The manual's page on inference gives the measured size and coverage."
)
_INTERVAL = {"ci_low": "95% from", "ci_high": "95% to"}
_RISKS = {"risk_x": "ρ(X)", "risk_y": "ρ(Y)", "risk_min": "ρ(X∧Y)", "risk_max": "ρ(X∨Y)"}


def shown(name: str, caption: str, table: pd.DataFrame, columns: dict[str, tuple[str, str]]) -> Display:
    """Show the `columns` of a table, each with its heading and format."""
    frame = table[list(columns)].set_axis([heading for heading, _ in columns.values()], axis=1)
    return Display(name, caption, frame, {heading: form for heading, form in columns.values() if form})


def _as(form: str, *plain: str, **headings: str) -> dict[str, tuple[str, str]]:
    """Give columns one format. The `plain` ones are headed by their names."""
    headings = {name: name.capitalize() for name in plain} | headings
    return {name: (text, "g" if name in ("level", "penalty") else form) for name, text in headings.items()}


def _over_time(inputs: Frames, tables: Frames) -> Section:
    vix = inputs["vix"].iloc[:, 0] if "vix" in inputs else None
    columns = _as("", "axiom", "measure", "days") | _as(".2%", "mean", **_INTERVAL)
    columns |= _as(".2%", "std", "min", "max")
    drawn = (
        "Daily violation rate, averaged over the windows, levels and penalties that the day has. "
        "Measures with no violation lie on one another at zero."
    )
    described = (
        "That daily rate over all days. The bootstrap interval of its mean is nominal: "
        "over seven years, such intervals covered the true mean only 6 or 7 times in 10."
    )
    plot = Plot("rates_over_time", drawn, partial(figures.rates_over_time, tables["daily_rates"], vix))
    table = shown("daily_statistics", described, tables["summary"], columns)
    return Section("Rates over time", [_METHOD, plot, table])


def _by_level(tables: Frames) -> list[Section]:
    rates, blocks = tables["mean_rates"], list[Block]()
    if len(levelled := rates.dropna(subset="level")):
        caption = "Mean daily violation rate by confidence level. Adjusted ES is averaged over its penalties."
        blocks.append(Plot("rate_by_level", caption, partial(figures.rate_by_level, levelled)))
    if len(adjusted := rates.dropna(subset="penalty")):
        caption = (
            "Mean daily violation rate of adjusted ES by penalty, averaged over windows. "
            "At or above its outer level, adjusted ES is plain ES."
        )
        blocks.append(Plot("adjusted_es_by_penalty", caption, partial(figures.rate_by_penalty, adjusted)))
    return [Section("Levels and penalties", blocks)] if blocks else []


def _pairs(settings: Settings, tickers: list[str], tables: Frames, lead: pd.Series) -> Section:
    labels, _ = map_rows(tickers, settings.sectors)
    cells = like(tables["pair_map"], lead, ["axiom", "measure"])
    unit = "pair" if len(labels) == len(tickers) else "pair of groups of series"
    caption = (
        f"How often {lead['measure']} broke {lead['axiom']} for each {unit}, "
        "over all days, windows and levels."
    )
    draw = partial(figures.heat_map, cells, labels, sectors_of(tickers, settings.sectors))
    blocks: list[Block] = [Plot("pair_heat_map", caption, draw)]
    for axiom, rows in tables["worst_violations"].groupby("axiom", sort=False):
        risks = (
            _RISKS if axiom == "submodularity" else {"risk_x": "ρ(X)", "risk_y": "ρ(Y)", "risk_sum": "ρ(X+Y)"}
        )
        columns = _as("", "x", "y", *MEASURED, date="Last day") | _as(".5f", **risks, gap="Gap")
        caption = f"The worst violations of {axiom}, by measure. The losses come from inputs/prices.parquet."
        blocks.append(shown(f"worst_{axiom}", caption, rows, columns))
    return Section("Pairs", blocks)


def _correlations(inputs: Frames, tables: Frames, lead: pd.Series) -> Section:
    blocks: list[Block] = (
        [] if "vix" in inputs else ["There is no VIX in this run. To add it, use --vix FILE."]
    )
    joined = with_influence(tables)
    own = joined[joined["measure"] == lead["measure"]]
    if own.empty:
        return Section(
            "Correlations", [*blocks, "No two series vary on the same days, so there is no correlation."]
        )
    keys = ["window", "level", "penalty", "x", "y"]
    wide = own[own["method"] == "pearson"]
    for method in ("spearman", "distance"):
        other = own.loc[own["method"] == method, [*keys, "value"]].rename(columns={"value": method})
        wide = wide.merge(other, on=keys)
    columns = _as("", *(key for key in keys if wide[key].notna().any()), "days")
    columns |= _as("z.2f", value="Pearson", **_INTERVAL, without="Weakest, less a stretch")
    columns |= _as("z.2f", "spearman", "distance") | _as(".2g", p_value="Pearson p")
    caption = f"Correlations of the daily rates of {lead['measure']}. correlations.parquet has every measure."
    blocks += [_CAUTION, shown("leading_correlations", caption, wide, columns)]
    if len(stretches := like(tables["influence"], lead)):
        caption = f"Correlations of {case_name(lead)} with {lead['window']} days in a row left out."
        blocks.append(Plot("influence", caption, partial(figures.influence, stretches, like(joined, lead))))
    return Section("Correlations", blocks)


def _baseline(tables: Frames, lead: pd.Series) -> list[Section]:
    if "baseline" not in tables or (own := like(tables["baseline"], lead)).empty:
        return []
    columns = _as("", "axiom", "window", "level", "penalty")
    columns |= _as(".2%", mean="Real", shuffled_mean="Shuffled", mean_low="95% from", mean_high="95% to")
    draw = partial(figures.shuffled_band, like(tables["daily_rates"], lead), own)
    blocks: list[Block] = [
        "Shuffling the days, all series together, keeps each day's losses and removes volatility clustering. "
        "What remains is the sampling noise of the estimator.",
        Plot("baseline", f"The daily rate of {case_name(lead)}, in real and in shuffled order.", draw),
        shown(
            "leading_baseline",
            f"Mean rates of {lead['measure']}, real and shuffled.",
            like(tables["baseline"], lead, ["measure"]),
            columns | {"days_above": ("Days above band", ".1%")},
        ),
    ]
    return [Section("Shuffled days", blocks)]


def page(settings: Settings, inputs: Frames, tables: Frames) -> Page:
    tickers = tested_tickers(settings, list(inputs["prices"].columns))
    lead = leading_case(tables["mean_rates"])
    columns = _as("", "axiom", "measure", "tests", "violations") | _as(".2%", "mean", "max")
    caption = "Violations, and the daily rate averaged over windows, levels and penalties."
    sections = [
        _over_time(inputs, tables),
        *_by_level(tables),
        _pairs(settings, tickers, tables, lead),
        _correlations(inputs, tables, lead),
        *_baseline(tables, lead),
    ]
    return Page(
        in_words(tables, len(tickers)), shown("overview", caption, tables["summary"], columns), sections
    )
