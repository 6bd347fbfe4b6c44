"""The `backtest` study: its inputs, which models run, and its tables put together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from risklattice.engine.conditions import conditions_on
from risklattice.errors import InputError, listing
from risklattice.framework.study import Context, Frames, Study
from risklattice.inference.backtests.coverage import ZONES
from risklattice.market.loaded import Loaded
from risklattice.studies.market.backtest import tables
from risklattice.studies.market.backtest.blocks import Job, Outcome, run_block
from risklattice.studies.market.backtest.case import Case
from risklattice.studies.market.backtest.changes import changes
from risklattice.studies.market.backtest.forecast_file import load_forecasts
from risklattice.studies.market.backtest.notes import shortfalls, skipped_days, thin_tails
from risklattice.studies.market.backtest.own_cases import own_cases
from risklattice.studies.market.backtest.page import page
from risklattice.studies.market.backtest.portfolio import losses_to_test
from risklattice.studies.market.backtest.settings import LEVELS, MODELS, SHORTEST_WINDOWS, Settings
from risklattice.studies.market.holdings import held_series
from risklattice.studies.market.inputs import load_market
from risklattice.studies.market.period import reported

if TYPE_CHECKING:
    from risklattice.market.feed import Feed

MAX_FORECASTS = 30_000_000
# Series of a block share the work of finding the regimes.
_BLOCK_SERIES = 4
# By then EWMA has forgotten how it was started.
_SETTLING_DAYS = 250
_NO_SCENARIOS = (
    "The scenario model needs the VIX and the market index. Give files of them with --vix and --market."
)


def load(settings: Settings, feed: Feed) -> dict[str, Loaded]:
    inputs: dict[str, Loaded] = {}
    if settings.forecasts:
        inputs["forecasts"] = load_forecasts(settings, settings.read_options())
        has_losses = "loss" in inputs["forecasts"].frame
        # A file with its own losses needs no download, so there `tickers` only chooses among its series.
        if not settings.prices and (not settings.tickers or (has_losses and not settings.models)):
            if not has_losses or settings.models or settings.weights:
                lack = (
                    "models and weights need prices"
                    if has_losses
                    else "your forecasts have no column loss, return or pnl"
                )
                raise InputError(f"There are no losses from prices, and {lack}. Give --prices or --tickers.")
            for name in ("windows", "decay", "refit"):
                if getattr(settings, name) != Settings.model_fields[name].default:
                    raise InputError(
                        f"--{name} is for the built-in models, which need --prices or --tickers."
                    )
            return inputs
    scenarios = settings.models is None or "scenario" in settings.models
    warm_up = max(settings.windows) + max(settings.refit, _SETTLING_DAYS) + 1
    inputs |= load_market(settings, feed, warm_up=warm_up, vix=scenarios, market=scenarios)
    if settings.weights:
        # Faults in series that the portfolio does not hold would only be noise in the report.
        prices = inputs["prices"]
        held = held_series(settings.weights, list(prices.frame.columns), "weights", prices.source)
        inputs["prices"] = replace(prices, frame=prices.frame[held])
    return inputs


def _models(settings: Settings, inputs: Frames, warnings: list[str]) -> Sequence[str]:
    """Return the built-in models to run. One that cannot is an error if it was asked for by name."""
    if "prices" not in inputs:
        return ()
    has_scenarios = "vix" in inputs and "market" in inputs
    if settings.models is not None:
        if "scenario" in settings.models and not has_scenarios:
            raise InputError(_NO_SCENARIOS)
        return settings.models
    chosen = []
    for model in MODELS:
        if model == "scenario" and not has_scenarios:
            warnings.append(_NO_SCENARIOS)
        elif min(settings.windows) < SHORTEST_WINDOWS.get(model, 0):
            warnings.append(
                f"{model} is left out: it needs windows of {SHORTEST_WINDOWS[model]} days or more."
            )
        else:
            chosen.append(model)
    return chosen


def _job(settings: Settings, inputs: Frames, warnings: list[str]) -> Job:
    models = _models(settings, inputs, warnings)
    losses = losses_to_test(settings, inputs["prices"], warnings) if "prices" in inputs else pd.DataFrame()
    own: dict[str, list[Case]] = defaultdict(list)
    levels = settings.levels or LEVELS
    if "forecasts" in inputs:
        levels = settings.levels or tuple(sorted(map(float, inputs["forecasts"]["level"].unique())))
        for case in own_cases(settings, inputs["forecasts"], losses, models, warnings):
            own[case.ticker].append(case)
    conditions = None
    if "scenario" in models:
        vix, market = inputs["vix"].iloc[:, 0], inputs["market"].iloc[:, 0]
        conditions = conditions_on(losses.index, vix, market, returns=settings.returns, trend=settings.trend)
        if settings.trend == "whole":
            warnings.append(
                "With trend = whole, the scenario forecasts use later days, so they are no true test."
            )
    if models:
        days = int(losses[reported(losses.index, settings)].count().sum())
        if (rows := days * len(models) * len(settings.windows) * len(levels)) > MAX_FORECASTS:
            raise InputError(
                f"This run would make up to {rows:,} forecasts; the limit is {MAX_FORECASTS:,}. "
                "Use fewer tickers, days, models, windows or levels."
            )
    return Job(settings, models, levels, losses, conditions, dict(own))


def _forecasts(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    keys, parts = zip(*(case for outcome in outcomes for case in outcome.daily), strict=True)
    owners = np.repeat(np.arange(len(keys)), [len(part["date"]) for part in parts])
    names = pd.DataFrame(keys).astype({"window": "Int64"})
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    frame = pd.DataFrame({name: names[name].array.take(owners) for name in names} | columns, copy=False)
    frame["light"] = pd.array(ZONES, dtype="str").take(columns["light"], allow_fill=True)
    return frame[tables.FORECASTS.names]


def compute(settings: Settings, inputs: Frames, context: Context) -> Frames:
    job = _job(settings, inputs, context.warnings)
    tickers = list(dict.fromkeys([*job.own, *job.losses.columns]))
    blocks = [tickers[first : first + _BLOCK_SERIES] for first in range(0, len(tickers), _BLOCK_SERIES)]
    outcomes = list(context.workers.map(run_block, job, blocks, "Backtesting"))
    if not any(outcome.daily for outcome in outcomes):
        failures = [row["failure"] for outcome in outcomes for row in outcome.rows[tables.GARCH_FITS.name]]
        if failures:
            raise InputError(f"Every GARCH fit failed, the first because {failures[0]}. Try other models.")
        raise InputError(
            f"There is no day to forecast. One needs {min(settings.windows)} earlier "
            f"losses{' on days with the VIX and the index' if list(job.models) == ['scenario'] else ''}, "
            f"and the longest series has {int(job.losses.count().max()):,} in all.\nUse shorter --windows, "
            "more prices, or a wider --start and --end."
        )
    found = {tables.FORECASTS.name: _forecasts(outcomes)}
    for table in tables.TABLES[1:]:
        if rows := [row for outcome in outcomes for row in outcome.rows[table.name]]:
            frame = pd.DataFrame(rows, columns=table.names)
            found[table.name] = frame.astype(
                {name: "Int64" for name in ("window", "rival_window") if name in frame}
            )
    context.warnings.extend([*thin_tails(job), *skipped_days(job), *shortfalls(job, found)])
    if unranked := dict.fromkeys(name for outcome in outcomes for name in outcome.unranked):
        context.warnings.append(
            f"Tested, but not ranked against the other models: {listing(unranked)}. They share no day with "
            "them, or their losses differ. Check the unit and --returns, or leave the losses out of your "
            "file."
        )
    return found


STUDY = Study(
    "Backtests of VaR and ES",
    tables.TABLES,
    load,
    compute,
    page,
    estimator="order",
    distributes=True,
    changes=changes,
)
