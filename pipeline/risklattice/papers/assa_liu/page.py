"""What the report on Assa and Liu says."""

import pandas as pd

from risklattice.framework.page import Display, Page, Section
from risklattice.framework.study import Frames
from risklattice.papers.assa_liu.settings import Settings
from risklattice.papers.assa_liu.variables import FACTORS, TARGETS
from risklattice.papers.claims import paper_page
from risklattice.studies.market.factors.page import model_findings, model_sections


def _beside_published(tables: Frames) -> Display:
    """Return the published coefficients of each target, and under them those of each reading."""
    published, rows = tables["claims"].set_index("claim")["published"], []
    for target, readings in tables["readings"].groupby("target", sort=False):
        theirs = {term: published[f"{target}: coefficient of {term}"] for term in readings["term"].unique()}
        rows.append({"Target": target, "Reading": "published"} | theirs)
        for reading, fit in readings.groupby("reading", sort=False):
            ours = dict(zip(fit["term"], fit["coefficient"], strict=True))
            rows.append({"Target": target, "Reading": f"{reading}; {fit['periods'].iloc[0]} months"} | ours)
    frame = pd.DataFrame(rows)
    caption = "The coefficients of Table 1, beside ours under each reading that was tried."
    return Display("coefficients_by_reading", caption, frame, dict.fromkeys(frame.columns[2:], ".4f"))


def page(settings: Settings, inputs: Frames, tables: Frames) -> Page:
    definitions = pd.DataFrame((TARGETS | FACTORS).items(), columns=["In the paper", "From the data"])
    variables = Section(
        "The variables",
        [
            "The paper describes its variables in words and gives no data. Of the readings below, the "
            "monthly change in the bill rate comes nearest to its T-bill, and was chosen for that reason, so "
            "agreement there is no independent confirmation. The dividend yield is treated in the same way. "
            "Returns are in percent a month and yields in percent a year.",
            Display("definitions", "Our definitions. LONG_RATE is the ten-year Treasury yield.", definitions),
            _beside_published(tables),
        ],
    )
    findings = [
        "The paper does not define its two targets well enough to rebuild Table 1, so every number here "
        "rests on our reading of them. The method is the paper's.",
        *model_findings(tables),
    ]
    return paper_page(tables["claims"], findings, [variables, *model_sections(tables, "percentage points")])
