"""The look of every figure: its size, a colour-blind-safe palette, and one colour a measure."""

from __future__ import annotations

import zlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, with two of Paul Tol's colours in place of its yellow.
BLUE, VERMILION, GREEN, PINK = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, INDIGO, WINE, GREY = "#E69F00", "#56B4E9", "#332288", "#882255", "#777777"
PALETTE = (BLUE, VERMILION, GREEN, PINK, ORANGE, SKY, INDIGO, WINE)
LINE_STYLES = ("-", "--", ":", "-.")
SEQUENTIAL, DIVERGING = "viridis", "RdBu_r"

_MEASURE_COLOURS = {
    "var": VERMILION,
    "es": BLUE,
    "adjusted_es": GREEN,
    "max_es": PINK,
    "average_es": SKY,
    "marginal_es": ORANGE,
    "integral_max_es": INDIGO,
    "replicated_max_es": WINE,
    "max_var": "#999933",
    "covar": "#CC6677",
    "coes": "#44AA99",
}
_OTHER_COLOURS = ("#000000", "#AA4499", "#117733", "#6699CC", "#997700", "#994455", "#004488")

RC: dict[Any, Any] = {
    # Tickers are text, so a dollar sign must never start a formula.
    "text.parse_math": False,
    "font.size": 9,
    "axes.titlesize": 10,
    # A fixed place spares measuring each title against the ticks.
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": f"cycler('color', {list(PALETTE)})",
    "grid.color": "#E6E6E6",
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "legend.frameon": False,
    "date.converter": "concise",
    "pdf.fonttype": 42,
    "savefig.dpi": 130,
}


def colour(measure: str) -> str:
    """Return the colour that `measure` has in every figure."""
    other = _OTHER_COLOURS[zlib.crc32(measure.encode()) % len(_OTHER_COLOURS)]
    return _MEASURE_COLOURS.get(measure.partition(":")[0], other)


def figure(rows: int = 1, columns: int = 1, *, height: float = 3.4, **sharing: Any) -> tuple[Figure, Any]:
    """Return a figure as wide as a page and `height` inches high, and its axes as a rows × columns array."""
    from matplotlib.figure import Figure

    canvas = Figure(figsize=(8, height), layout="constrained")
    return canvas, canvas.subplots(rows, columns, squeeze=False, **sharing)


def legend(canvas: Figure, *axes: Axes, columns: int = 4) -> None:
    """Put one legend under the figure, where it covers no data, for all that is labelled on `axes`."""
    entries: dict[str, Any] = {}
    for panel in axes or canvas.axes:
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    canvas.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)


def literal(label: str) -> str:
    """Return a user's text as a legend label: matplotlib drops one that starts with an underscore."""
    return "\u200b" + label if label.startswith("_") else label
