"""The figures of the CCP and CDO studies, as in Bastide and Crépey: lines over the credit correlation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal

import pandas as pd

from risklattice.framework import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.figure import Figure


Panel = tuple[pd.DataFrame, str, str, str]
"""Its rows, the column to draw, its title and the label of its vertical axis."""


def line_panels(
    grid: Sequence[Sequence[Panel]], by: str, label: str, sharey: Literal["col", False] = False
) -> Figure:
    """Draw rows of panels, with a line for each value of the column `by`, which `label` names."""
    canvas, axes = style.figure(
        len(grid), len(grid[0]), height=0.6 + 2.1 * len(grid), sharex=True, sharey=sharey
    )
    panels = [panel for row in grid for panel in row]
    scale = _colour_scale(canvas, pd.concat([rows[by] for rows, *_ in panels]), label)
    for axis, (rows, value, title, ylabel) in zip(axes.flat, panels, strict=True):
        _draw_lines(axis, rows, value, by, scale)
        axis.set(title=title, ylabel=ylabel)
    return canvas


def copula_lines(rows: pd.DataFrame, labels: Mapping[str, str]) -> Figure:
    """Draw a panel for each labelled column, with a line for each copula."""
    canvas, panels = style.figure(1, len(labels))
    for panel, (value, label) in zip(panels[0], labels.items(), strict=True):
        for place, (copula, line) in enumerate(rows.groupby("copula")):
            name, look = f"{str(copula).capitalize()} copula", style.nth(place, marked=True)
            panel.plot(100 * line["credit_correlation"], line[value], label=name, **look)
        panel.set(xlabel="Credit correlation (%)", ylabel=label)
    style.legend(canvas)
    return canvas


def _colour_scale(canvas: Figure, fractions: pd.Series, label: str) -> ScalarMappable:
    """Put a colour bar in percent beside the panels, and return its scale."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    values = sorted(100 * fractions.unique())
    # The margin keeps lines out of the palest colours, and gives a single value a bar.
    margin = 0.08 * (values[-1] - values[0]) or 1
    scale = ScalarMappable(Normalize(values[0] - margin, values[-1] + margin), style.SEQUENTIAL)
    ticks = values[:: 1 + len(values) // 11]
    canvas.colorbar(scale, ax=canvas.axes, label=f"{label} (%)", ticks=ticks, format="{x:g}", aspect=35)
    return scale


def _draw_lines(panel: Axes, rows: pd.DataFrame, value: str, by: str, scale: ScalarMappable) -> None:
    """Draw `value` for each `by`, in a band of two standard errors if it has them."""
    for fraction, line in rows.sort_values("credit_correlation").groupby(by):
        colour = scale.cmap(scale.norm(100 * fraction))
        x, y = 100 * line["credit_correlation"], line[value]
        panel.plot(x, y, color=colour, marker="o", markersize=2 if len(line) > 1 else 3.5, linewidth=1)
        if (error := f"{value}_se") in line:
            # A single point's band has no width, so it needs an edge to be seen.
            edge = 0 if len(line) > 1 else 5
            panel.fill_between(x, y - 2 * line[error], y + 2 * line[error], color=colour, alpha=0.15, lw=edge)
    if (spec := panel.get_subplotspec()) and spec.is_last_row():
        panel.set_xlabel("Credit correlation (%)")
