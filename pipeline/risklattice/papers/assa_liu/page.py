"""What the report on Assa and Liu says."""

import pandas as pd

from risklattice.framework.page import Display, Page, Section
from risklattice.framework.study import Frames
from risklattice.papers.assa_liu.outcomes import on_reading
from risklattice.papers.assa_liu.settings import Settings
from risklattice.papers.assa_liu.variables import INNOVATIONS, VAR_SERIES, named, nearest_reading
from risklattice.papers.score import paper_page
from risklattice.studies.market.factors.page import model_sections, on_targets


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
    caption = "The coefficients of the paper's Table 1, beside ours under the main readings tried."
    return Display("coefficients_by_reading", caption, frame, dict.fromkeys(frame.columns[2:], ".4f"))


def page(settings: Settings, inputs: Frames, tables: Frames) -> Page:
    data = named(inputs["factors"])
    reading = nearest_reading(data)
    text = (
        "Of the readings below, the monthly change in the bill rate comes nearest to the paper's T-bill, and "
        "was chosen for that reason. The dividend yield is treated in the same way."
    )
    if reading == INNOVATIONS:
        text = (
            f"Each target is a residual of the VAR(1) with a constant in {', '.join(VAR_SERIES)}. "
            "This reading departs from the paper's words three times: its dividend yield is the innovation "
            "of the default spread, TERM takes a monthly rate from a yearly one, "
            "and DEF has the opposite sign."
        )
    definitions = pd.DataFrame(
        {**reading.targets, **reading.factors}.items(), columns=["In the paper", "From the data"]
    )
    caption = "Our definitions. Returns are in percent a month and yields in percent a year."
    blocks: list[str | Display] = [
        text,
        Display("definitions", caption, definitions),
        _beside_published(tables),
    ]
    findings = [
        "The paper does not define its two targets well enough to rebuild Table 1, so every number here "
        "rests on our reading of them.",
        "The reading was chosen for its nearness, so no number that rests on it counts as a match.",
    ]
    sections = [Section("The variables", blocks), *model_sections(tables, unit="percentage points")]
    return paper_page(tables, findings, [on_reading(data), *on_targets(tables)], sections)
