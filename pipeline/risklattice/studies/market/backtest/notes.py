"""Warnings about what the built-in models could not forecast, or only poorly."""

import itertools
from collections import defaultdict
from collections.abc import Iterator

from risklattice.engine.regimes import regime_sizes
from risklattice.errors import listing
from risklattice.framework.study import Frames
from risklattice.measures.levels import tail_count, tail_probability
from risklattice.studies.market.backtest import tables
from risklattice.studies.market.backtest.blocks import Job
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
    """Name what was asked for and got no forecast, and the GARCH fits that failed."""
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
    fits = found.get(tables.GARCH_FITS.name)
    if fits is not None and len(failed := fits[~fits["converged"]]):
        lines.append(
            f"{len(failed):,} of {len(fits):,} GARCH fits failed, for {listing(failed['ticker'].unique())}. "
            "The last good fit stayed in use, and before the first there is no forecast. See the table "
            "garch_fits."
        )
    return lines
