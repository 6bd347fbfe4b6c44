"""The `factors` study: which inputs it loads, and which of its two parts they feed."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from risklattice.errors import InputError, listing
from risklattice.framework.study import Context, Frames, Study
from risklattice.inference.factor_model import LEAST_FREEDOM
from risklattice.market.files import load_factors
from risklattice.market.loaded import Loaded
from risklattice.market.sample import sample
from risklattice.measures.levels import low_level_warning
from risklattice.studies.market.factors.daily import market_risk
from risklattice.studies.market.factors.model import model_tables
from risklattice.studies.market.factors.page import page
from risklattice.studies.market.factors.settings import P_GRID, Q_GRID, Settings
from risklattice.studies.market.factors.tables import MARKET_RISK, MODEL_TABLES
from risklattice.studies.market.factors.terms import designs
from risklattice.studies.market.inputs import load_market
from risklattice.studies.market.period import period

if TYPE_CHECKING:
    from risklattice.market.feed import Feed

_DAILY_ONLY = ("windows", "market_levels", "returns")
_NO_MARKET = "CoVaR, CoES and marginal ES need the market index. Give a file of it with --market."


def load(settings: Settings, feed: Feed) -> dict[str, Loaded]:
    """Load the data of the parts that were asked for, or the embedded data of both if none was."""
    daily = bool(settings.prices or settings.tickers or settings.market)
    model = bool(settings.targets or settings.regressors or settings.outer_levels)
    if daily and model and not settings.factors:
        raise InputError(
            "targets, regressors and outer_levels belong to the regression. Give its data with --factors."
        )
    fields = Settings.model_fields
    idle = [name for name in _DAILY_ONLY if getattr(settings, name) != fields[name].default]
    if settings.factors and not daily and idle:
        raise InputError(
            f"{listing(idle)}: only the daily measures use this. Give their data with --prices or --tickers."
        )
    inputs: dict[str, Loaded] = {}
    if daily or not settings.factors:
        inputs |= load_market(settings, feed, warm_up=max(settings.windows), vix=False, market=True)
    if settings.factors:
        inputs["factors"] = load_factors(settings.factors, settings.read_options())
    elif not daily:
        embedded = sample("factors")
        months = embedded.frame.dropna()
        if model or len(months.loc[period(settings)]) > LEAST_FREEDOM + months.shape[1]:
            inputs["factors"] = embedded
        else:
            note = (
                f"The embedded monthly factors end in {months.index[-1]:%B %Y} and have too few months in "
                "this period, so the regression is left out. Give your own with --factors."
            )
            inputs["prices"] = replace(inputs["prices"], warnings=(*inputs["prices"].warnings, note))
    return inputs


def compute(settings: Settings, inputs: Frames, context: Context) -> Frames:
    tables: dict[str, pd.DataFrame] = {}
    for name, levels in (("outer level", settings.outer_levels), ("market level", settings.market_levels)):
        if levels and (warning := low_level_warning(min(levels), name)):
            context.warnings.append(warning)
    if "factors" in inputs:
        span = period(settings)
        chosen = designs(inputs["factors"], settings.targets, settings.regressors)
        guessed = [] if settings.targets else [target.name for target, _ in chosen]
        if as_given := [name for name in guessed if name in inputs["factors"]]:
            context.warnings.append(
                f"Read as losses, so that the upper tail is measured: {listing(as_given)}. For a return, "
                f"write --targets minus:{as_given[0]}."
            )
        tables |= model_tables(
            [(target.loc[span], factors.loc[span]) for target, factors in chosen],
            settings.levels or P_GRID,
            settings.outer_levels or Q_GRID,
            settings.estimator,
            context.warnings,
        )
    if "market" in inputs:
        market = inputs["market"].iloc[:, 0]
        tables[MARKET_RISK.name] = market_risk(settings, inputs["prices"], market, context.warnings)
    elif not tables:
        raise InputError(_NO_MARKET)
    elif "prices" in inputs:
        context.warnings.append(_NO_MARKET)
    return tables


STUDY = Study("Risk given factors", (*MODEL_TABLES, MARKET_RISK), load, compute, page)
