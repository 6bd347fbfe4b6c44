"""The workers' share: fitting the models, then forecasting, testing and ranking a few series each."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, pairwise, product
from typing import Any

import numpy as np
import pandas as pd

from risklattice.arrays import Bools, Floats, Ints, in_blocks
from risklattice.engine.conditions import Conditions
from risklattice.execution.workers import Workers
from risklattice.forecasts.registry import Fit, Fitting, Forecast, History, Model
from risklattice.inference.backtests import battery
from risklattice.inference.backtests.betting import MEMORY
from risklattice.inference.backtests.plausibility import signs_of_mistakes
from risklattice.inference.backtests.record import Record
from risklattice.inference.backtests.registry import E_PROCESSES
from risklattice.inference.backtests.simulation import generator
from risklattice.studies.market.backtest import desks, tables
from risklattice.studies.market.backtest.case import Book, Case, Columns, case_of, period_ends
from risklattice.studies.market.backtest.ranking import comparable, rank, same_record
from risklattice.studies.market.backtest.settings import Settings
from risklattice.studies.market.backtest.tables import in_words, tally_of
from risklattice.studies.market.period import reported

Fits = Mapping[tuple[str, str, int], Sequence[Fit]]
"""By ticker, model and window."""
_BLOCK_FITS = 100


@dataclass(frozen=True)
class BacktestJob:
    """What all blocks share."""

    settings: Settings
    models: Sequence[Model]
    levels: Sequence[float]
    losses: pd.DataFrame
    """Of one day, from which the models learn."""
    outcomes: pd.DataFrame
    """The losses of the horizon, against which they are tested. With a notional, they are money."""
    conditions: Conditions | None
    own: Mapping[str, Sequence[Case]]
    notionals: Mapping[str, float]
    fits: Fits = field(default_factory=dict)

    def is_own(self, case: Case) -> bool:
        return any(case is own for own in self.own.get(case.ticker, ()))


@dataclass
class BlockRows:
    rows: dict[str, list[dict[str, Any]]] = field(default_factory=lambda: defaultdict(list))
    """The rows of the small tables, by table."""
    daily: dict[str, list[tuple[dict[str, Any], Columns]]] = field(default_factory=lambda: defaultdict(list))
    """Each case's key and its other columns, by table. A word stands as its place among its kind."""
    unranked: list[tuple[str, str]] = field(default_factory=list)
    """Models, each with its series."""
    notes: dict[str, list[str]] = field(default_factory=dict)
    """What is odd about the forecasts of a user's function, by record."""


def _stretches(dates: np.ndarray, wanted: Bools, window: int, refit: int) -> list[tuple[int, int]]:
    """Return the first day and the stop of each stretch that one fit serves, if it has a `wanted` day.

    They follow the calendar, so that a later start of the data leaves a day's forecast as it was.
    """
    periods = np.busday_count("1970-01-01", dates[window:].astype("datetime64[D]")) // refit
    edges = [window, *(window + 1 + np.flatnonzero(np.diff(periods))).tolist(), len(dates)]
    return [(first, stop) for first, stop in pairwise(edges) if wanted[first:stop].any()]


def _first_needed(wanted: Bools, horizon: int) -> int:
    """Return the first day that needs a forecast. Days before the reported ones train the e-backtests."""
    return int(wanted.argmax()) - MEMORY * horizon


def _fit_block(_: None, fits: Sequence[Callable[[], Any]]) -> list[Any]:
    return [fit() for fit in fits]


def fit_all(job: BacktestJob, workers: Workers) -> Fits:
    """Fit the models for the days that need a forecast."""
    settings, places, windows = job.settings, [], []
    fittings = {model.name: model.fitting for model in job.models if model.fitting}
    for ticker in job.losses if fittings else ():
        series = job.losses[ticker].dropna()
        losses, wanted = series.to_numpy(), reported(series.index, settings)
        if not wanted.any():
            continue
        needed = np.arange(len(series)) >= _first_needed(wanted, settings.horizon)
        for model, window in product(fittings, settings.windows):
            if wanted[window:].any():
                for first, stop in _stretches(series.index.to_numpy(), needed, window, settings.refit):
                    fit = partial(fittings[model].fit, losses[first - window : first])
                    for level in job.levels if fittings[model].by_level else [None]:
                        places.append(((ticker, model, window), first, stop, level))
                        windows.append(fit if level is None else partial(fit, level))
    if not windows:
        return {}
    blocks = in_blocks(windows, _BLOCK_FITS)
    found, fits = workers.map(_fit_block, None, blocks, "Fitting models"), defaultdict(list)
    for (key, first, stop, level), one in zip(places, chain.from_iterable(found), strict=True):
        fits[key].append(Fit(first, stop, one, level))
    return dict(fits)


def _record(made: Forecast, starts: Ints, losses: Floats, horizon: int, notional: float) -> Record:
    """Scale the one-day forecasts for the days `starts` by the square root of the horizon, and into money."""
    scale, whole = notional * np.sqrt(horizon), made.tail_quantile
    tail = None if whole is None else lambda days, shares: scale * whole(starts[days], shares)
    var = scale * made.var[starts]
    # Averaging equal losses can leave ES a rounding error below VaR.
    es = None if made.es is None else np.maximum(scale * made.es[starts], var)
    pit = None if made.pit is None or horizon > 1 else made.pit[starts]
    return Record(losses, var, es, made.level, tail, horizon, pit)


def _fit_rows(fitting: Fitting, fits: Sequence[Fit], dates: pd.Index) -> Iterator[dict[str, Any]]:
    days = dates.to_numpy()
    for first, _, found, level in fits:
        if isinstance(found, str):
            yield {"date": days[first], "level": level, "converged": False, "failure": found}
        else:
            values = {name: getattr(found, name) for name in (*fitting.columns, "boundary")}
            yield {"date": days[first], "level": level, "converged": True} | values


def _built_in(job: BacktestJob, ticker: str, outcome: BlockRows) -> Iterator[Case]:
    settings, series = job.settings, job.losses[ticker].dropna()
    wanted, lag = reported(series.index, settings), settings.horizon - 1
    if not wanted.any():
        return
    ends, outcomes = period_ends(series.index, settings), job.outcomes[ticker][series.index].to_numpy()
    conditions = job.conditions and job.conditions.take(np.flatnonzero(job.losses[ticker].notna()))
    for model, window in product(job.models, settings.windows):
        if not wanted[window:].any():
            continue
        fits = job.fits.get((ticker, model.name, window), ())
        for row in _fit_rows(model.fitting, fits, series.index) if model.fitting else ():
            outcome.rows[tables.FITS[model.name].name].append({"ticker": ticker, "window": window} | row)
        history = History(
            series.to_numpy(),
            window,
            job.levels,
            settings.estimator,
            settings.decay,
            fits,
            conditions,
            _first_needed(wanted, settings.horizon),
            lambda day: f"{ticker} on {series.index[day]:%Y-%m-%d}",
        )
        for made in model.forecast(history):
            rows = ends[np.isfinite(made.var[ends - lag])]
            whole = _record(made, rows - lag, outcomes[rows], settings.horizon, job.notionals.get(ticker, 1))
            if job.own or settings.own_models:
                # A user's forecasts have no tail to draw from, and tests under one are stricter.
                whole = replace(whole, tail_quantile=None)
            book = Book(series.index.to_numpy()[rows], wanted[rows - lag], whole.var, {"loss": whole.losses})
            if case := case_of(ticker, model.name, window, book, whole):
                if model.own:
                    outcome.notes[f"{ticker} ({model.name}, {made.level:g})"] = signs_of_mistakes(case.record)
                yield case


def _test(case: Case, counted: Columns, job: BacktestJob, outcome: BlockRows) -> None:
    settings, record, book = job.settings, case.record, case.book
    year = desks.last_year(book, counted)
    # A built-in model that a file repeats takes the file's draws, so that chance cannot part their verdicts.
    twins = (
        [] if job.is_own(case) else [own for own in job.own.get(case.ticker, ()) if same_record(own, case)]
    )
    rng = generator(settings.seed, *[*twins, case][0].key.values())
    results = battery.run_tests(record, settings.simulations, rng, year, case.trained, settings.seed)
    outcome.rows[tables.BACKTESTS.name] += [
        case.key | vars(result) | {"verdict": result.verdict(settings.significance)}
        for result in results.values()
    ]
    verdict, grounds = battery.judge(record, results, settings.significance, year, settings.tests)
    row = case.key | case.period() | {"expected": record.expected, "blank_days": year.blanks}
    row |= {"outcome": next(iter(book.losses)), "stopped": book.stopped, "absent_days": book.absent_days}
    row |= {f"{family}_p": p_value for family, p_value in battery.family_p_values(results).items()}
    codes = " ".join(ground.code for ground in grounds)
    tally = tally_of(row | desks.last_count(counted), record.horizon)
    outcome.rows[tables.VERDICTS.name].append(
        row | {"verdict": verdict, "grounds": codes, "reasons": f"{tally}: {in_words(codes)}"}
    )
    outcome.rows[tables.YEARLY.name] += desks.yearly(case, counted)
    absent = np.full(record.days, np.nan)
    paths = {name: result.path for name, result in results.items() if result.path is not None}
    # Days before the first count find none, and so take the null that is put in front.
    places = np.searchsorted(counted["date"], case.dates, side="right")
    columns = {
        "date": case.dates,
        "var": record.var,
        "es": absent if record.es is None else record.es,
        "loss": record.losses,
        "pit": absent if record.pit is None else record.pit,
        "breach": record.breached,
        "recent_breaches": np.append(np.nan, counted["exceptions"])[places],
        "light": np.append(-1, counted["zone"])[places],
        **{name: paths.get(name, absent) for name in E_PROCESSES},
    }
    outcome.daily[tables.FORECASTS.name].append((case.key, columns))
    outcome.daily[tables.DESK_BACKTESTS.name].append((case.key, counted))
    for name, rows in desks.exceptions(case.book):
        outcome.daily[tables.EXCEPTIONS.name].append((case.key | {"outcome": name}, rows))


def _test_model(cases: Sequence[Case], job: BacktestJob, outcome: BlockRows) -> None:
    """Test the levels of one series, model and window, which Basel judges together."""
    attribution = cases[0].book.attribution
    backtests = desks.with_eligibility(
        [(case.record.level, desks.backtest(case)) for case in cases], attribution
    )
    for case, counted in zip(cases, backtests, strict=True):
        _test(case, counted, job, outcome)
    if attribution:
        outcome.daily[tables.ATTRIBUTION.name].append((cases[0].key, attribution))


def run_block(job: BacktestJob, tickers: Sequence[str]) -> BlockRows:
    settings, outcome = job.settings, BlockRows()
    for ticker in tickers:
        cases = list(_built_in(job, ticker, outcome)) if ticker in job.losses else []
        cases += job.own.get(ticker, ())
        for model in dict.fromkeys((case.model, case.window) for case in cases):
            _test_model([case for case in cases if (case.model, case.window) == model], job, outcome)
        for level in dict.fromkeys(case.record.level for case in cases):
            alike, apart = comparable([case for case in cases if case.record.level == level])
            outcome.unranked += [(case.model, ticker) for case in apart]
            for table, row in rank(alike, settings):
                outcome.rows[table.name].append(row)
    return outcome
