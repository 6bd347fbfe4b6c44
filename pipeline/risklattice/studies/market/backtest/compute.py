"""Which models the `backtest` study runs, and its tables put together."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from risklattice.engine.conditions import conditions_on
from risklattice.errors import InputError, listing
from risklattice.framework.study import Context, Frames
from risklattice.inference.backtests.coverage import ZONES
from risklattice.studies.market.backtest import tables
from risklattice.studies.market.backtest.blocks import Job, Outcome, run_block
from risklattice.studies.market.backtest.case import Case
from risklattice.studies.market.backtest.notes import shortfalls, skipped_days, thin_tails
from risklattice.studies.market.backtest.own_cases import own_cases
from risklattice.studies.market.backtest.portfolio import losses_to_test
from risklattice.studies.market.backtest.settings import LEVELS, MODELS, SHORTEST_WINDOWS, Settings
from risklattice.studies.market.period import reported

MAX_FORECASTS = 30_000_000
# Series of a block share the work of finding the regimes.
_BLOCK_SERIES = 4
_NO_SCENARIOS = (
    "The scenario model needs the VIX and the market index. Give files of them with --vix and --market."
)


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
            windows = {name: "Int64" for name in table.names if name.endswith("window")}
            found[table.name] = pd.DataFrame(rows, columns=table.names).astype(windows)
    context.warnings.extend([*thin_tails(job), *skipped_days(job), *shortfalls(job, found)])
    if unranked := dict.fromkeys(name for outcome in outcomes for name in outcome.unranked):
        context.warnings.append(
            f"Tested, but not ranked against the other models: {listing(unranked)}. They share no day with "
            "them, or their losses differ. Check the unit and --returns, or leave the losses out of your "
            "file."
        )
    return found
