"""What the report on Wang and Ziegel says."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import pandas as pd

from risklattice.framework.page import Display, Page, Plot, Section
from risklattice.framework.study import Frames
from risklattice.papers.score import paper_page
from risklattice.papers.wang_ziegel import design
from risklattice.papers.wang_ziegel.settings import Settings
from risklattice.studies.market.period import span
from risklattice.studies.market.scenarios import page as scenario_page
from risklattice.studies.market.stress import figures as stress_figures
from risklattice.studies.market.stress import page as stress_page


def _periods(rows: pd.DataFrame, by: str) -> str:
    return "; ".join(f"{name} {span(dates)}" for name, dates in rows.groupby(by, sort=False)["date"])


def _peaks(stress: pd.DataFrame) -> str:
    peaks = stress.groupby("portfolio", sort=False)["max_es_fraction"].max()
    return " and ".join(f"{peak:.1%} ({name})" for name, peak in peaks.items())


def _ranges(readings: Frames) -> Display:
    shown = {day: stress_page.ranges(rows) for day, rows in readings.items()}
    frame = pd.concat({day: display.frame for day, display in shown.items()}, names=["Worth 1 on the"])
    return replace(next(iter(shown.values())), frame=frame.reset_index(level=0))


def _under(figure: str, sections: Iterable[Section]) -> list[Section]:
    return [replace(section, title=f"{figure}: {section.title}") for section in sections]


def page(settings: Settings, inputs: Frames, tables: Frames) -> Page:
    findings, details, sections = [], [], []
    if "scenario_risk" in tables:
        risk = tables["scenario_risk"]
        findings.append(
            f"On all {len(risk):,} days of Figure 1's series, average ES ≤ Max-ES ≤ integral Max-ES ≤ "
            "replicated Max-ES, as Proposition 4.6 says."
        )
        details.append(f"Figure 1 covers {_periods(risk, 'ticker')}.")
        sections += _under("Figure 1", scenario_page.sections(design.SCENARIOS, inputs, tables))
    if "stress" in tables:
        rows, earlier = (
            tables[name].sort_values(["portfolio", "date"], ascending=[False, True])
            for name in ("stress", design.FROM_FIRST_PRICE)
        )
        findings.append(
            "Figure 2 depends on the day on which each holding is worth 1, which the paper does not give: "
            f"Max-ES peaks at {_peaks(rows)} of the portfolio's value if that is the first day reported, and "
            f"at {_peaks(earlier)} if it is the first day of prices."
        )
        details.append(
            f"Figure 2 covers the portfolios {_periods(rows, 'portfolio')}. A portfolio starts once it has "
            "ten years of prices."
        )
        section = stress_page.stress_section(design.STRESS, rows, rows)
        caption = (
            "ES, Max-ES and integral Max-ES as in the paper's Figure 2, but with each holding worth 1 on the "
            "first day on which both have a price."
        )
        blocks = [
            *section.blocks,
            Plot("stress_es_from_first_price", caption, partial(stress_figures.measures, earlier)),
            _ranges({"first day reported": rows, "first day of prices": earlier}),
            stress_page.holdings(tables["holdings"]),
        ]
        sections += _under("Figure 2", [replace(section, blocks=blocks)])
    return paper_page(tables, findings, details, sections)
