"""The files of both rating studies: a scale of expected loss, and simulated losses."""

import numpy as np
import pandas as pd

from risklattice.arrays import Floats
from risklattice.credit.criteria import CRITERIA, Tranche
from risklattice.credit.simulated import Paths, check_paths, doubts, path_criteria, standard_errors
from risklattice.errors import InputError, listing
from risklattice.execution.progress import track
from risklattice.framework.study import Context
from risklattice.market.files import load_table
from risklattice.market.files.table import Kind
from risklattice.market.loaded import Loaded
from risklattice.studies.credit.pooling.rating import Pools, parameters_of
from risklattice.studies.credit.pooling.settings import RatingSettings

MAX_POOL_SIZES, MAX_SCENARIOS = 1_000, 100
_LOSSES: dict[str, Kind] = {
    "scenario": "text",
    "loss": "fraction",
    "pool_loss": "fraction",
    "pool_size": "number",
    "weight": "number",
    "scenario_weight": "number",
}


def load_shared(settings: RatingSettings) -> dict[str, Loaded]:
    """Read the user's scale of expected loss and simulated losses, where given."""
    inputs, options = {}, settings.read_options()
    if settings.el_scale:
        scale: dict[str, Kind] = {"rating": "text", "upper_bound": "fraction"}
        inputs["el_scale"] = load_table(settings.el_scale, scale, options)
    if settings.losses:
        # A misspelt `weight` would change every number, so columns that go unread get a warning.
        inputs["losses"] = load_table(settings.losses, _LOSSES, options, optional=_LOSSES, others="warn")
    return inputs


def _checked(table: pd.DataFrame) -> pd.DataFrame:
    if ("loss" in table) == ("pool_loss" in table):
        raise InputError(
            "losses needs exactly one of the columns loss (the tranche's, rated as it is) and pool_loss "
            "(the pool's, from which the tranche is cut)."
        )
    for name, column in table.items():
        if column.isna().any():
            raise InputError(
                f"losses: {name} is empty in data row {column.isna().argmax() + 1}. "
                "Fill it in, or drop the row."
            )
    defaults = {"pool_size": 1, "scenario": "", "scenario_weight": 1.0}
    table = table.assign(**{name: value for name, value in defaults.items() if name not in table})
    sizes = table["pool_size"]
    if (bad := (sizes < 1) | (sizes > 10**9) | (sizes % 1 != 0)).any():
        raise InputError(f"losses: a pool_size is a whole number from 1, not {sizes[bad].iloc[0]:g}.")
    for name, most in (("pool_size", MAX_POOL_SIZES), ("scenario", MAX_SCENARIOS)):
        if table[name].nunique() > most:
            raise InputError(f"losses has {table[name].nunique():,} values of {name}; the limit is {most:,}.")
    return table


def _scenario_weights(table: pd.DataFrame) -> pd.Series:
    weights = table.groupby("scenario")["scenario_weight"]
    if (bad := (weights.nunique() > 1) | (weights.min() <= 0)).any():
        raise InputError(
            f"losses: scenario_weight must be one positive number for all rows of scenario '{bad.idxmax()}'."
        )
    return weights.first()


def _paths(pool: pd.DataFrame, size: int, scenarios: pd.Index, tranche: Tranche) -> list[Paths]:
    groups = dict(iter(pool.groupby("scenario")))
    if missing := [name for name in scenarios if name not in groups]:
        raise InputError(f"losses: pool size {size} has no rows for scenario {listing(missing)}.")
    column = "loss" if "loss" in pool else "pool_loss"
    return [
        check_paths(
            f"losses, pool size {size}" + (f", scenario {name}" if name else ""),
            groups[name][column],
            groups[name].get("weight"),
            tranche if column == "pool_loss" else Tranche(),
        )
        for name in scenarios
    ]


def own_pools(table: pd.DataFrame, tranche: Tranche, settings: RatingSettings, context: Context) -> Pools:
    """Return the criteria of the user's simulated losses. `tranche` applies to a column `pool_loss` only."""
    table, parameters, seed = _checked(table), parameters_of(settings), settings.seed
    scenarios = _scenario_weights(table)
    weights = scenarios.to_numpy(dtype=float)
    values: dict[int, Floats] = {}
    errors: dict[int, Floats] = {}
    found: dict[str, dict[int, str]] = {}
    pools = table.groupby("pool_size")
    for _, pool in track(pools, "Rating pools", pools.ngroups):
        size = int(pool["pool_size"].iloc[0])
        paths = _paths(pool, size, scenarios.index, tranche)
        values[size] = path_criteria(paths, weights, parameters)
        errors[size] = standard_errors(paths, weights, parameters, np.random.default_rng([seed, size]))
        for kind, doubt in doubts(paths, weights, parameters).items():
            found.setdefault(kind, {})[size] = doubt
    for by_size in found.values():
        first, *others = by_size
        also = f" The same holds at pool size {listing(others)}." if others else ""
        context.warnings.append((f"Pool size {first}: " if len(values) > 1 else "") + by_size[first] + also)
    return Pools(
        *(pd.DataFrame.from_dict(part, orient="index", columns=list(CRITERIA)) for part in (values, errors))
    )
