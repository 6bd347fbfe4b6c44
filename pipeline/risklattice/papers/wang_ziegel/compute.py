"""`reproduce wang-ziegel`."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

import pandas as pd

from risklattice.errors import InputError, listing
from risklattice.framework.page import Page, Section
from risklattice.framework.study import Context, Frames, Study
from risklattice.market.feed import Feed
from risklattice.market.files.names import ticker_key
from risklattice.market.loaded import Loaded
from risklattice.papers.claims import CLAIMS, judge, paper_page
from risklattice.papers.wang_ziegel import design
from risklattice.papers.wang_ziegel.outcomes import outcomes
from risklattice.papers.wang_ziegel.settings import Settings
from risklattice.studies.market.inputs import load_paper_prices, load_paper_series
from risklattice.studies.market.period import span
from risklattice.studies.market.scenarios import page as scenario_page
from risklattice.studies.market.scenarios import study as scenarios
from risklattice.studies.market.stress import page as stress_page
from risklattice.studies.market.stress import study as stress
from risklattice.studies.market.stress.tables import HOLDINGS, STRESS

_FIRST_DAYS: dict[Literal["vix", "market"], dt.date] = {"vix": design.VIX_FROM, "market": design.TREND_FROM}
_SLACK = pd.Timedelta(days=31)


def _renamed(prices: Loaded) -> Loaded:
    """Keep the six series, found by our names or by their symbols, under our names."""
    columns = {ticker_key(column): column for column in prices.frame.columns if prices.frame[column].count()}
    found = {
        name: columns.get(ticker_key(name)) or columns.get(ticker_key(symbol), "")
        for name, symbol in design.SYMBOLS.items()
    }
    if absent := [name for name, column in found.items() if not column]:
        raise InputError(
            f"{prices.source} has no prices of {listing(absent)} up to {design.END}. The paper needs "
            f"{listing(design.SYMBOLS)}; the indices may be named ^IXIC and ^GDAXI. "
            "Add them, or leave out --prices to download all."
        )
    frame = pd.DataFrame({name: prices.frame[column] for name, column in found.items()}).dropna(how="all")
    vendors = {name: prices.vendors[column] for name, column in found.items() if column in prices.vendors}
    return replace(prices, frame=frame, vendors=vendors)


def load(settings: Settings, feed: Feed) -> dict[str, Loaded]:
    symbols = () if settings.prices else tuple(design.SYMBOLS.values())
    prices = load_paper_prices(settings, settings.prices, feed, symbols, design.PRICES_FROM, design.END)
    inputs = {"prices": _renamed(prices)}
    for kind, first in _FIRST_DAYS.items():
        path = getattr(settings, kind)
        if path or not settings.prices:
            loaded = load_paper_series(kind, settings, path, feed, first, design.END)
            # The trend is fitted on the whole index, so later days would change every result.
            frame = loaded.frame.loc[pd.Timestamp(first) : pd.Timestamp(design.END)]
            if frame.empty:
                raise InputError(
                    f"{loaded.source} has no day from {first} to {design.END}. Give a longer --{kind}."
                )
            inputs[kind] = replace(loaded, frame=frame)
    return inputs


def _figure_1(inputs: Frames, warnings: list[str]) -> Frames:
    if absent := [f"--{name} FILE" for name in ("vix", "market") if name not in inputs]:
        warnings.append(
            f"Figure 1 is left out: with --prices nothing is downloaded. Add {' and '.join(absent)}."
        )
        return {}
    index = inputs["market"].index
    if index[0] > pd.Timestamp(design.TREND_FROM) + _SLACK:
        warnings.append(f"The paper's trend starts in 1950, but the index given runs from {span(index)}.")
    prices = inputs["prices"][[*design.INDICES, *design.STOCKS]]
    try:
        return scenarios.compute(design.SCENARIOS, {**inputs, "prices": prices}, Context(warnings=warnings))
    except InputError:
        warnings.append("Figure 1 is left out: the prices, the VIX and the index share no full window.")
        return {}


def _figure_2(inputs: Frames, warnings: list[str]) -> Frames:
    parts = []
    for name, tickers in design.PORTFOLIOS.items():
        settings, context = design.STRESS.model_copy(update={"portfolio": name}), Context()
        try:
            parts.append(stress.compute(settings, {"prices": inputs["prices"][list(tickers)]}, context))
        except InputError:
            warnings.append(
                f"The {name} portfolio is left out: {listing(tickers)} share under ten years of prices."
            )
        warnings += [f"{name} portfolio: {line}" for line in context.warnings]
    names = (STRESS.name, HOLDINGS.name) if parts else ()
    return {name: pd.concat([part[name] for part in parts], ignore_index=True) for name in names}


def compute(settings: Settings, inputs: Frames, context: Context) -> Frames:
    tables = {**_figure_1(inputs, context.warnings), **_figure_2(inputs, context.warnings)}
    if not tables:
        raise InputError("\n".join(["Neither figure can be rebuilt from this data.", *context.warnings]))
    last = inputs["prices"].apply(pd.Series.last_valid_index)
    if len(early := last[last < pd.Timestamp(design.END) - _SLACK]):
        context.warnings.append(
            f"The paper runs to 2018, but the prices of {listing(early.index)} end earlier."
        )
    return tables | {"claims": judge(design.PAPER, outcomes(inputs["prices"], tables))}


def _periods(rows: pd.DataFrame, by: str) -> str:
    return "; ".join(f"{name} {span(dates)}" for name, dates in rows.groupby(by, sort=False)["date"])


def _under(figure: str, sections: Iterable[Section]) -> list[Section]:
    return [replace(section, title=f"{figure}: {section.title}") for section in sections]


def page(settings: Settings, inputs: Frames, tables: Frames) -> Page:
    findings, sections = [], []
    if "scenario_risk" in tables:
        risk = tables["scenario_risk"]
        findings.append(
            f"Figure 1 covers {_periods(risk, 'ticker')}. Proposition 4.6's order holds on all "
            f"{len(risk):,} rows."
        )
        sections += _under("Figure 1", scenario_page.sections(design.SCENARIOS, inputs, tables))
    if "stress" in tables:
        rows = tables["stress"].sort_values(["portfolio", "date"], ascending=[False, True])
        findings.append(
            f"Figure 2 covers the portfolios {_periods(rows, 'portfolio')}. A portfolio starts once it has "
            "ten years of prices, with each holding then worth 1. The paper gives no such day, and the "
            "weights, and so the percentages, depend on it."
        )
        section = stress_page.stress_section(design.STRESS, rows, rows)
        blocks = [*section.blocks, stress_page.ranges(rows), stress_page.holdings(tables["holdings"])]
        sections += _under("Figure 2", [replace(section, blocks=blocks)])
    return paper_page(tables["claims"], findings, sections)


STUDY = Study(
    "Wang and Ziegel: scenario-based risk evaluation",
    (CLAIMS, *scenarios.STUDY.tables, STRESS, HOLDINGS),
    load,
    compute,
    page,
)
