"""The `cat` study: layers calibrated to a PD and an EL, and four criteria as their bonds are pooled."""

from collections.abc import Sequence

import pandas as pd

from risklattice.credit import cat_bonds, cat_fit
from risklattice.credit.criteria import CRITERIA, Parameters, Tranche
from risklattice.credit.scales import CAT_SCALES
from risklattice.errors import InputError, listing
from risklattice.execution.progress import track
from risklattice.framework.study import Context, Frames, Study
from risklattice.market.feed import Feed
from risklattice.market.loaded import Loaded
from risklattice.studies.credit.cat.inputs import annual_losses_of, doubts, load_annual_losses, states_of
from risklattice.studies.credit.cat.page import SIGNIFICANCE, page
from risklattice.studies.credit.cat.settings import STATES, Settings
from risklattice.studies.credit.cat.tables import FIT_TESTS, INDEPENDENCE_TESTS, LAYERS
from risklattice.studies.credit.pooling.inputs import load_shared, own_pools
from risklattice.studies.credit.pooling.rating import Family, rating_tables, refined
from risklattice.studies.credit.pooling.tables import RATING_TABLES

# Catastrophes have one scenario, so nothing is averaged.
FAMILY = Family(
    {name: name.removeprefix("average_") for name in CAT_SCALES}, CAT_SCALES, cat_bonds.paper_bond
)


def load(settings: Settings, feed: Feed) -> dict[str, Loaded]:
    inputs = load_shared(settings) | STATES.load(settings)
    if settings.annual_losses:
        inputs["annual_losses"] = load_annual_losses(settings.annual_losses, settings)
    return inputs


def _layers_table(
    states: pd.DataFrame, layers: Sequence[cat_bonds.Layer], shift: float, parameters: Parameters, grid: int
) -> pd.DataFrame:
    alone = [next(cat_bonds.pool_criteria([layer], parameters, grid=grid)) for layer in layers]
    table = states.assign(
        position=range(1, len(layers) + 1),
        attachment=[layer.attachment - shift for layer in layers],
        detachment=[layer.detachment - shift for layer in layers],
    ).join(pd.DataFrame(alone, columns=list(CRITERIA)).rename(columns=FAMILY.names))
    if (below := table["attachment"] < 0).any():
        raise InputError(
            f"The layer of {listing(table['state'][below])} would attach below a loss of 0. Lower shift or "
            "pd."
        )
    return table[LAYERS.names]


def _tests(losses: pd.DataFrame, shift: float, context: Context) -> dict[str, pd.DataFrame]:
    """Test what the model assumes, and warn where the data reject it."""
    context.warnings.extend(doubts(losses, shift))
    fits = cat_fit.fit_tests(losses, shift)
    if len(rejected := fits["state"][fits["p_value"] < SIGNIFICANCE].unique()):
        context.warnings.append(
            f"A test rejects the lognormal law at {SIGNIFICANCE:.0%} for {listing(rejected)}, so the layers "
            "and ratings that rest on it are in doubt. If some years have no loss, see that shift suits "
            "your unit."
        )
    if losses.shape[1] == 1:
        return {"fit_tests": fits}
    pairs = cat_fit.independence_tests(losses, shift)
    names = pairs["x"] + "–" + pairs["y"]
    if len(rejected := names[pairs["p_value"] < SIGNIFICANCE].unique()):
        context.warnings.append(
            f"A test finds correlation at {SIGNIFICANCE:.0%} in {len(rejected)} of {names.nunique()} pairs: "
            f"{listing(rejected)}. Each test does so by chance for one pair in twenty. The pool takes the "
            "states as independent, which overstates its benefit if they move together."
        )
    if len(untested := names[pairs["p_value"].isna()].unique()):
        context.warnings.append(f"Too few common years to test the independence of {listing(untested)}.")
    return {"fit_tests": fits, "independence_tests": pairs}


def compute(settings: Settings, frames: Frames, context: Context) -> Frames:
    parameters = Parameters(es_level=settings.es_level, gamma=settings.gamma)
    if "losses" in frames:
        pools = own_pools(frames["losses"], Tranche(), parameters, settings.seed, context)
        return rating_tables(FAMILY, pools, parameters, settings, frames, context)
    states, fitted = states_of(settings, frames), "annual_losses" in frames
    layers = [
        cat_bonds.calibrate_layer(mu, sigma, settings.pd, settings.el)
        for mu, sigma in zip(states["mu"], states["sigma"], strict=True)
    ]
    tables = {
        "layers": _layers_table(states, layers, settings.shift if fitted else 0, parameters, settings.grid)
    }
    if fitted:
        tables |= _tests(annual_losses_of(settings, frames), settings.shift, context)
    coarse, fine = (
        cat_bonds.pool_criteria(layers, parameters, grid=settings.grid * times) for times in (1, 2)
    )
    pools = refined(FAMILY, track(coarse, "Pooling bonds", len(layers)), fine, context)
    return rating_tables(FAMILY, pools, parameters, settings, frames, context) | tables


STUDY = Study(
    "Rating criteria for pooled catastrophe bonds",
    (*RATING_TABLES, LAYERS, FIT_TESTS, INDEPENDENCE_TESTS),
    load,
    compute,
    page,
)
