"""Figures of the `scenarios` study. Each takes the rows of one window and level, in order of date."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from risklattice.framework import style
from risklattice.studies.market.exhibits import daily_line, title
from risklattice.studies.market.scenario_es import LABELS, LOOKS
from risklattice.studies.market.scenarios.tables import RATIOS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_TICKERS = 4


def _panels(
    risk: pd.DataFrame,
    tickers: Sequence[str],
    lines: Mapping[str, tuple[str, dict[str, Any]]],
    scale: float,
    unit: str,
) -> Figure:
    """Draw a panel a ticker. `lines` gives each column's label and look."""
    canvas, axes = style.figure(len(tickers), height=1.1 + 1.6 * len(tickers), sharex=True)
    for panel, ticker in zip(axes.flat, tickers, strict=True):
        rows = risk[risk["ticker"] == ticker]
        for name, (label, look) in lines.items():
            daily_line(panel, rows["date"], scale * rows[name], label, **look)
        panel.set(title=title(ticker), ylabel=unit)
    axes[-1, 0].set_xlabel("Date")
    style.legend(canvas, columns=len(lines))
    return canvas


def measures(risk: pd.DataFrame, tickers: Sequence[str]) -> Figure:
    """Draw ES and its four scenario versions."""
    return _panels(
        risk, tickers, {name: (label, LOOKS[name]) for name, label in LABELS.items()}, 100, "Daily loss (%)"
    )


def ratios(risk: pd.DataFrame, tickers: Sequence[str]) -> Figure:
    """Draw the ratio of each measure to the one below it, in the colour of the upper one."""
    lines = {
        name: (f"{LABELS[above]} / {LABELS[below]}", style.nth(place) | {"color": style.colour(above)})
        for place, (name, (above, below)) in enumerate(RATIOS.items())
    }
    return _panels(risk, tickers, lines, 1, "Ratio")
