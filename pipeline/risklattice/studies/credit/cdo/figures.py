"""Figures 6 and 7 of Bastide and Crépey, and the same for mezzanine tranches."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from risklattice.framework import style
from risklattice.studies.credit.cdo.tables import LEGS
from risklattice.studies.credit.correlation_lines import colour_scale, draw_lines

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def leg_lines(tranches: pd.DataFrame, kind: str) -> Figure:
    """Draw one kind of tranche: a row of panels for each copula, and a column for each leg."""
    rows, point = tranches[tranches["tranche"] == kind], "detachment" if kind == "equity" else "attachment"
    copulas = rows["copula"].unique()
    canvas, panels = style.figure(len(copulas), 2, height=0.6 + 2.6 * len(copulas), sharex=True, sharey="col")
    scale = colour_scale(canvas, rows[point], f"{point.capitalize()}, share of the largest loss")
    for row, copula in zip(panels, copulas, strict=True):
        for panel, (leg, label) in zip(row, LEGS.items(), strict=True):
            draw_lines(panel, rows[rows["copula"] == copula], leg, point, scale)
            title = f"{kind.capitalize()}, {copula.capitalize()} copula"
            panel.set(title=title, ylabel=f"{label} (unit of notional)")
    return canvas


def one_tranche(rows: pd.DataFrame) -> Figure:
    """Draw both legs of one tranche under each copula."""
    canvas, panels = style.figure(1, 2)
    for panel, (leg, label) in zip(panels[0], LEGS.items(), strict=True):
        for (copula, line), dashes in zip(rows.groupby("copula"), style.LINE_STYLES, strict=False):
            name = f"{str(copula).capitalize()} copula"
            panel.plot(100 * line["credit_correlation"], line[leg], linestyle=dashes, marker="o", label=name)
        panel.set(xlabel="Credit correlation (%)", ylabel=f"{label} (unit of notional)")
    style.legend(canvas)
    return canvas
