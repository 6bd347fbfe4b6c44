"""The figures of the violations study."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import cycle, groupby
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from risklattice.framework import style
from risklattice.framework.names import measure_name
from risklattice.studies.market.violations.findings import like

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

RATE = "Violation rate (%)"
_MARKERS = "os^Dv"


def _from_zero(axes: Axes) -> None:
    """Start the rate just under zero, so that a measure with no violation stays visible."""
    top = axes.get_ylim()[1] if axes.dataLim.y1 > 0 else 1.0
    axes.set_ylim(-0.03 * top, top)


def _vix_panel(axes: Axes, vix: pd.Series, dates: pd.Series) -> None:
    axes.plot(vix.loc[dates.min() : dates.max()].dropna(), color=style.GREY, linewidth=0.8)
    axes.set_ylabel("VIX (points)")


def rates_over_time(daily: pd.DataFrame, vix: pd.Series | None, by: Sequence[str] = ()) -> Figure:
    """Draw a panel an axiom and a line a measure, split further by the columns `by`, above the VIX."""
    axioms = list(daily["axiom"].unique())
    ratios = [2] * len(axioms) + [1] * (vix is not None)
    figure, axes = style.figure(
        len(ratios), height=1.05 * sum(ratios) + 0.8, sharex=True, height_ratios=ratios
    )
    for panel, axiom in zip(axes[:, 0], axioms, strict=False):
        for measure, rows in daily[daily["axiom"] == axiom].groupby("measure", sort=False):
            parts = rows.groupby(list(by)) if by else [((), rows)]
            for dashes, (key, part) in zip(cycle(style.LINE_STYLES), parts):
                label = ", ".join(
                    [
                        measure_name(measure),
                        *(f"{name} {value:g}" for name, value in zip(by, key, strict=True)),
                    ]
                )
                rate = 100 * part.groupby("date")["rate"].mean()
                panel.plot(
                    rate, dashes, color=style.colour(measure), linewidth=0.9, label=style.literal(label)
                )
        panel.set(title=axiom.capitalize(), ylabel=RATE)
        _from_zero(panel)
    if vix is not None:
        _vix_panel(axes[-1, 0], vix, daily["date"])
    axes[-1, 0].set_xlabel("Date")
    style.legend(figure, columns=3 if by else 5 if daily["measure"].str.len().max() < 16 else 3)
    return figure


def draw_by_level(axes: Axes, rates: pd.DataFrame, column: str, by: Sequence[str] = ()) -> None:
    """Draw `column` against the level: a colour a measure, a dash a window, and a marker for each of `by`."""
    dashes = dict(zip(sorted(rates["window"].unique()), cycle(style.LINE_STYLES)))
    for (measure, window), rows in rates.groupby(["measure", "window"], sort=False):
        for marker, (key, part) in zip(cycle(_MARKERS), rows.groupby(list(by)) if by else [((), rows)]):
            rate = 100 * part.groupby("level")[column].mean()
            details = [f"{name} {value:g}" for name, value in zip(by, key, strict=True)] or [
                measure_name(measure)
            ]
            label = style.literal(", ".join(details + [f"window {window}"] * (len(dashes) > 1)))
            shade = style.colour(measure)
            axes.plot(rate, marker + dashes[window], label=label, color=shade, mfc="white" if by else shade)
    _from_zero(axes)


def rate_by_level(mean_rates: pd.DataFrame) -> Figure:
    figure, axes = style.figure(1, mean_rates["axiom"].nunique(), height=4)
    for panel, (axiom, rows) in zip(axes[0], mean_rates.groupby("axiom", sort=False), strict=True):
        draw_by_level(panel, rows, "mean")
        panel.set(title=axiom.capitalize(), xlabel="Confidence level", ylabel=RATE)
    style.legend(figure, columns=3)
    return figure


def rate_by_penalty(mean_rates: pd.DataFrame) -> Figure:
    """Draw adjusted ES against its penalty, with a line a level."""
    figure, axes = style.figure(1, mean_rates["axiom"].nunique(), height=3.6)
    for panel, (axiom, rows) in zip(axes[0], mean_rates.groupby("axiom", sort=False), strict=True):
        for i, (level, part) in enumerate(rows.groupby("level")):
            look = {
                "marker": _MARKERS[i % 5],
                "linestyle": style.LINE_STYLES[i % 4],
                "markerfacecolor": "white",
            }
            rate = 100 * part.groupby("penalty")["mean"].mean()
            panel.plot(rate, color=style.colour("adjusted_es"), label=f"level {level:g}", **look)
        panel.set(title=axiom.capitalize(), xlabel="Penalty (loss)", ylabel=RATE)
        panel.locator_params(axis="x", nbins=5)
        _from_zero(panel)
    style.legend(figure)
    return figure


def _short(label: str) -> str:
    return label if len(label) <= 28 else label[:27] + "…"


def sizes(pooled: pd.DataFrame) -> Figure:
    """Draw a bar for each axiom and measure, split by the relative excess of its violations."""
    figure, axes = style.figure(height=1.3 + 0.32 * len(pooled))
    panel, places, left = axes[0, 0], np.arange(len(pooled)), np.zeros(len(pooled))
    ends = {"Beyond 5%": pooled["beyond_5pct"], "1% to 5%": pooled["beyond_1pct"], "Up to 1%": 1.0}
    for shade, (label, end) in zip((style.INDIGO, style.SKY, "#DDDDDD"), ends.items(), strict=True):
        panel.barh(places, 100 * end - left, 0.7, left, color=shade, label=label)
        left = 100 * end
    panel.set_yticks(places, [f"{_short(row.measure)}, {row.axiom}" for row in pooled.itertuples()])
    panel.set(xlabel="Share of the violations (%)", xlim=(0, 100), ylim=(len(pooled) - 0.5, -0.5))
    panel.grid(False)
    style.legend(figure)
    return figure


def rate_by_dependence(fifths: pd.DataFrame) -> Figure:
    """Draw one measure's rate against the quintile of correlation, a line an axiom."""
    figure, axes = style.figure(height=3)
    panel, shade = axes[0, 0], style.colour(fifths["measure"].iloc[0])
    by_axiom = fifths.groupby("axiom", sort=False)
    for marker, dashes, (axiom, rows) in zip(_MARKERS, style.LINE_STYLES, by_axiom, strict=False):
        panel.plot(
            rows["quintile"], 100 * rows["rate"], marker + dashes, color=shade, label=axiom.capitalize()
        )
    labels = [
        f"{r.quintile}\n{r.correlation_low:z.2f} to {r.correlation_high:z.2f}" for r in rows.itertuples()
    ]
    panel.set_xticks(rows["quintile"], labels)
    panel.set(xlabel="Quintile of the pairs, and its correlations", ylabel=RATE)
    _from_zero(panel)
    style.legend(figure)
    return figure


def rate_by_sector(rates: pd.DataFrame, measure: str) -> Figure:
    figure, axes = style.figure(height=1.3 + 0.22 * len(rates))
    panel, places, shade = axes[0, 0], np.arange(len(rates)), style.colour(measure)
    look = {"color": shade, "markersize": 6, "clip_on": False}
    panel.plot(100 * rates["within"], places, "o", label="Within the sector", **look)
    panel.plot(100 * rates["between"], places, "s", mfc="white", label="With other sectors", **look)
    panel.set_yticks(places, map(_short, rates["sector"]))
    panel.set(xlabel=RATE, xlim=(0, None), ylim=(len(rates) - 0.5, -0.5))
    style.legend(figure)
    return figure


def heat_map(cells: pd.DataFrame, labels: list[str], sectors: Mapping[str, str]) -> Figure:
    """Draw the rate of each pair of `labels`, with lines between sectors where `sectors` knows the labels."""
    rates = cells.pivot(index="x", columns="y", values="rate").reindex(index=labels, columns=labels)
    grid = 100 * np.fmax(rates.to_numpy(dtype=float), rates.to_numpy(dtype=float).T)
    figure, axes = style.figure(height=float(np.clip(3.4 + 0.14 * len(labels), 4, 7.2)))
    panel = axes[0, 0]
    image = panel.imshow(
        grid, cmap=style.SEQUENTIAL, vmin=0, vmax=np.nanmax(grid) or 1, interpolation="nearest"
    )
    # Plain text draws in half the time of as many ticks.
    panel.set_axis_off()
    size, last = 8 if len(labels) <= 30 else 6, len(labels) - 0.5
    margin = 0.012 * len(labels)
    for place, label in enumerate(map(_short, labels)):
        panel.text(place, last + margin, label, fontsize=size, rotation=90, ha="center", va="top")
        panel.text(-0.5 - margin, place, label, fontsize=size, ha="right", va="center")
    if set(labels) <= set(sectors):
        runs = {sector: len(list(run)) for sector, run in groupby(sectors[label] for label in labels)}
        edges = np.cumsum([0, *runs.values()]) - 0.5
        for lines in (panel.hlines, panel.vlines):
            lines(edges[1:-1], -0.5, last, color="white", linewidth=1)
        for middle, sector in zip((edges[1:] + edges[:-1]) / 2, runs, strict=True):
            panel.text(last + margin, middle, _short(sector), fontsize=7, va="center")
    figure.colorbar(image, ax=panel, label=RATE, location="top", shrink=0.5, aspect=30)
    return figure


def influence(stretches: pd.DataFrame, whole: pd.DataFrame) -> Figure:
    """Draw one case's correlations against the stretch left out, a panel for each pair of series."""
    groups = stretches.groupby(["x", "y"], sort=False)
    figure, axes = style.figure(len(groups), height=1.1 + 1.5 * len(groups), sharex=True)
    for panel, ((x, y), rows) in zip(axes[:, 0], groups, strict=True):
        for shade, (method, part) in zip(
            ("black", style.INDIGO, style.GREY), rows.groupby("method", sort=False), strict=False
        ):
            middle, most = part["start"] + (part["end"] - part["start"]) / 2, part["most_influential"]
            dashes = {"pearson": "-", "spearman": "--", "distance": "-."}[method]
            panel.plot(middle, part["value"], dashes, color=shade, label=method.capitalize())
            panel.plot(middle[most], part["value"][most], "o", color=shade, label="Stretch that matters most")
            value = like(whole, part.iloc[0], ["x", "y", "method"])["value"].iloc[0]
            panel.axhline(value, color=shade, linewidth=0.7, linestyle=":", label="All days")
        panel.set(title=f"{'VIX' if x == 'vix' else x.capitalize()} and {y}", ylabel="Correlation")
    axes[-1, 0].set_xlabel("Middle of the stretch left out")
    style.legend(figure, columns=5)
    return figure


def shuffled_band(daily: pd.DataFrame, baseline: pd.DataFrame) -> Figure:
    """Draw one case's real daily rate over the band of its shuffled days, a panel an axiom."""
    figure, axes = style.figure(len(baseline), height=1 + 2 * len(baseline), sharex=True)
    for panel, (_, row) in zip(axes[:, 0], baseline.iterrows(), strict=True):
        real = daily[daily["axiom"] == row["axiom"]]
        panel.axhspan(
            100 * row["daily_low"], 100 * row["daily_high"], color="#DDDDDD", label="95% of shuffled days"
        )
        panel.axhline(100 * row["shuffled_mean"], color=style.GREY, linestyle="--", label="Shuffled mean")
        panel.plot(real["date"], 100 * real["rate"], color=style.colour(row["measure"]), label="Real order")
        panel.set(title=row["axiom"].capitalize(), ylabel=RATE)
        _from_zero(panel)
    axes[-1, 0].set_xlabel("Date")
    style.legend(figure)
    return figure
