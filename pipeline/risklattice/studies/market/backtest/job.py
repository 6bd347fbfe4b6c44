"""What all blocks of the study share, and the GARCH fits that come before them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, product

import numpy as np
import pandas as pd

from risklattice.engine.conditions import Conditions
from risklattice.execution.processes import Processes
from risklattice.execution.workers import Threads, Workers
from risklattice.forecasts import fitting, garch
from risklattice.inference.backtests.betting import MEMORY
from risklattice.studies.market.backtest.case import Case
from risklattice.studies.market.backtest.settings import FITTED, Settings
from risklattice.studies.market.period import reported

Fits = Mapping[tuple[str, str, int], Sequence[garch.Fit]]
"""By ticker, model and window."""
_BLOCK_FITS = 20
# Fewer fits are done before a process has started.
_FEWEST_FOR_PROCESSES = 120


@dataclass(frozen=True)
class Job:
    settings: Settings
    models: Sequence[str]
    levels: Sequence[float]
    losses: pd.DataFrame
    """Of one day, from which the models learn."""
    outcomes: pd.DataFrame
    """The losses of the horizon, against which they are tested."""
    conditions: Conditions | None
    own: Mapping[str, Sequence[Case]]
    fits: Fits = field(default_factory=dict)


def fit_all(job: Job, workers: Workers) -> Fits:
    """Fit GARCH for the reported days, and for those before them that train the e-backtests."""
    settings, places, windows = job.settings, [], []
    models = [model for model in job.models if model in FITTED]
    for ticker in job.losses if models else ():
        series = job.losses[ticker].dropna()
        losses, wanted = series.to_numpy(), reported(series.index, settings)
        if not wanted.any():
            continue
        needed = np.arange(len(series)) >= wanted.argmax() - MEMORY * settings.horizon
        for model, window in product(models, settings.windows):
            if wanted[window:].any():
                for first, stop in garch.stretches(series.index.to_numpy(), needed, window, settings.refit):
                    places.append(((ticker, model, window), first, stop))
                    windows.append((losses[first - window : first], model))
    if not windows:
        return {}
    if isinstance(workers, Threads):
        # arch holds the GIL, so threads would take turns.
        workers = Processes(workers.count if len(windows) >= _FEWEST_FOR_PROCESSES else 1)
    blocks = [windows[first : first + _BLOCK_FITS] for first in range(0, len(windows), _BLOCK_FITS)]
    found, fits = workers.map(fitting.fit_each, None, blocks, "Fitting GARCH"), defaultdict(list)
    for (key, first, stop), one in zip(places, chain.from_iterable(found), strict=True):
        fits[key].append(garch.Fit(first, stop, one))
    return dict(fits)
