"""Figures of the `stress` study. Each takes the rows of one window and level, and gives a portfolio a row."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pandas as pd

from risklattice.framework import style
from risklattice.studies.market.exhibits import daily_line, title
from risklattice.studies.market.scenario_es import LABELS, LOOKS
from risklattice.studies.market.stress.findings import base
from risklattice.studies.market.stress.risk import THETA_LIMIT
from risklattice.studies.market.stress.tables import MEASURES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MONEY = "Daily loss (money)"
BASES = {"value": "value", "gross": "gross value"}


def _rows(table: pd.DataFrame, columns: int) -> tuple[Figure, Iterator[tuple[Any, pd.DataFrame]]]:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    portfolios = [rows for _, rows in table.groupby("portfolio", sort=False)]
    canvas, axes = style.figure(len(portfolios), columns, height=0.8 + 2.1 * len(portfolios))
    for panels, rows in zip(axes, portfolios, strict=True):
        for panel in panels:
            panel.set(title=title(rows["portfolio"].iloc[0]) if portfolios[1:] else "", xlabel="Date")
            # The default leaves no room between dates on half a page.
            locator = AutoDateLocator(minticks=3, maxticks=12 // columns + 1)
            panel.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    return canvas, zip(axes, portfolios, strict=True)


def measures(stress: pd.DataFrame) -> Figure:
    """Draw ES, Max-ES and integral Max-ES: in money on the left, and in percent on the right."""
    column = base(stress)
    canvas, portfolios = _rows(stress, 2)
    for (money, percent), rows in portfolios:
        for name in MEASURES:
            if rows[name].notna().any():
                for panel, values in ((money, rows[name]), (percent, 100 * rows[name] / rows[column])):
                    daily_line(panel, rows["date"], values, LABELS[name], **LOOKS[name])
        money.set_ylabel(_MONEY)
        percent.set_ylabel(f"Daily loss (% of {BASES[column]})")
    style.legend(canvas)
    return canvas


def stress_windows(table: pd.DataFrame) -> Figure:
    """Draw the first and last day of each day's stress window."""
    canvas, portfolios = _rows(table, 1)
    for (panel,), rows in portfolios:
        dates, colour = rows["date"], style.colour("max_es")
        # An edge keeps a single day's window visible.
        look = {"color": colour, "linewidth": 0.6, "label": "Stress window"}
        moves = rows[(rows["stress_end"] != rows["stress_end"].shift()) | (dates == dates.iloc[-1])]
        panel.fill_between(moves["date"], moves["stress_start"], moves["stress_end"], step="post", **look)
        panel.plot(dates, dates, color=style.GREY, linestyle="--", label="The day itself")
        panel.set_ylabel("Dates of the window")
    style.legend(canvas)
    return canvas


def charge(basel: pd.DataFrame, with_theta: bool, with_classes: bool) -> Figure:
    """Draw the steps from ES to the charge, and beside them θ if a reduced set was named."""
    lines = {"es_full": ("ES", style.colour("es")), "stressed_es": ("Stressed ES", style.colour("max_es"))}
    if with_classes:
        lines |= {"class_sum": ("Sum over classes", style.ORANGE), "imcc": ("IMCC", style.GREEN)}
    lines["charge"] = ("Charge", "black")
    canvas, portfolios = _rows(basel, 1 + with_theta)
    for panels, rows in portfolios:
        for place, (name, (label, colour)) in enumerate(lines.items()):
            daily_line(panels[0], rows["date"], rows[name], label, **style.nth(place) | {"color": colour})
        panels[0].set_ylabel("Amount (money)")
        if with_theta:
            daily_line(panels[1], rows["date"], rows["theta"], "θ", color=style.GREY)
            panels[1].axhline(
                THETA_LIMIT, color=style.VERMILION, linestyle=style.LINE_STYLES[-1], label="Limit of θ"
            )
            panels[1].set_ylabel("θ (ratio)")
    style.legend(canvas)
    return canvas
