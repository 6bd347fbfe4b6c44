"""What the CDO study found, as numbers."""

import pandas as pd


def clearest_turn(shapes: pd.DataFrame) -> pd.Series | None:
    """Return the mezzanine default leg that goes furthest both ways, if any goes both ways."""
    turns = shapes.query("tranche == 'mezzanine' and leg == 'default_leg' and shape == 'both'")
    return turns.loc[turns[["rise", "fall"]].min(axis=1).idxmax()] if len(turns) else None


def grid_ends(tranches: pd.DataFrame) -> pd.DataFrame:
    """Return the lowest, the middle and the highest slice of the capital structure, at the grid's ends."""
    points, correlations = sorted(tranches["attachment"].unique()), tranches["credit_correlation"]
    slices = [*zip(points, [*points[1:], 1.0], strict=True)]
    shown = {slices[0], slices[len(slices) // 2], slices[-1]}
    chosen = pd.MultiIndex.from_frame(tranches[["attachment", "detachment"]]).isin(shown)
    return tranches[chosen & correlations.isin(correlations.agg(["min", "max"]))]


def shape_counts(shapes: pd.DataFrame) -> pd.DataFrame:
    """Count the lines of each shape, by tranche and leg."""
    counts = pd.crosstab([shapes["tranche"], shapes["leg"]], shapes["shape"]).rename_axis(columns=None)
    return counts.reindex(columns=["rises", "falls", "both", "flat"], fill_value=0)


def largest_error(tranches: pd.DataFrame) -> float:
    return float(tranches[["default_leg_error", "payment_leg_error"]].to_numpy().max())


def widest_shift(tranches: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the rows of the equity tranche whose default leg falls most, and of the senior one above it."""
    equity = tranches[tranches["tranche"] == "equity"].sort_values("credit_correlation")
    legs = equity.groupby(["copula", "detachment"], sort=False)["default_leg"]
    top = equity.loc[(legs.transform("first") - legs.transform("last")).idxmax()]
    own = tranches[tranches["copula"] == top["copula"]].sort_values("credit_correlation")
    below = (own["tranche"] == "equity") & (own["detachment"] == top["detachment"])
    above = (own["tranche"] == "senior") & (own["attachment"] == top["detachment"])
    return own[below], own[above]
