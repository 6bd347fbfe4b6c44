"""One worker's share of the study: forecasting, testing and ranking a few series."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from risklattice.arrays import Floats, Ints
from risklattice.forecasts import garch, models
from risklattice.inference.backtests import battery
from risklattice.inference.backtests.record import Record
from risklattice.studies.market.backtest import desks, tables
from risklattice.studies.market.backtest.case import Book, Case, Columns, case_of, generator
from risklattice.studies.market.backtest.horizon import period_ends
from risklattice.studies.market.backtest.job import Job
from risklattice.studies.market.backtest.ranking import rank
from risklattice.studies.market.backtest.settings import Settings
from risklattice.studies.market.period import reported

Scenarios = Mapping[int, Mapping[str, list[models.Forecast]]]


@dataclass
class Outcome:
    rows: dict[str, list[dict[str, Any]]] = field(default_factory=lambda: defaultdict(list))
    """The rows of the small tables, by table."""
    daily: dict[str, list[tuple[dict[str, Any], Columns]]] = field(default_factory=lambda: defaultdict(list))
    """Each case's key and its other columns, by table. A zone stands as its place among the zones."""
    unranked: list[str] = field(default_factory=list)


def _forecasts(
    job: Job, scenarios: Scenarios, ticker: str, losses: Floats, model: str, window: int
) -> list[models.Forecast]:
    settings = job.settings
    match model:
        case "historical":
            return models.historical(losses, window, job.levels, settings.estimator)
        case "ewma":
            return models.ewma(losses, window, job.levels, settings.estimator, settings.decay)
        case "normal":
            return models.normal(losses, window, job.levels)
        case "riskmetrics":
            return models.riskmetrics(losses, window, job.levels, settings.decay)
        case "scenario":
            return scenarios[window][ticker]
    return garch.garch(losses, job.fits[ticker, model, window], window, job.levels)


def _record(made: models.Forecast, starts: Ints, losses: Floats, horizon: int) -> Record:
    """Scale the one-day forecasts for the days `starts` by the square root of the horizon."""
    root, whole = np.sqrt(horizon), made.tail_quantile
    tail = None if whole is None else lambda days, shares: root * whole(starts[days], shares)
    # Averaging equal losses can leave ES a rounding error below VaR.
    es = np.maximum(made.es, made.var)
    return Record(losses, root * made.var[starts], root * es[starts], made.level, tail, horizon)


def _fit_rows(fits: Sequence[garch.Fit], dates: pd.Index) -> Iterator[dict[str, Any]]:
    for first, _, found in fits:
        if isinstance(found, str):
            yield {"date": dates[first], "converged": False, "failure": found}
        else:
            yield {"date": dates[first], "converged": True, "boundary": found.boundary} | found._asdict()


def _built_in(job: Job, ticker: str, scenarios: Scenarios, outcome: Outcome) -> Iterator[Case]:
    settings, series = job.settings, job.losses[ticker].dropna()
    wanted, lag = reported(series.index, settings), settings.horizon - 1
    if not wanted.any():
        return
    ends, outcomes = period_ends(series.index, settings), job.outcomes[ticker][series.index].to_numpy()
    for model, window in product(job.models, settings.windows):
        if not wanted[window:].any():
            continue
        for row in _fit_rows(job.fits.get((ticker, model, window), ()), series.index):
            outcome.rows[tables.FITS[model].name].append({"ticker": ticker, "window": window} | row)
        for made in _forecasts(job, scenarios, ticker, series.to_numpy(), model, window):
            rows = ends[np.isfinite(made.var[ends - lag])]
            whole = _record(made, rows - lag, outcomes[rows], settings.horizon)
            book = Book(series.index.to_numpy()[rows], wanted[rows - lag], whole.var, {"loss": whole.losses})
            if case := case_of(ticker, model, window, book, whole):
                yield case


def _test(case: Case, counted: Columns, settings: Settings, outcome: Outcome) -> None:
    record, year = case.record, desks.last_year(case.book, counted)
    rng = generator(settings.seed, *case.key.values())
    results = battery.run_tests(record, settings.simulations, rng, year, case.trained)
    outcome.rows[tables.BACKTESTS.name] += [
        case.key | vars(result) | {"verdict": result.verdict(settings.significance)}
        for result in results.values()
    ]
    verdict, reasons = battery.judge(record, results, settings.significance, year)
    outcome.rows[tables.VERDICTS.name].append(
        case.key | case.period() | {"expected": record.expected, "verdict": verdict, "reasons": reasons}
    )
    absent = np.full(record.days, np.nan)
    paths = {name: result.path for name, result in results.items() if result.path is not None}
    # Days before the first count find none, and so take the null that is put in front.
    places = np.searchsorted(counted["date"], case.dates, side="right")
    columns = {
        "date": case.dates,
        "var": record.var,
        "es": absent if record.es is None else record.es,
        "loss": record.losses,
        "breach": record.breached,
        "recent_breaches": np.append(np.nan, counted["exceptions"])[places],
        "light": np.append(-1, counted["zone"])[places],
        "e_var": paths["e_var"],
        "e_es": paths.get("e_es", absent),
    }
    outcome.daily[tables.FORECASTS.name].append((case.key, columns))
    outcome.daily[tables.DESK_BACKTESTS.name].append((case.key, counted))
    for name, rows in desks.exceptions(case.book):
        outcome.daily[tables.EXCEPTIONS.name].append((case.key | {"outcome": name}, rows))


def _test_model(cases: Sequence[Case], settings: Settings, outcome: Outcome) -> None:
    """Test the levels of one series, model and window, which Basel judges together."""
    backtests = desks.with_eligibility([(case.record.level, desks.backtest(case)) for case in cases])
    for case, counted in zip(cases, backtests, strict=True):
        _test(case, counted, settings, outcome)
    if attribution := cases[0].book.attribution:
        outcome.daily[tables.ATTRIBUTION.name].append((cases[0].key, attribution))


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
        for model in dict.fromkeys((case.model, case.window) for case in cases):
            _test_model([case for case in cases if (case.model, case.window) == model], settings, outcome)
        for level in dict.fromkeys(case.record.level for case in cases):
            ranking = rank([case for case in cases if case.record.level == level], settings)
            outcome.rows[tables.SCORES.name] += ranking.scores
            outcome.rows[tables.COMPARISONS.name] += ranking.comparisons
            outcome.unranked += [f"{case.model} for {ticker}" for case in ranking.apart]
    return outcome
