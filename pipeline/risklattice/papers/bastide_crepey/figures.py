"""Figure 1, the network of the clearing house."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from risklattice.framework import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def network(margins: pd.DataFrame) -> Figure:
    """Draw the CCP, each member around it, and each member's client beyond."""
    canvas, axes = style.figure(height=5)
    panel, sizes = axes[0, 0], margins["size"].to_numpy()
    angles = 2 * np.pi * np.arange(len(sizes)) / len(sizes)
    x, y = np.sin(angles), np.cos(angles)
    for name, size, across, up in zip(margins["member"], sizes, x, y, strict=True):
        colour, label = (style.INDIGO, "Long portfolio") if size > 0 else (style.ORANGE, "Short portfolio")
        width = 0.6 + 6 * abs(size) / np.abs(sizes).max()
        panel.plot(
            [0, 1.35 * across], [0, 1.35 * up], color=colour, lw=width, solid_capstyle="butt", label=label
        )
        panel.text(across, up, name, ha="center", va="center")
    panel.plot(x, y, "o", markersize=17, color="white", markeredgecolor="black", label="Member")
    panel.plot(1.35 * x, 1.35 * y, "s", markersize=9, color=style.GREY, label="Its client")
    panel.text(0, 0, "CCP", ha="center", va="center", bbox={"boxstyle": "circle,pad=1", "facecolor": "white"})
    panel.set_aspect("equal")
    panel.set_axis_off()
    style.legend(canvas)
    return canvas
