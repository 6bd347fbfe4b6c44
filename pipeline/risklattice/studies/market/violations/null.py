"""The count under the elliptical null: which cases and pairs it covers, and its tables."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from risklattice.arrays import Bools, Floats, Ints, in_blocks
from risklattice.engine.blocks import Block
from risklattice.engine.elliptical import TURNS, DailyLosses, Ellipses, takes_null, tested_days
from risklattice.engine.gaps import GAPS, RISKS, judge, positions
from risklattice.engine.measure import by_family
from risklattice.engine.pairs import count_block
from risklattice.engine.plan import Plan
from risklattice.execution.workers import Workers
from risklattice.inference import jackknife
from risklattice.inference.correlation import Coded, correlations, shift_p_values
from risklattice.studies.market.violations.plan import Layout
from risklattice.studies.market.violations.settings import Settings
from risklattice.studies.market.violations.tables import NULL_RATES, computed
from risklattice.studies.market.violations.totals import Daily

MOST_HISTORIES = 200
"""Of one pair."""
LAW_DRAWS = 200
# What a block holds: real pairs, days of histories, or draws of the law. It must not depend on the machine.
_BLOCK_PAIRS, _BLOCK_DAYS, _BLOCK_DRAWS = 256, 200_000, 25
# With fewer in a block, adding up its days would take as long as counting them.
_FEWEST_HISTORIES = 16
# Each use of the seed has a stream of its own.
_HISTORIES, _LAW_PAIRS, _LAW = range(1, 4)


def covered(layout: Layout) -> Bools:
    """Mark the cases that can violate, among those of the measures that the null takes."""
    marks = []
    for case, (axiom, window) in enumerate(layout.cases[["axiom", "window"]].itertuples(index=False)):
        measure = layout.measure(case)
        keeps = axiom in measure.guaranteed or measure.is_es(window, layout.plan.estimator)
        marks.append(takes_null(measure) and not keeps)
    return np.array(marks)


@dataclass(frozen=True)
class _Turning:
    """All that a worker needs. The plan has only the measures with a covered case."""

    plan: Plan
    daily: DailyLosses
    seed: int


def _count_real(turning: _Turning, block: Block) -> Daily:
    return Daily.of(count_block(turning.plan, block))


def _count_histories(turning: _Turning, block: Ints) -> Daily:
    """Count a null history for each row of `block`, which holds two series and the history's number."""
    plan = turning.plan
    pairs, places = np.unique(block[:, :2], axis=0, return_inverse=True)
    ellipses = Ellipses(plan, turning.daily, pairs)
    histories = [
        ellipses.history(place, np.random.default_rng([turning.seed, _HISTORIES, *row]))
        for place, row in zip(places.ravel().tolist(), block.tolist(), strict=True)
    ]
    members = None if plan.members is None else plan.members[block[:, :2].ravel()]
    turned = replace(plan, losses=np.concatenate(histories), members=members, common=None)
    return Daily.of(count_block(turned, np.arange(2 * len(block)).reshape(-1, 2)))


def _thinned(samples: Floats) -> Floats:
    """Let the mean of each 64 ordered losses stand for one loss of a window, which keeps every ES exact."""
    return np.sort(samples).reshape(len(samples), -1, TURNS).mean(axis=2)


def _judge_laws(turning: _Turning, block: tuple[int, Ints]) -> Ints:
    """Return axioms × windows × measures: in how many of the block's draws the law itself violates."""
    plan, (window, draws) = turning.plan, block
    measures = [measure.unestimated for measure in plan.measures]
    rollers = []
    for family, members in by_family(measures).items():
        size = window if family.counts_losses else TURNS * window
        rollers.append(
            (
                family,
                members,
                family.prepare([measures[m] for m in members], size, "integral", plan.conditions),
            )
        )
    weights = np.array([[GAPS[axiom].terms.get(risk, 0) for risk in RISKS] for axiom in plan.axioms])
    used = np.flatnonzero(weights.any(axis=0))
    broken = np.zeros((len(plan.axioms), len(plan.windows), len(measures)), np.int64)
    ellipses = Ellipses(plan, turning.daily, draws[:, :2])
    for place, draw in enumerate(draws[:, 2].tolist()):
        random = np.random.default_rng([turning.seed, _LAW, window, draw])
        samples = positions(*ellipses.law(place, window, random))
        series, risks = np.array([samples[term] for term in used]), np.empty((len(measures), len(used)))
        for family, members, roll in rollers:
            state, values = roll(_thinned(series) if family.counts_losses else series)
            risks[members] = values[state[:, 0]].T
        broken[:, plan.windows.index(window)] += judge(weights[:, None, used] * risks, plan.tolerance)[1]
    return broken


def _population_rates(turning: _Turning, tested: dict[int, Ints], workers: Workers) -> Floats:
    """Return each case's share of the draws of a pair and a day in which the law itself violates."""
    blocks = []
    for window, pairs in tested.items():
        if len(pairs):
            drawn = np.random.default_rng([turning.seed, _LAW_PAIRS, window]).choice(pairs, LAW_DRAWS)
            draws = np.column_stack([drawn, np.arange(LAW_DRAWS)])
            blocks += [(window, block) for block in in_blocks(draws, _BLOCK_DRAWS)]
    return workers.total(_judge_laws, turning, blocks, "Testing the null's own law").ravel() / LAW_DRAWS


def _with_vix(vix: Floats, real: Floats, null: Floats) -> list[float]:
    """Return Pearson's correlation for the real rate, the null's and their excess, and the last's p-value."""
    known = np.isfinite(vix)
    if known.sum() < 2:
        return [math.nan] * 4
    x, series = Coded.of(vix[known]), [Coded.of(rate[known]) for rate in (real, null, real - null)]
    values = [correlations(x, y, with_distance=False)[0, 0] for y in series]
    return [*values, shift_p_values(x, series[-1], with_distance=False)[0]]


def null_tables(
    layout: Layout, real: Daily, drawn: Ints, settings: Settings, workers: Workers
) -> dict[str, pd.DataFrame]:
    """Return `null_daily_rates` and `null_rates`.

    `drawn` is the start of a seeded order of the tested pairs: all of them, or one more than `null_draws`.
    """
    plan, marks = layout.plan, covered(layout)
    by_measure = np.arange(plan.cases).reshape(-1, len(plan.measures))
    kept = np.flatnonzero(marks[by_measure].any(axis=0))
    cases = by_measure[:, kept].ravel()
    turning = _Turning(
        replace(plan, measures=tuple(plan.measures[m] for m in kept)), layout.daily, settings.seed
    )
    pairs = np.unique(drawn[: settings.null_draws], axis=0)
    if len(pairs) < len(drawn):
        real = workers.total(_count_real, turning, in_blocks(pairs, _BLOCK_PAIRS), "Testing the sample")
    else:
        real = Daily(real.tests[:, cases], real.violations[:, cases])
    each = min(math.ceil(settings.null_draws / len(pairs)), MOST_HISTORIES)
    histories = np.column_stack([pairs.repeat(each, axis=0), np.tile(np.arange(each), len(pairs))])
    size = max(_FEWEST_HISTORIES, _BLOCK_DAYS // len(layout.dates))
    null = workers.total(_count_histories, turning, in_blocks(histories, size), "Testing null histories")
    has_test = np.hstack([tested_days(plan, some).any(axis=2) for some in in_blocks(pairs, size)])
    tested = {window: pairs[marked] for window, marked in zip(plan.windows, has_test, strict=True)}
    population = _population_rates(turning, tested, workers)

    shown = marks[cases] & real.tests.any(axis=0)
    keys = layout.cases.iloc[cases[shown]]
    rates, null_rates = real.rates().T[shown], null.rates().T[shown]
    case, day = np.nonzero(np.isfinite(rates))
    daily = keys.iloc[case].assign(
        date=layout.dates[day], rate=rates[case, day], null_rate=null_rates[case, day]
    )
    rows = []
    for key, own, others, share in zip(
        keys.itertuples(index=False), rates, null_rates, population[shown], strict=True
    ):
        days = np.isfinite(own)
        own, others = own[days], others[days]
        bounds = jackknife.excess_interval(own - others, key.window) if settings.resamples else jackknife.NONE
        means = own.mean(), others.mean(), own.mean() - others.mean()
        with_vix = _with_vix(plan.conditions.vix[days], own, others)
        rows.append((*key, len(tested[key.window]), len(own), *means, *bounds, share, *with_vix))
    return {
        "null_daily_rates": daily.reset_index(drop=True),
        "null_rates": pd.DataFrame(rows, columns=computed(NULL_RATES)),
    }
