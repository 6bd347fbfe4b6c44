"""Criteria and ratings against the size of the pool."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from risklattice.framework import style
from risklattice.framework.names import measure_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# By criterion, averaged or not: its colour, and its place among the dashes and the markers.
_LOOKS = {
    "el": ("#000000", 0),
    "es": (None, 1),
    "maxvar": (style.WINE, 3),
    "var": (style.colour("var"), 2),
    "max_var": (None, 4),
    "pd": (style.INDIGO, 5),
}
_FEW_POOLS, _MOST_TICKS = 15, 18
Looks = Mapping[str, dict[str, Any]]


def _look(criterion: str, marked: bool) -> dict[str, Any]:
    colour, place = _LOOKS[criterion.removeprefix("average_")]
    named = {"color": colour or style.colour(criterion), "label": measure_name(criterion, opening=True)}
    return style.nth(place, marked=marked) | named


def _values(panel: Axes, pooling: pd.DataFrame, looks: Looks) -> None:
    for criterion, look in looks.items():
        rows = pooling[pooling["criterion"] == criterion]
        panel.plot(rows["pool_size"], rows["value"], **look)
    panel.set_ylim(bottom=0)
    panel.set_ylabel("Value (fraction)")


def _ratings(panel: Axes, pooling: pd.DataFrame, scales: pd.DataFrame, looks: Looks) -> None:
    ladder = scales.drop_duplicates("rank").sort_values("rank")
    ranks = pooling["rating"].map(dict(zip(ladder["rating"], ladder["rank"], strict=True))).astype(float)
    # A step would claim a rating for sizes that a user's losses skip.
    steps = "steps-post" if pooling["pool_size"].diff().max() == 1 else "default"
    for index, (criterion, look) in enumerate(looks.items()):
        own = pooling["criterion"] == criterion
        # Criteria that agree on a rating would hide each other.
        offset = 0.09 * (index - (len(looks) - 1) / 2)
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

    canvas, axes = style.figure(len(groups), 2, height=0.5 + 2.5 * len(groups))
    panels = list(axes.flat)
    few = pooling["pool_size"].nunique() <= _FEW_POOLS
    for index, criteria in enumerate(groups):
        own = {name: _look(name, few) for name in criteria}
        _values(panels[index], pooling, own)
        _ratings(panels[len(groups) + index], pooling, scales, own)
    for index, panel in enumerate(panels):
        panel.set_title(f"({'abcd'[index]}) {'Values' if index < len(groups) else 'Ratings'}", loc="left")
        panel.set_xlabel(f"Pool size ({unit})")
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    style.legend(canvas, columns=3 if len(groups) > 1 else 4)
    return canvas
