"""One worker's share of the study: forecasting, testing and ranking a few series."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from risklattice.engine.conditions import Conditions
from risklattice.forecasts import garch, models
from risklattice.inference.backtests import battery, coverage
from risklattice.inference.backtests.record import Record
from risklattice.studies.market.backtest import tables
from risklattice.studies.market.backtest.case import Case, generator
from risklattice.studies.market.backtest.ranking import rank
from risklattice.studies.market.backtest.settings import Settings
from risklattice.studies.market.period import reported


@dataclass(frozen=True)
class Job:
    """What all blocks share."""

    settings: Settings
    models: Sequence[str]
    levels: Sequence[float]
    losses: pd.DataFrame
    conditions: Conditions | None
    own: Mapping[str, Sequence[Case]]


@dataclass
class Outcome:
    rows: dict[str, list[dict[str, Any]]] = field(default_factory=lambda: defaultdict(list))
    """The rows of the small tables, by table."""
    daily: list[tuple[dict[str, Any], dict[str, np.ndarray]]] = field(default_factory=list)
    """Each case's key, and its columns of the forecasts table."""
    unranked: list[str] = field(default_factory=list)


def _case(
    ticker: str, model: str, window: int, series: pd.Series, rows: np.ndarray, made: models.Forecast
) -> Case:
    whole = made.tail_quantile
    tail = None if whole is None else lambda days, shares: whole(rows[days], shares)
    # Averaging equal losses can leave ES a rounding error below VaR.
    record = Record(
        series.to_numpy()[rows], made.var[rows], np.maximum(made.es, made.var)[rows], made.level, tail
    )
    return Case(ticker, model, window, series.index.to_numpy()[rows], record)


def _built_in(
    job: Job, ticker: str, scenarios: Mapping[int, Mapping[str, list[models.Forecast]]], outcome: Outcome
) -> Iterator[Case]:
    settings, series = job.settings, job.losses[ticker].dropna()
    losses, wanted = series.to_numpy(), reported(series.index, settings)
    for model in job.models:
        for window in settings.windows:
            if not wanted[window:].any():
                continue
            if model == "historical":
                forecasts = models.historical(losses, window, job.levels, settings.estimator)
            elif model == "ewma":
                forecasts = models.ewma(losses, window, job.levels, settings.estimator, settings.decay)
            elif model == "scenario":
                forecasts = scenarios[window][ticker]
            else:
                dates = series.index.to_numpy()
                forecasts, fits = garch.garch(losses, dates, wanted, window, job.levels, settings.refit)
                outcome.rows[tables.GARCH_FITS.name] += [
                    {"date": dates[fit.day], "ticker": ticker, "window": window, "failure": fit.failure}
                    | {"converged": fit.parameters is not None}
                    | (fit.parameters._asdict() if fit.parameters else {})
                    for fit in fits
                ]
            for made in forecasts:
                if len(rows := np.flatnonzero(wanted & np.isfinite(made.var))):
                    yield _case(ticker, model, window, series, rows, made)


def _test(case: Case, settings: Settings, outcome: Outcome) -> None:
    record = case.record
    results = battery.run_tests(record, settings.simulations, generator(settings.seed, *case.key.values()))
    outcome.rows[tables.BACKTESTS.name] += [
        case.key | vars(result) | {"verdict": result.verdict(settings.significance)}
        for result in results.values()
    ]
    verdict, reasons = battery.judge(record, results, settings.significance)
    outcome.rows[tables.VERDICTS.name].append(
        case.key | case.period() | {"expected": record.expected, "verdict": verdict, "reasons": reasons}
    )
    absent = np.full(record.days, np.nan)
    paths = {name: result.path for name, result in results.items() if result.path is not None}
    recent, zones = coverage.rolling_lights(record)
    columns = {
        "date": case.dates,
        "var": record.var,
        "es": absent if record.es is None else record.es,
        "loss": record.losses,
        "breach": record.breached,
        "recent_breaches": recent,
        "light": zones,
        "e_var": paths["e_var"],
        "e_es": paths.get("e_es", absent),
    }
    outcome.daily.append((case.key, columns))


def run_block(job: Job, tickers: Sequence[str]) -> Outcome:
    settings, outcome = job.settings, Outcome()
    priced = [ticker for ticker in tickers if ticker in job.losses]
    scenarios = {}
    if priced and job.conditions and "scenario" in job.models:
        for window in settings.windows:
            losses = job.losses[priced].to_numpy()
            made = models.scenario(losses, job.conditions, window, job.levels, settings.estimator)
            scenarios[window] = dict(zip(priced, made, strict=True))
    for ticker in tickers:
        cases = list(_built_in(job, ticker, scenarios, outcome)) if ticker in priced else []
        cases += job.own.get(ticker, ())
        for case in cases:
            _test(case, settings, outcome)
        for level in dict.fromkeys(case.record.level for case in cases):
            waiting = [case for case in cases if case.record.level == level]
            ranking = rank(waiting, settings)
            outcome.rows[tables.SCORES.name] += ranking.scores
            outcome.rows[tables.COMPARISONS.name] += ranking.comparisons
            outcome.unranked += [f"{case.model} for {ticker}" for case in ranking.apart]
    return outcome
