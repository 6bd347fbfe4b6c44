"""Warnings about what could not be forecast or tested, or only poorly."""

import itertools
from collections import defaultdict
from collections.abc import Iterator

from risklattice.engine.regimes import regime_sizes
from risklattice.errors import listing
from risklattice.framework.study import Frames
from risklattice.inference.backtests.battery import fewest_simulations
from risklattice.measures.levels import tail_count, tail_probability
from risklattice.studies.market.backtest import tables
from risklattice.studies.market.backtest.job import Job
from risklattice.studies.market.backtest.settings import FITTED, Settings
from risklattice.studies.market.period import reported


def thin_tails(job: Job) -> Iterator[str]:
    """Say where a verdict would be about the window's length, and not about the model."""
    for window, level in itertools.product(job.settings.windows, job.levels):
        sizes = {"historical": window, "ewma": window, "scenario": max(regime_sizes(window))}
        thin = [model for model in job.models if model in sizes and tail_count(sizes[model], level) == 1]
        if not thin:
            continue
        often = " Even that loss is breached more often than the level allows."
        yield (
            f"A window of {window} days is too short for level {level:g} in {listing(thin)}: the tail is a "
            "single loss, so ES is just the largest loss and the ES tests reject even a stable series."
            f"{often if window * tail_probability(level) < 1 else ''} Use longer --windows."
        )


def skipped_days(job: Job) -> Iterator[str]:
    """Count the holes that the VIX and the index leave in the scenario model's record."""
    if job.conditions is None:
        return
    known = job.conditions.known(("vix", "market"))
    inside = (known.cumsum() > 0) & (known[::-1].cumsum()[::-1] > 0)
    counts = job.losses[inside & ~known & reported(job.losses.index, job.settings)].count()
    if counts.any():
        yield (
            "Days without the VIX or the market index are in no window of the scenario model, and the day "
            "after each gets no forecast from it. Such days: "
            f"{listing(f'{ticker} ({count:,})' for ticker, count in counts[counts > 0].items())}."
        )


def shortfalls(job: Job, found: Frames) -> list[str]:
    """Name what was asked for and got no forecast."""
    lines = []
    verdicts = found[tables.VERDICTS.name]
    for window in job.settings.windows:
        lacking: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for model in job.models:
            done = set(verdicts.loc[(verdicts["model"] == model) & (verdicts["window"] == window), "ticker"])
            lacking[tuple(ticker for ticker in job.losses if ticker not in done)].append(model)
        lines += [
            f"No {' or '.join(models)} forecast for {listing(tickers)}: no reported day follows a usable "
            f"window of {window} days{' with the VIX and the index' if models == ['scenario'] else ''}."
            for tickers, models in lacking.items()
            if tickers
        ]
    return lines


def poor_fits(found: Frames) -> Iterator[str]:
    for model, title in FITTED.items():
        if (fits := found.get(name := tables.FITS[model].name)) is None:
            continue
        if len(failed := fits[~fits["converged"]]):
            yield (
                f"{len(failed):,} of {len(fits):,} {title} fits failed, for "
                f"{listing(failed['ticker'].unique())}. The last good fit stayed in use, and before the "
                f"first there is no forecast. See the table {name}."
            )
        if len(edge := fits.dropna(subset="boundary")):
            yield (
                f"{len(edge):,} of {len(fits):,} {title} fits ended on the boundary, with no reaction to "
                f"news or a persistence of 1, for {listing(edge['ticker'].unique())}. They were used. "
                f"See the column boundary of {name}."
            )


def few_draws(settings: Settings, found: Frames) -> Iterator[str]:
    with_es = bool(found[tables.FORECASTS.name]["es"].notna().any())
    if settings.simulations < (fewest := fewest_simulations(settings.significance, with_es)):
        yield (
            f"With {settings.simulations:,} simulations, some simulated p-values cannot be small enough to "
            f"fail a model at significance {settings.significance:g}, so a faulty one may be only doubtful. "
            f"Use --simulations {fewest} or more."
        )
