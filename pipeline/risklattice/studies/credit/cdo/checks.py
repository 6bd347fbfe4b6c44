"""The tranches' legs against theory: their directions, and their sum."""

import numpy as np
import pandas as pd

from risklattice.studies.credit.cdo.tables import LEGS, SHAPES, THEORY

# No error is taken to be below this share of the largest loss, since two grids can agree by chance.
LEAST_ERROR = 1e-9


def shapes_along(
    tranches: pd.DataFrame, axis: str, keys: list[str], largest_loss: float
) -> list[tuple[object, ...]]:
    """Return (*keys, leg, shape, rise, fall) for each line of two or more rows along the column `axis`."""
    rows = []
    for key, line in tranches.sort_values(axis, kind="stable").groupby(keys, sort=False):
        for leg in LEGS if len(line) > 1 else ():
            values = line[leg].to_numpy()
            errors = np.maximum(line[f"{leg}_error"].to_numpy(), LEAST_ERROR * largest_loss)
            lower, upper = np.triu_indices(len(values), 1)
            changes = values[upper] - values[lower]
            clear = changes[np.abs(changes) > errors[upper] + errors[lower]]
            rise, fall = clear.max(initial=0), abs(clear.min(initial=0))
            shape = "both" if rise and fall else "rises" if rise else "falls" if fall else "flat"
            rows.append((*key, leg, shape, rise, fall))
    return rows


def correlation_shapes(tranches: pd.DataFrame, largest_loss: float) -> pd.DataFrame:
    keys = ["copula", "tranche", "attachment", "detachment"]
    rows = shapes_along(tranches, "credit_correlation", keys, largest_loss)
    return pd.DataFrame(rows, columns=SHAPES.names)


def against_theory(shapes: pd.DataFrame) -> pd.DataFrame:
    """Return the equity and senior legs that move the way that theory rules out."""
    broken = [
        (tranche, leg) in THEORY and shape not in (THEORY[tranche, leg], "flat")
        for tranche, leg, shape in zip(shapes["tranche"], shapes["leg"], shapes["shape"], strict=True)
    ]
    return shapes[np.array(broken, dtype=bool)]


def parity_error(tranches: pd.DataFrame, expected_loss: float) -> float:
    """Return how far the default legs of equity and senior tranches that meet are from the expected loss."""
    equity, senior = (
        tranches[tranches["tranche"] == name].set_index(["copula", "credit_correlation", point])
        for name, point in (("equity", "detachment"), ("senior", "attachment"))
    )
    total = equity["default_leg"] + senior["default_leg"].rename_axis(equity.index.names)
    return float((total - expected_loss).abs().max())
