"""The figures of the violations study."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from risklattice.framework import style
from risklattice.framework.names import measure_name
from risklattice.framework.page import in_prose
from risklattice.studies.market.exhibits import daily_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

RATE = "Violation rate (%)"


def from_zero(axes: Axes) -> None:
    """Start the rate just under zero, so that a measure with no violation stays visible."""
    top = axes.get_ylim()[1] if axes.dataLim.y1 > 0 else 1.0
    axes.set_ylim(-0.03 * top, top)


def over_time(count: int, dates: pd.Series, vix: pd.Series | None) -> tuple[Figure, list[Axes]]:
    """Return a figure and its `count` panels for daily rates, under which the VIX is drawn."""
    ratios = [2] * count + [1] * (vix is not None)
    figure, axes = style.figure(len(ratios), height=0.9 * sum(ratios) + 1, sharex=True, height_ratios=ratios)
    if vix is not None:
        axes[-1, 0].plot(vix.loc[dates.min() : dates.max()].dropna(), color=style.GREY, linewidth=0.8)
        axes[-1, 0].set_ylabel("VIX (points)")
    axes[-1, 0].set_xlabel("Date")
    return figure, list(axes[:count, 0])


def _violating(panel: Axes, rows: pd.DataFrame, letters: int) -> pd.DataFrame:
    """Return an axiom's measures that violate. The title names the others, which would coincide at zero."""
    broken = rows["measure"].isin(rows.loc[rows["violations"] > 0, "measure"].unique())
    clean = in_prose((_short(measure_name(name)) for name in rows.loc[~broken, "measure"].unique()), 4)
    axiom = rows["axiom"].iloc[0].capitalize()
    note = textwrap.wrap(f"(never violated by {clean})", letters, break_on_hyphens=False) if clean else []
    panel.set_title((" " if len(axiom) + sum(map(len, note)) < letters else "\n").join([axiom, *note]))
    return rows[broken]


def _label(*parts: str) -> str:
    return style.literal(textwrap.fill(", ".join(parts), 44, max_lines=3, placeholder="…"))


def legend(figure: Figure) -> None:
    """Add a legend with as many columns as its longest entry allows, unless nothing is drawn."""
    labels = {line.get_label() for panel in figure.axes for line in panel.lines}
    if lengths := [len(str(label)) for label in labels if not str(label).startswith("_")]:
        style.legend(figure, columns=max(2, 104 // (max(lengths) + 10)))


def rates_over_time(daily: pd.DataFrame, vix: pd.Series | None, by: Sequence[str] = ()) -> Figure:
    """Draw a panel an axiom and a line a measure, split further by the columns `by`, above the VIX."""
    axioms, places = list(daily["axiom"].unique()), dict[str, int]()
    figure, panels = over_time(len(axioms), daily["date"], vix)
    for panel, axiom in zip(panels, axioms, strict=True):
        drawn = _violating(panel, daily[daily["axiom"] == axiom], 90)
        for (measure, *key), rows in drawn.groupby(["measure", *by], sort=False):
            label = _label(
                measure_name(measure), *(f"{name} {value:g}" for name, value in zip(by, key, strict=True))
            )
            # Only the plainest dashes can be told apart on a jagged line, so they go in order of drawing.
            look = style.nth(places.setdefault(label, len(places))) | {"color": style.colour(measure)}
            look["linewidth"] = 1.3 if look["linestyle"] == ":" else 0.9
            rate = 100 * rows.groupby("date")["rate"].mean()
            daily_line(panel, rate.index.to_series(), rate, label, **look)
        if drawn.empty:
            panel.plot(daily["date"].agg(["min", "max"]), [0, 0], color=style.GREY)
        panel.set_ylabel(RATE)
        from_zero(panel)
    legend(figure)
    return figure


def real_and_null(daily: pd.DataFrame, vix: pd.Series | None) -> Figure:
    """Draw one case's real and null daily rates, a panel an axiom, above the VIX."""
    figure, panels = over_time(daily["axiom"].nunique(), daily["date"], vix)
    for panel, (axiom, rows) in zip(panels, daily.groupby("axiom", sort=False), strict=True):
        colour = style.colour(rows["measure"].iloc[0])
        daily_line(panel, rows["date"], 100 * rows["rate"], "Real losses", color=colour, linewidth=1.4)
        daily_line(
            panel, rows["date"], 100 * rows["null_rate"], "Elliptical null", color="black", linewidth=0.6
        )
        panel.set(title=axiom.capitalize(), ylabel=RATE)
        from_zero(panel)
    style.legend(figure)
    return figure


def draw_by_level(
    axes: Axes, rates: pd.DataFrame, column: str, by: Sequence[str] = (), measures: Sequence[str] = ()
) -> None:
    """Draw `column` against the level: a marker a measure, or one for each of `by`, and dashes a window.

    `measures` are those of the whole figure, so that each looks the same in every panel.
    """
    windows, looks = (
        sorted(rates["window"].unique()),
        style.looks([*measures, *rates["measure"]], marked=True),
    )
    for measure, own in rates.groupby("measure", sort=False):
        for window, rows in own.groupby("window"):
            for place, (key, part) in enumerate(rows.groupby(list(by)) if by else [((), rows)]):
                look = style.nth(place, marked=True) if by else dict(looks[measure])
                look["color"] = style.colour(measure)
                details = [f"{name} {value:g}" for name, value in zip(by, key, strict=True)]
                details = details or [measure_name(measure)]
                if len(windows) > 1:
                    look["linestyle"] = style.nth(windows.index(window))["linestyle"]
                    details.append(f"window {window}")
                axes.plot(100 * part.groupby("level")[column].mean(), label=_label(*details), **look)
    from_zero(axes)


def rate_by_level(mean_rates: pd.DataFrame) -> Figure:
    axioms, levels = mean_rates.groupby("axiom", sort=False), mean_rates["level"]
    lines = mean_rates.query("violations > 0")["measure"].nunique() * mean_rates["window"].nunique()
    figure, axes = style.figure(1, len(axioms), height=min(3 + 0.08 * lines, 9))
    for panel, (_, rows) in zip(axes[0], axioms, strict=True):
        drawn = _violating(panel, rows, 94 // len(axioms))
        if drawn.empty:
            panel.plot([levels.min(), levels.max()], [0, 0], color=style.GREY)
        draw_by_level(panel, drawn, "mean", measures=mean_rates["measure"].unique())
        panel.set(xlabel="Confidence level", ylabel=RATE)
        panel.locator_params(axis="x", nbins=8 - len(axioms))
    legend(figure)
    return figure


def rate_by_penalty(mean_rates: pd.DataFrame) -> Figure:
    """Draw adjusted ES against its penalty, with a line a level."""
    figure, axes = style.figure(1, mean_rates["axiom"].nunique())
    for panel, (axiom, rows) in zip(axes[0], mean_rates.groupby("axiom", sort=False), strict=True):
        for place, (level, part) in enumerate(rows.groupby("level")):
            look = style.nth(place, marked=True) | {"color": style.colour(part["measure"].iloc[0])}
            panel.plot(100 * part.groupby("penalty")["mean"].mean(), label=f"level {level:g}", **look)
        panel.set(title=axiom.capitalize(), xlabel="Penalty (loss)", ylabel=RATE)
        panel.locator_params(axis="x", nbins=3)
        from_zero(panel)
    legend(figure)
    return figure


def _short(label: str) -> str:
    return label if len(label) <= 28 else label[:27] + "…"


def sizes(pooled: pd.DataFrame) -> Figure:
    """Draw a bar for each axiom and measure, split by the relative excess of its violations."""
    figure, axes = style.figure(height=min(1.1 + 0.24 * len(pooled), 9))
    panel, places, left = axes[0, 0], np.arange(len(pooled)), np.zeros(len(pooled))
    ends = {
        "Relative excess beyond 5%": pooled["beyond_5pct"],
        "1% to 5%": pooled["beyond_1pct"],
        "Up to 1%": 1.0,
    }
    for shade, (label, end) in zip((style.INDIGO, style.SKY, "#DDDDDD"), ends.items(), strict=True):
        panel.barh(places, 100 * end - left, 0.7, left, color=shade, label=label)
        left = 100 * end
    panel.set_yticks(places, [f"{_short(measure_name(r.measure))}, {r.axiom}" for r in pooled.itertuples()])
    panel.set(xlabel="Share of the violations (%)", xlim=(0, 100), ylim=(len(pooled) - 0.5, -0.5))
    panel.grid(False)
    style.legend(figure)
    return figure


def rate_by_dependence(fifths: pd.DataFrame) -> Figure:
    """Draw one measure's rate against the quintile of correlation, a line an axiom."""
    figure, axes = style.figure(width=style.COLUMN)
    panel, shade = axes[0, 0], style.colour(fifths["measure"].iloc[0])
    for place, (axiom, rows) in enumerate(fifths.groupby("axiom", sort=False)):
        look = style.nth(place, marked=True) | {"color": shade}
        panel.plot(rows["quintile"], 100 * rows["rate"], label=axiom.capitalize(), **look)
    labels = [f"{r.correlation_low:z.2f} to\n{r.correlation_high:z.2f}" for r in rows.itertuples()]
    panel.set_xticks(rows["quintile"], [label.replace("-", "−") for label in labels])
    panel.set(xlabel="Correlation of the pair's losses, by quintile", ylabel=RATE)
    from_zero(panel)
    style.legend(figure, columns=2)
    return figure


def rate_by_sector(rates: pd.DataFrame, measure: str) -> Figure:
    figure, axes = style.figure(height=1.1 + 0.18 * len(rates))
    panel, places, shade = axes[0, 0], np.arange(len(rates)), style.colour(measure)
    look = {"color": shade, "markersize": 6, "clip_on": False}
    panel.plot(100 * rates["within"], places, "o", label="Within the sector", **look)
    panel.plot(100 * rates["between"], places, "s", mfc="white", label="With other sectors", **look)
    panel.set_yticks(places, map(_short, rates["sector"]))
    panel.set(xlabel=RATE, xlim=(0, None), ylim=(len(rates) - 0.5, -0.5))
    style.legend(figure)
    return figure


def heat_map(cells: pd.DataFrame, labels: list[str], sectors: Mapping[str, str]) -> Figure:
    """Draw the rate of each pair of `labels`, with lines between sectors where `sectors` knows the labels.

    As in a chart of distances, a name on the diagonal heads both its row and its column.
    """
    rates = cells.pivot(index="x", columns="y", values="rate").reindex(index=labels, columns=labels)
    grid = 100 * np.fmax(rates.to_numpy(dtype=float), rates.to_numpy(dtype=float).T)
    grid[np.triu_indices(len(labels), 1)] = np.nan
    placed = set(labels) <= set(sectors)
    narrow = not placed and max(len(labels), *map(len, labels)) <= 12
    figure, axes = style.figure(
        height=max(2.8, 1.2 + 0.105 * len(labels)), width=style.COLUMN if narrow else style.PAGE
    )
    panel, last = axes[0, 0], len(labels) - 0.5
    image = panel.imshow(
        grid, cmap=style.SEQUENTIAL, vmin=0, vmax=np.nanmax(grid) or 1, interpolation="nearest", aspect="auto"
    )
    # Plain text draws in half the time of as many ticks.
    panel.set_axis_off()
    margin, type_ = 0.01 * len(labels), {"fontsize": style.SMALLEST_TYPE, "va": "center"}
    for place, label in enumerate(map(_short, labels)):
        panel.text(place - 0.5 + np.isfinite(grid[place, place]) + margin, place, label, **type_)
    if placed:
        runs = {sector: len(list(run)) for sector, run in groupby(sectors[label] for label in labels)}
        edges = np.cumsum([0, *runs.values()]) - 0.5
        panel.hlines(edges[1:-1], -0.5, edges[1:-1], color="white", linewidth=1)
        panel.vlines(edges[1:-1], edges[1:-1], last, color="white", linewidth=1)
        for middle, sector in zip((edges[1:] + edges[:-1]) / 2, runs, strict=True):
            panel.text(-0.5 - margin, middle, _short(sector), ha="right", **type_)
    figure.colorbar(image, ax=panel, label=RATE, location="bottom", shrink=0.6, aspect=30, pad=0.02)
    return figure


def influence(stretches: pd.DataFrame, whole: pd.DataFrame) -> Figure:
    """Draw one case's correlations against the period left out, a panel for each pair of series."""
    groups = stretches.groupby(["x", "y"], sort=False)
    overall = whole.set_index(["x", "y", "method"])["value"].to_dict()
    figure, axes = style.figure(len(groups), height=1.1 + 1.25 * len(groups), sharex=True)
    for panel, ((x, y), rows) in zip(axes[:, 0], groups, strict=True):
        for shade, (method, part) in zip(
            ("black", style.INDIGO, style.GREY), rows.groupby("method", sort=False), strict=False
        ):
            start, end, values, most = (
                part[c].to_numpy() for c in ("start", "end", "value", "most_influential")
            )
            middle = start + (end - start) / 2
            dashes = {"pearson": "-", "spearman": "--", "distance": "-."}[method]
            panel.plot(middle, values, dashes, color=shade, label=method.capitalize())
            panel.plot(middle[most], values[most], "o", color=shade)
            panel.axhline(overall[x, y, method], color=shade, linewidth=0.7, linestyle=":")
        panel.set(title=f"{'VIX' if x == 'vix' else x.capitalize()} and {y}", ylabel="Correlation")
    axes[-1, 0].set_xlabel("Middle of the period left out")
    style.legend(figure)
    return figure


def shuffled_band(daily: pd.DataFrame, baseline: pd.DataFrame) -> Figure:
    """Draw one case's real daily rate over the band of its shuffled days, a panel an axiom."""
    figure, axes = style.figure(len(baseline), height=1 + 1.7 * len(baseline), sharex=True)
    for panel, (_, row) in zip(axes[:, 0], baseline.iterrows(), strict=True):
        real = daily[daily["axiom"] == row["axiom"]]
        panel.axhspan(
            100 * row["daily_low"], 100 * row["daily_high"], color="#DDDDDD", label="95% of shuffled days"
        )
        panel.axhline(100 * row["shuffled_mean"], color=style.GREY, linestyle="--", label="Shuffled mean")
        panel.plot(real["date"], 100 * real["rate"], color=style.colour(row["measure"]), label="Real order")
        panel.set(title=row["axiom"].capitalize(), ylabel=RATE)
        from_zero(panel)
    axes[-1, 0].set_xlabel("Date")
    style.legend(figure)
    return figure
