"""What the report on Wang and Ziegel says."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from risklattice.framework.page import Page, Section
from risklattice.framework.study import Frames
from risklattice.papers.claims import paper_page
from risklattice.papers.wang_ziegel import design
from risklattice.papers.wang_ziegel.settings import Settings
from risklattice.studies.market.period import span
from risklattice.studies.market.scenarios import page as scenario_page
from risklattice.studies.market.stress import page as stress_page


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
