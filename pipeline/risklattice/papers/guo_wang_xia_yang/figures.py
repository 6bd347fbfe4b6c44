"""Figures 1 and 2, which are diagrams of the theorems' implications."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from risklattice.framework import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _diagram(
    panel: Axes, places: Mapping[str, tuple[float, float]], arrows: Sequence[tuple[str, str, str]]
) -> None:
    """Draw boxes, and arrows from one to another. An arrow's label is a further assumption, or ⇔."""
    box = {"boxstyle": "round,pad=0.4", "facecolor": "white", "edgecolor": style.BLUE}
    boxes = {
        name: panel.text(*place, name, ha="center", va="center", bbox=box) for name, place in places.items()
    }
    for start, end, label in arrows:
        ends = {"patchA": boxes[start].get_bbox_patch(), "patchB": boxes[end].get_bbox_patch()}
        look = {"arrowstyle": "<|-|>" if label == "⇔" else "-|>", "color": style.GREY, **ends}
        panel.annotate("", places[end], places[start], arrowprops=look, zorder=4)
        if label.strip("⇔"):
            middle = [(a + b) / 2 for a, b in zip(places[start], places[end], strict=True)]
            white = {"facecolor": "white", "edgecolor": "none", "pad": 1}
            panel.text(middle[0], middle[1], label, ha="center", va="center", size=8, bbox=white, zorder=5)
    panel.set(xlim=(-0.4, 3.4), ylim=(-0.4, max(y for _, y in places.values()) + 0.4))
    panel.set_axis_off()


def implications() -> Figure:
    """Draw Theorem 1."""
    canvas, axes = style.figure(height=3.6)
    places = {"QC": (0.0, 1.5), "LI": (1.6, 2.0), "S-LI": (1.6, 1.0)}
    arrows = [("LI", "S-LI", "")]
    for prefix, height in (("", 3), ("S-", 0)):
        ra, pe, weak, li = (prefix + name for name in ("RA", "PE", "PE*", "LI"))
        places |= {ra: (1, height), pe: (2.2, height), weak: (3.1, height)}
        arrows += [("QC", ra, f"with {li} and LS*"), (ra, pe, ""), (pe, weak, ""), (ra, li, "")]
    _diagram(axes[0, 0], places, arrows + [(name, f"S-{name}", "") for name in ("RA", "PE", "PE*")])
    return canvas


def characterisations() -> Figure:
    """Draw Lemma 2 and Theorems 4 and 5."""
    canvas, axes = style.figure(2, height=4)
    concave, below, both = "h concave", "h concave on [0, 1)", "g submodular, and\nconcave in each argument"
    _diagram(
        axes[0, 0],
        {"QC": (0, 1), "RA": (1, 1), "PE": (2, 1), "PE*": (3, 1), concave: (0, 0), below: (2, 0)},
        [
            (concave, "QC", "⇔"),
            ("QC", "RA", "⇔"),
            ("RA", "PE", ""),
            ("PE", "PE*", "⇔"),
            (below, "PE", "⇔"),
            (below, concave, "with LS"),
        ],
    )
    _diagram(
        axes[1, 0],
        {"QC": (0, 1), "S-RA": (1, 1), "S-PE": (2, 1), "S-PE*": (3, 1), both: (0, 0)},
        [
            (both, "QC", "⇔"),
            ("QC", "S-RA", ""),
            ("S-RA", "S-PE", ""),
            ("S-PE", "S-PE*", ""),
            ("S-PE*", both, "with LC"),
        ],
    )
    axes[0, 0].set_title("Distortion risk measures, with distortion h", loc="left")
    axes[1, 0].set_title("Scenario distortion risk measures, with distortion g", loc="left")
    return canvas
