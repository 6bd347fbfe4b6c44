"""The violations study from prices to tables."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from risklattice.errors import InputError
from risklattice.execution.workers import Threads
from risklattice.framework.study import Context, Frames
from risklattice.studies.market.violations.baseline import baseline
from risklattice.studies.market.violations.cautions import cautions, short_period
from risklattice.studies.market.violations.count import count
from risklattice.studies.market.violations.keys import with_keys
from risklattice.studies.market.violations.plan import Layout, lay_out, usable_measures
from risklattice.studies.market.violations.settings import Settings
from risklattice.studies.market.violations.statistics import correlate, mean_rates, resampler
from risklattice.studies.market.violations.tables import CASE


def _no_window(layout: Layout, settings: Settings) -> InputError:
    most = int(np.sort(np.isfinite(layout.plan.losses).sum(axis=1))[-2])
    period = f" on or after {settings.start}" if settings.start else ""
    needs = any(measure.family.needs for measure in layout.plan.measures)
    return InputError(
        f"No pair has a full window{period}. The shortest window is {min(settings.windows)} days, "
        f"and a pair has at most {most:,} daily losses. Give more history or a shorter --windows"
        + (", and check that the VIX and the index cover these dates." if needs else ".")
    )


def compute(
    settings: Settings, inputs: Frames, context: Context, requested: Sequence[Any] | None = None
) -> dict[str, pd.DataFrame]:
    """Return the study's tables. `requested` replaces the settings' measures, and may hold functions."""
    measures, left_out = usable_measures(settings, inputs, requested)
    layout = lay_out(settings, inputs, measures)
    held: list[pa.Table] = []
    keep = partial(context.stream, "pair_rates") if context.stream else held.append
    daily, tested, tables = count(
        layout, context.workers, settings.sectors, keep if settings.pair_rates else None
    )
    if not tested.any():
        raise _no_window(layout, settings)
    context.warnings.extend(left_out + cautions(layout, daily, tested, "vix" in inputs))

    tables["daily_rates"] = daily.table(layout)
    if held:
        tables["pair_rates"] = pa.concat_tables(held).to_pandas()
    resample = resampler(settings)
    tables["summary"] = mean_rates(layout, daily, ["axiom", "measure"], resample)
    tables["mean_rates"] = mean_rates(layout, daily, CASE, resample).drop(columns=["std", "min", "max"])
    # This work does not grow with the number of pairs, so it stays on this machine.
    threads = context.workers if isinstance(context.workers, Threads) else Threads()
    tables |= correlate(layout, daily, "vix" in inputs, settings, resample, threads)
    context.warnings.extend(short_period(tables["correlations"]))
    if settings.baseline:
        tables["baseline"] = baseline(layout, daily, context.workers, settings.baseline, settings.seed)
    return {name: table if name == "pair_rates" else with_keys(table) for name, table in tables.items()}
