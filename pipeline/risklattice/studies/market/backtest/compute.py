"""Which models the `backtest` study runs, and its tables put together."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from risklattice import limits
from risklattice.arrays import in_blocks
from risklattice.engine.conditions import conditions_on
from risklattice.errors import InputError, listing, option
from risklattice.forecasts.own import own_model
from risklattice.forecasts.registry import Model
from risklattice.framework.columns import Table
from risklattice.framework.study import Context, Frames
from risklattice.inference.backtests.basel import ATTRIBUTION_ZONES
from risklattice.inference.backtests.coverage import ZONES
from risklattice.market.losses import daily_losses
from risklattice.studies.market.backtest import desks, notes, tables
from risklattice.studies.market.backtest.blocks import BacktestJob, fit_all, run_block
from risklattice.studies.market.backtest.case import Case, Columns
from risklattice.studies.market.backtest.file_cases import PORTFOLIO, file_cases, gathered
from risklattice.studies.market.backtest.settings import LEVELS, Settings
from risklattice.studies.market.holdings import resolve
from risklattice.studies.market.period import reported
from risklattice.studies.market.portfolios import portfolio_values, rebalanced

MAX_FORECASTS = 30_000_000
_BLOCK_SERIES = 2
# A run's peak memory for each forecast, as measured.
_ROW_BYTES = 550
_WORDS = {"light": ZONES, "zone": ZONES, "counted_on": tables.OUTCOMES, "ineligible_because": desks.CAUSES}


def _models(settings: Settings, inputs: Frames, warnings: list[str]) -> Sequence[Model]:
    """Return the models to run. One that cannot is an error if it was asked for by name."""
    chosen = []
    for model in settings.wanted_models if "prices" in inputs else ():
        if any(need not in inputs for need in model.needs):
            lack = (
                f"The {model.title} needs {notes.inputs_of([model])}. "
                f"Give files of them with {' and '.join(map(option, model.needs))}."
            )
            if settings.models is not None:
                raise InputError(lack)
            warnings.append(lack)
        elif min(settings.windows) < model.shortest_window:
            warnings.append(
                f"{model.name} is left out: it needs windows of {model.shortest_window} days or more."
            )
        else:
            chosen.append(model)
    for model in map(own_model, settings.own_models):
        if model.name in [other.name for other in chosen]:
            raise InputError(
                f"Two of your models are called '{model.name}'. Give each function its own name."
            )
        chosen.append(model)
    return chosen


def _values(settings: Settings, inputs: Frames, warnings: list[str]) -> pd.DataFrame:
    """Return the prices of the series to test, which may be portfolios."""
    if "portfolio_table" in inputs:
        return portfolio_values(inputs["portfolio_table"], inputs["prices"], warnings)
    if settings.weights:
        return rebalanced(settings.weights, inputs["prices"], warnings).to_frame(PORTFOLIO)
    return inputs.get("prices", pd.DataFrame())


def _job(settings: Settings, inputs: Frames, warnings: list[str]) -> tuple[BacktestJob, list[str]]:
    """Return the job, and the desks of the file that cannot be tested."""
    models, values = _models(settings, inputs, warnings), _values(settings, inputs, warnings)
    losses = daily_losses(values, settings.returns)
    outcomes = daily_losses(values, settings.returns, settings.horizon) if settings.horizon > 1 else losses
    named = resolve(settings.notionals, list(values.columns), "notionals", "the series that have prices")
    notionals = dict(zip(named, settings.notionals.values(), strict=True))
    outcomes = outcomes * [notionals.get(ticker, 1) for ticker in outcomes]
    own: dict[str, list[Case]] = defaultdict(list)
    levels = settings.levels or LEVELS
    untested: list[str] = []
    if "forecasts" in inputs:
        levels = settings.levels or tuple(sorted(map(float, inputs["forecasts"]["level"].dropna().unique())))
        taken = [model.name for model in models]
        cases, untested = file_cases(
            settings, inputs["forecasts"], losses, outcomes, notionals, taken, warnings
        )
        for case in cases:
            own[case.ticker].append(case)
    for model in models:
        if min(levels) < model.least_level:
            raise InputError(
                f"{model.name} needs levels of {model.least_level:g} or more, not {min(levels):g}."
            )
    conditions = None
    if needing := [model.name for model in models if model.needs]:
        vix, market = (inputs[name].iloc[:, 0] if name in inputs else None for name in ("vix", "market"))
        conditions = conditions_on(losses.index, vix, market, returns=settings.returns, trend=settings.trend)
        if settings.trend == "whole":
            warnings.append(
                f"With {option('trend', 'whole')}, the {listing(needing)} forecasts use later days, so they "
                "are no true test."
            )
    if models:
        days = int(losses[reported(losses.index, settings)].count().sum()) // settings.horizon
        if (rows := days * len(models) * len(settings.windows) * len(levels)) > MAX_FORECASTS:
            raise InputError(
                f"This run would make up to {rows:,} forecasts; the limit is {MAX_FORECASTS:,}. "
                "Use fewer tickers, days, models, windows or levels."
            )
        limits.check_memory(
            _ROW_BYTES,
            models=len(models),
            windows=len(settings.windows),
            levels=len(levels),
            days_of_all_series=days,
        )
    return BacktestJob(settings, models, levels, losses, outcomes, conditions, dict(own), notionals), untested


def _stacked(table: Table, cases: Sequence[tuple[dict[str, Any], Columns]]) -> pd.DataFrame:
    keys, parts = zip(*cases, strict=True)
    owners = np.repeat(np.arange(len(keys)), [len(part["date"]) for part in parts])
    names = pd.DataFrame(keys).astype({"window": "Int64"})
    columns: dict[str, Any] = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    words = _WORDS | ({"zone": ATTRIBUTION_ZONES} if table is tables.ATTRIBUTION else {})
    for name in words.keys() & columns:
        columns[name] = pd.Series(words[name]).array.take(columns[name], allow_fill=True)
    if "eligible" in columns:
        columns["eligible"] = pd.array(columns["eligible"], dtype="boolean")
    frame = pd.DataFrame({name: names[name].array.take(owners) for name in names} | columns, copy=False)
    return frame[table.names]


def _nothing_to_test(job: BacktestJob) -> InputError:
    settings, fits = job.settings, [fit.found for fits in job.fits.values() for fit in fits]
    if fits and all(isinstance(found, str) for found in fits):
        titles = " and ".join(model.title for model in job.models if model.fitting)
        return InputError(f"Every {titles} fit failed, the first because {fits[0]}. Try other models.")
    needed = notes.inputs_of(job.models)
    return InputError(
        f"There is no day to forecast. One needs {min(settings.windows)} earlier "
        f"losses{needed and f' on days with {needed}'}"
        f"{f' and the {settings.horizon:,} days of the horizon' if settings.horizon > 1 else ''}, "
        f"and the longest series has {int(job.losses.count().max()):,} in all.\n"
        f"Use shorter {option('windows')}, more prices, or a wider {option('start')} and {option('end')}."
    )


def compute(settings: Settings, inputs: Frames, context: Context) -> Frames:
    job, untested = _job(settings, inputs, context.warnings)
    tickers = list(dict.fromkeys([*job.own, *job.losses.columns]))
    resolve(settings.charts, tickers, "charts", "this run")
    resolve([settings.bank] if settings.bank else [], list({*tickers, *untested}), "bank", "this run")
    job = replace(job, fits=fit_all(job, context.workers))
    blocks = in_blocks(tickers, _BLOCK_SERIES)
    outcomes = list(context.workers.map(run_block, job, blocks, "Backtesting"))
    if not any(outcome.daily for outcome in outcomes):
        raise _nothing_to_test(job)
    found = {}
    for table in tables.TABLES:
        cases = [case for outcome in outcomes for case in outcome.daily.pop(table.name, ())]
        if any(len(columns["date"]) for _, columns in cases):
            found[table.name] = _stacked(table, cases)
        elif rows := [row for outcome in outcomes for row in outcome.rows[table.name]]:
            windows = {name: "Int64" for name in table.names if name.endswith("window")}
            found[table.name] = pd.DataFrame(rows, columns=table.names).astype(windows)
    if tables.EXCEPTIONS.name in found:
        found[tables.SEVERITY.name] = desks.severity(found[tables.EXCEPTIONS.name])[tables.SEVERITY.names]
    if untested:
        found[tables.UNTESTED.name] = pd.DataFrame({"ticker": untested})
    context.warnings.extend(notes.incomplete(found))
    context.warnings.extend([*notes.thin_tails(job), *notes.skipped_days(job), *notes.shortfalls(job, found)])
    context.warnings.extend([*notes.poor_fits(job, found), *notes.few_draws(settings, found)])
    context.warnings.extend([*notes.negative_var(job, found), *notes.undecided(settings, found)])
    context.warnings.extend(gathered(dict(note for outcome in outcomes for note in outcome.notes.items())))
    context.warnings.extend(notes.unranked(job, [case for outcome in outcomes for case in outcome.unranked]))
    return found
