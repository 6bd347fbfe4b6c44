"""The states of a run: the paper's, the user's, or those fitted to the user's annual losses."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from risklattice.credit.cat_bonds import PAPER_STATES
from risklattice.credit.cat_fit import fit_lognormal
from risklattice.errors import InputError, listing
from risklattice.framework.rows import chosen, require_distinct
from risklattice.framework.settings import FileSettings
from risklattice.framework.study import Frames
from risklattice.market.files import load_table
from risklattice.market.files.names import is_total
from risklattice.market.loaded import Loaded
from risklattice.studies.credit.cat.settings import MAX_STATES, STATES, Settings

_LARGE_SHIFT = 0.25


def load_annual_losses(path: Path | None, settings: FileSettings) -> dict[str, Loaded]:
    """Read annual losses, if given, with a column a state or with the columns year, state and loss."""
    if path is None:
        return {}
    read = partial(load_table, path, options=settings.read_options())
    long = read({"year": "number", "state": "text", "loss": "number"}, optional=["state", "loss"])
    return {"annual_losses": long if "state" in long.frame else read({"year": "number"}, others="number")}


def years_by_states(table: pd.DataFrame) -> pd.DataFrame:
    """Return annual losses with a row a year and a column a state, in the file's order."""
    keys = ["year", "state"] if "state" in table else ["year"]
    if (empty := table[keys].isna().any(axis=1)).any():
        raise InputError(f"annual_losses: data row {empty.argmax() + 1} has no {' or no '.join(keys)}.")
    if (twice := table.duplicated(keys)).any():
        raise InputError(
            f"annual_losses has the year {table['year'][twice].iloc[0]:g} twice"
            + (f" for {table['state'][twice].iloc[0]}" if "state" in table else "")
            + ". Add up each year's losses first."
        )
    if "state" not in table:
        losses = table.set_index("year")
    elif "loss" not in table:
        raise InputError("annual_losses has a column state, so it needs a column loss too.")
    elif table["state"].nunique() > MAX_STATES:
        raise InputError(f"annual_losses has {table['state'].nunique():,} states; the limit is {MAX_STATES}.")
    else:
        losses = table.pivot(index="year", columns="state", values="loss")[list(table["state"].unique())]
    if not 0 < losses.shape[1] <= MAX_STATES:
        raise InputError(f"annual_losses has {losses.shape[1]:,} states; it needs 1 to {MAX_STATES}.")
    require_distinct(list(losses.columns), "annual_losses")
    return losses.sort_index().astype(float)


def annual_losses_of(settings: Settings, frames: Frames) -> pd.DataFrame:
    losses = years_by_states(frames["annual_losses"])
    return losses[chosen(settings.order, list(losses.columns), "state")] if settings.order else losses


def states_of(settings: Settings, frames: Frames) -> pd.DataFrame:
    """Return state, years, mu and sigma, in the order of pooling."""
    if "annual_losses" in frames:
        fits = fit_lognormal(annual_losses_of(settings, frames), settings.shift)
        laws = fits.drop(columns="years").rename(columns={"state": "name"})
        STATES.from_frame(laws, "The fit to annual_losses")
        return fits
    given = {row.name: (row.mu, row.sigma) for row in STATES.of(settings, frames)} or PAPER_STATES
    names = chosen(settings.order, list(given), "state") or given
    rows = [(name, np.nan, *given[name]) for name in names]
    return pd.DataFrame(rows, columns=["state", "years", "mu", "sigma"])


def doubts(losses: pd.DataFrame, shift: float) -> list[str]:
    """Warn of a sum taken for a state, and of a shift that was meant for losses in a smaller unit."""
    lines = []
    if totals := [name for name in losses.columns if is_total(name)]:
        lines.append(f"{listing(totals)} is pooled as a state. If it is a sum, delete it from annual_losses.")
    if len(swamped := losses.columns[shift > _LARGE_SHIFT * losses[losses > 0].median()]):
        lines.append(
            f"shift ({shift:g}) is over {_LARGE_SHIFT:.0%} of the median positive loss of "
            f"{listing(swamped)}, so it distorts the fit and the layers. Lower it to suit your unit."
        )
    return lines
