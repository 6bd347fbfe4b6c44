"""The figure of the CCP and CDO studies: lines over the credit correlation, coloured by a second axis."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from risklattice.framework import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.figure import Figure


def colour_scale(canvas: Figure, fractions: pd.Series, label: str) -> ScalarMappable:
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


def draw_lines(
    panel: Axes, rows: pd.DataFrame, value: str, by: str, scale: ScalarMappable, error: str | None = None
) -> None:
    """Draw `value` for each `by`, in a band of twice the column `error`."""
    for fraction, line in rows.sort_values("credit_correlation").groupby(by):
        colour = scale.cmap(scale.norm(100 * fraction))
        x, y = 100 * line["credit_correlation"], line[value]
        panel.plot(x, y, color=colour, marker="o", markersize=2 if len(line) > 1 else 3.5, linewidth=1)
        if error:
            # A single point's band has no width, so it needs an edge to be seen.
            edge = 0 if len(line) > 1 else 5
            panel.fill_between(x, y - 2 * line[error], y + 2 * line[error], color=colour, alpha=0.15, lw=edge)
    if (spec := panel.get_subplotspec()) and spec.is_last_row():
        panel.set_xlabel("Credit correlation (%)")
