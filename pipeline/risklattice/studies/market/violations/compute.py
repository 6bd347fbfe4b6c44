"""The violations study from prices to tables."""

from collections import Counter
from collections.abc import Callable
from functools import cache, partial

import numpy as np
import pandas as pd
import pyarrow as pa

from risklattice import limits
from risklattice.engine import trying
from risklattice.engine.blocks import work_in
from risklattice.engine.gaps import GAPS
from risklattice.engine.measure import by_family
from risklattice.engine.own import announce_slow
from risklattice.errors import InputError, option
from risklattice.execution.compiling import compiling_ahead
from risklattice.execution.memory import return_freed_memory
from risklattice.execution.workers import Threads
from risklattice.framework.arrow import conform
from risklattice.framework.study import Context, Frames, LazyTables
from risklattice.inference import correlation
from risklattice.studies.market.violations.baseline import baseline
from risklattice.studies.market.violations.capital import estimator_risks
from risklattice.studies.market.violations.cautions import cautions, coverage, short_period
from risklattice.studies.market.violations.count import count
from risklattice.studies.market.violations.keys import with_keys
from risklattice.studies.market.violations.null import covered, null_tables
from risklattice.studies.market.violations.pair_rates import announce
from risklattice.studies.market.violations.plan import Layout, lay_out, usable_measures
from risklattice.studies.market.violations.settings import Settings
from risklattice.studies.market.violations.statistics import correlate, mean_rates, resampler
from risklattice.studies.market.violations.tables import CASE, PAIR_RATES
from risklattice.studies.market.violations.totals import Daily, Lottery


def _no_window(layout: Layout, settings: Settings) -> InputError:
    most = int(np.sort(np.isfinite(layout.plan.losses).sum(axis=1))[-2])
    period = f" on or after {settings.start}" if settings.start else ""
    needs = any(measure.family.needs for measure in layout.plan.measures)
    return InputError(
        f"No pair has a full window{period}. The shortest window is {min(settings.windows)} days, "
        f"and a pair has at most {most:,} daily losses. Give more history or a shorter {option('windows')}"
        + (", and check that the VIX and the index cover these dates." if needs else ".")
        + (f" Each loss spans {settings.horizon} days of prices." if settings.horizon > 1 else "")
        + (" A pair is tested only while both are members." if layout.plan.members is not None else "")
    )


def _may_be_short(layout: Layout, daily: Daily, has_vix: bool) -> bool:
    """Tell whether some correlation could rest on under two windows of days."""
    days = np.count_nonzero(daily.tests, axis=0)
    with_vix = np.count_nonzero(daily.tests[np.isfinite(layout.plan.conditions.vix)], axis=0)
    return bool(((with_vix if has_vix else days) < 2 * layout.cases["window"])[days > 0].any())


def _check_memory(settings: Settings, layout: Layout) -> None:
    """The daily tables are held whole. At the peak a row takes 400 bytes, and more with the null."""
    plan = layout.plan
    first = max(plan.first_day, round(np.mean(plan.windows)))
    needs = Counter(measure.family.needs for measure in plan.measures)
    days = (
        sum(count * plan.conditions.known(own)[first:].sum() for own, count in needs.items()) / needs.total()
    )
    limits.check_memory(400 if settings.null_model == "none" else 700, cases=plan.cases, days=round(days))


def _announce_slow(layout: Layout) -> None:
    plan = layout.plan
    if not all(measure.family.compiled for measure in plan.measures):
        ways = {way for axiom in plan.axioms for way in GAPS[axiom].combined}
        # Blocks are so small that a pair rolls about one of its own series too.
        windows = sum(work_in(plan, layout.blocks)) * len(plan.windows) * (len(ways) + 1)
        announce_slow(plan.measures, plan.losses, min(plan.windows), plan.estimator, windows)


def _compile(layout: Layout, threads: Threads, *, with_null: bool) -> None:
    """On a machine's first run, share out the compiling of this run's kernels."""
    measures = layout.plan.measures
    chosen = [measures[members[0]] for members in by_family(measures).values()]
    if built_in := [measure for measure in chosen if measure.family.compiled and not measure.named.own]:
        trials: list[Callable[[], None]] = [partial(trying.roll, measure) for measure in built_in[1:]]
        trials.append(correlation.try_out)
        if with_null:
            trials.append(partial(trying.turn, built_in[0]))
        with compiling_ahead(trials, threads.count):
            trying.count(built_in[0])


def compute(settings: Settings, inputs: Frames, context: Context) -> Frames:
    """Count and warn now. Each table is put together, with its statistics, when it is first used."""
    measures, left_out = usable_measures(settings, inputs)
    layout, has_vix = lay_out(settings, inputs, measures), "vix" in inputs
    _check_memory(settings, layout)
    announce(layout, settings.pair_rates, context.folder)
    _announce_slow(layout)
    # What is quick beside the count stays on this machine.
    threads = context.workers if isinstance(context.workers, Threads) else Threads()
    held: list[pa.Table] = []
    keep = partial(context.stream, "pair_rates") if context.stream else held.append
    lottery = Lottery(settings.null_draws + 1, settings.seed)
    if threads is context.workers:
        _compile(layout, threads, with_null=settings.null_model != "none")
    return_freed_memory()
    counted = count(layout, context.workers, threads, lottery, keep if settings.pair_rates else None)
    daily, tested = counted.totals.daily, counted.totals.tested
    if not tested.any():
        raise _no_window(layout, settings)
    context.warnings.extend(left_out + cautions(layout, daily, tested, has_vix))

    resample = resampler(settings)
    vix = {"vix": layout.plan.conditions.vix} if has_vix else {}
    correlated = cache(partial(correlate, layout, daily, vix, settings, threads))
    if _may_be_short(layout, daily, has_vix):
        context.warnings.extend(short_period(correlated()["correlations"]))
    makers: dict[str, Callable[[], pd.DataFrame]] = {
        "daily_rates": counted.daily_rates,
        "summary": partial(mean_rates, layout, daily, ["axiom", "measure"], resample),
        "mean_rates": lambda: mean_rates(layout, daily, CASE, resample).drop(columns=["std", "min", "max"]),
        "correlations": lambda: correlated()["correlations"],
        "influence": lambda: correlated()["influence"],
        "pair_map": counted.pair_map,
        "worst_violations": counted.worst_violations,
        "violation_sizes": counted.violation_sizes,
        "sector_rates": counted.sector_rates,
        "dependence_rates": counted.dependence_rates,
    }
    if settings.null_model != "none" and daily.tests[:, covered(layout)].any():
        null = cache(
            partial(null_tables, layout, daily, counted.totals.drawn.pairs, settings, context.workers)
        )
        makers["null_rates"] = lambda: null()["null_rates"]
        makers["null_daily_rates"] = lambda: null()["null_daily_rates"]
    if any(measure.named.unestimated for measure in measures):
        makers["estimator_risks"] = partial(estimator_risks, layout)
    if "covariates" in inputs:
        others = {
            str(name): own.to_numpy() for name, own in inputs["covariates"].reindex(layout.dates).items()
        }
        context.warnings.extend(line for name in others for line in coverage(name, others[name], daily))
        related = partial(correlate, layout, daily, others, settings, threads, mutual=False)
        makers["covariate_correlations"] = lambda: related()["correlations"]
    if settings.baseline:
        makers["baseline"] = baseline(layout, daily, context.workers, settings.baseline, settings.seed).copy
    if layout.coverage is not None:
        makers["member_coverage"] = layout.coverage.copy
    makers = {name: partial(_keyed, make) for name, make in makers.items()}
    return LazyTables(
        makers
        | ({"pair_rates": lambda: conform(pa.concat_tables(held), PAIR_RATES).to_pandas()} if held else {})
    )


def _keyed(make: Callable[[], pd.DataFrame]) -> pd.DataFrame:
    return with_keys(make())
