"""The look of every figure: a journal's widths, legible type, and lines that stay apart in grey."""

from __future__ import annotations

import zlib
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, with two of Paul Tol's colours in place of its yellow.
BLUE, VERMILION, GREEN, PINK = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, INDIGO, WINE, GREY = "#E69F00", "#56B4E9", "#332288", "#882255", "#777777"
PALETTE = (BLUE, VERMILION, GREEN, PINK, ORANGE, SKY, INDIGO, WINE)
# Solid, dashed, dotted, dash-dot, long dashes, dash-dot-dot, short dashes and long dash-dot.
LINE_STYLES: tuple[Any, ...] = (
    "-", "--", ":", "-.", (0, (8, 2)), (0, (5, 1.5, 1, 1.5, 1, 1.5)), (0, (2, 2)), (0, (9, 2, 1, 2))
)  # fmt: skip
MARKERS = "os^DvP*X"
SEQUENTIAL, DIVERGING = "viridis", "RdBu_r"

COLUMN, PAGE = 85 / 25.4, 170 / 25.4
"""A journal's two widths, in inches."""
SMALLEST_TYPE = 7

# By measure: its colour, and its place among the dashes and the markers.
_MEASURES = {
    "var": (VERMILION, 1),
    "es": (BLUE, 0),
    "adjusted_es": (GREEN, 3),
    "max_es": (PINK, 4),
    "average_es": (SKY, 6),
    "marginal_es": (ORANGE, 2),
    "integral_max_es": (INDIGO, 5),
    "replicated_max_es": (WINE, 7),
    "max_var": ("#999933", 5),
    "var:estimator=interpolated": (ORANGE, 2),
    "var:estimator=harrell_davis": (INDIGO, 0),
    "var:estimator=normal": (SKY, 3),
    "var:estimator=gpd": ("#117733", 4),
    "var:filter=ewma": (WINE, 5),
    "es:estimator=normal": ("#6699CC", 6),
    "es:estimator=gpd": ("#44AA99", 7),
    "es:filter=ewma": ("#AA4499", 2),
    "covar": ("#CC6677", 3),
    "coes": ("#44AA99", 4),
}
_OTHER_COLOURS = ("#000000", "#AA4499", "#117733", "#6699CC", "#997700", "#994455", "#004488")

RC: dict[Any, Any] = {
    # Tickers are text, so a dollar sign must never start a formula.
    "text.parse_math": False,
    # Fitting letters to the pixels takes a tenth of the drawing, and makes the PNG differ from the PDF.
    "text.hinting": "no_hinting",
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.linewidth": 0.6,
    "grid.linewidth": 0.5,
    "legend.handlelength": 3,
    # A fixed place spares measuring each title against the ticks.
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": f"cycler('color', {list(PALETTE)})",
    "grid.color": "#E6E6E6",
    "lines.linewidth": 1.0,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "date.converter": "concise",
    "pdf.fonttype": 42,
    "savefig.dpi": 160,
}


def _usual(measure: str) -> tuple[str, int]:
    other = _OTHER_COLOURS[zlib.crc32(measure.encode()) % len(_OTHER_COLOURS)], 0
    return _MEASURES.get(measure) or _MEASURES.get(measure.partition(":")[0], other)


def colour(measure: str) -> str:
    """Return the colour that `measure` has in every figure."""
    return _usual(measure)[0]


def looks(measures: Iterable[str], *, marked: bool = False) -> dict[str, dict[str, Any]]:
    """Return the keywords of each measure's line: its colour, and dashes that no other of them has.

    A measure keeps its usual dashes unless an earlier one has taken them. `marked` adds a hollow marker,
    which also keeps lines apart that lie on one another.
    """
    places: dict[str, int] = {}
    for measure in dict.fromkeys(measures):
        usual = _usual(measure)[1]
        turns = [(usual + step) % len(LINE_STYLES) for step in range(len(LINE_STYLES))]
        places[measure] = min(turns, key=list(places.values()).count)
    return {
        measure: nth(place, marked=marked) | {"color": colour(measure)} for measure, place in places.items()
    }


def nth(place: int, *, marked: bool = False) -> dict[str, Any]:
    """Return the keywords of a figure's line number `place`, from zero, where lines are not measures."""
    place %= len(PALETTE)
    marker = {"marker": MARKERS[place], "markerfacecolor": "none", "markeredgewidth": 0.7} if marked else {}
    return {"color": PALETTE[place], "linestyle": LINE_STYLES[place]} | marker


def figure(
    rows: int = 1, columns: int = 1, *, height: float = 2.9, width: float = PAGE, **sharing: Any
) -> tuple[Figure, Any]:
    """Return a figure of a `PAGE` or a `COLUMN`, `height` inches high, and its axes as rows × columns."""
    from matplotlib.figure import Figure

    canvas = Figure(figsize=(width, height), layout="constrained")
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
