"""Criteria and ratings against the size of the pool."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from risklattice.framework import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LABELS = {
    "average_el": "Average EL",
    "average_es": "Average ES",
    "average_maxvar": "Average MAXVAR",
    "average_var": "Average VaR",
    "max_var": "Max VaR",
    "average_pd": "Average PD",
    "el": "EL",
    "es": "ES",
    "maxvar": "MAXVAR",
    "pd": "PD",
}
_LOOKS = {
    "el": ("#000000", "-", "o"),
    "maxvar": (style.GREEN, "--", "^"),
    "pd": (style.INDIGO, "-.", "D"),
    "es": (None, "-", "s"),
    "var": (style.colour("var"), "-", "v"),
    "max_var": (None, "--", "x"),
}
_FEW_POOLS, _MOST_TICKS = 15, 18


def _line(criterion: str, points: int) -> dict[str, Any]:
    colour, dashes, marker = _LOOKS[criterion.removeprefix("average_")]
    return {
        "color": colour or style.colour(criterion),
        "linestyle": dashes,
        "marker": marker if points <= _FEW_POOLS else None,
        "label": LABELS[criterion],
    }


def _values(panel: Axes, pooling: pd.DataFrame, criteria: Sequence[str]) -> None:
    for criterion in criteria:
        rows = pooling[pooling["criterion"] == criterion]
        panel.plot(rows["pool_size"], rows["value"], **_line(criterion, len(rows)))
    panel.set_ylim(bottom=0)
    panel.set_ylabel("Value (fraction)")


def _ratings(panel: Axes, pooling: pd.DataFrame, scales: pd.DataFrame, criteria: Sequence[str]) -> None:
    ladder = scales.drop_duplicates("rank").sort_values("rank")
    ranks = pooling["rating"].map(dict(zip(ladder["rating"], ladder["rank"], strict=True))).astype(float)
    # A step would claim a rating for sizes that a user's losses skip.
    steps = "steps-post" if pooling["pool_size"].diff().max() == 1 else "default"
    for index, criterion in enumerate(criteria):
        own = pooling["criterion"] == criterion
        # Criteria that agree on a rating would hide each other.
        offset = 0.09 * (index - (len(criteria) - 1) / 2)
        look = _line(criterion, int(own.sum()))
        panel.plot(pooling["pool_size"][own], ranks[own] + offset, drawstyle=steps, **look)
    shown = ladder[ladder["rank"].between(ranks.min(), ranks.max())]
    ticks = shown[:: -(-len(shown) // _MOST_TICKS)]
    panel.set_yticks(
        ticks["rank"], [name if len(name) <= 12 else f"{name[:11]}…" for name in ticks["rating"]]
    )
    panel.set_ylim(ranks.max() + 0.5, ranks.min() - 0.5)
    panel.set_ylabel("Rating (best at the top)")


def pooling_figure(
    pooling: pd.DataFrame, scales: pd.DataFrame, groups: Sequence[Sequence[str]], unit: str
) -> Figure:
    """Draw a panel of values and a panel of ratings for each group of criteria."""
    from matplotlib.ticker import MaxNLocator

    canvas, axes = style.figure(len(groups), 2, height=0.5 + 2.9 * len(groups))
    panels = list(axes.flat)
    for index, criteria in enumerate(groups):
        _values(panels[index], pooling, criteria)
        _ratings(panels[len(groups) + index], pooling, scales, criteria)
    for index, panel in enumerate(panels):
        panel.set_title(f"({'abcd'[index]}) {'Values' if index < len(groups) else 'Ratings'}", loc="left")
        panel.set_xlabel(f"Pool size ({unit})")
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    style.legend(canvas, columns=3 if len(groups) > 1 else 4)
    return canvas
