"""Figures 2 to 5 of Bastide and Crépey: each figure over both correlations."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from risklattice.framework import style
from risklattice.studies.credit.ccp.tables import FIGURES
from risklattice.studies.credit.correlation_lines import colour_scale, draw_lines

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def capital_lines(capital: pd.DataFrame, columns: Sequence[tuple[str, str]]) -> Figure:
    """Draw a row of panels for each reference, and a column for each (member, figure)."""
    references = capital["reference"].unique()
    canvas, panels = style.figure(
        len(references), len(columns), height=0.6 + 2.6 * len(references), sharex=True
    )
    scale = colour_scale(canvas, capital["wrong_way_correlation"], "Wrong-way correlation")
    for row, reference in zip(panels, references, strict=True):
        for panel, (member, figure) in zip(row, columns, strict=True):
            rows = capital[(capital["member"] == member) & (capital["reference"] == reference)]
            draw_lines(panel, rows, figure, "wrong_way_correlation", scale, f"{figure}_se")
            title = textwrap.fill(f"Member {member}", 54 // len(columns), max_lines=2, placeholder="…")
            panel.set(title=f"{title}, {reference}", ylabel=f"{FIGURES[figure]} (unit of size)")
    return canvas
