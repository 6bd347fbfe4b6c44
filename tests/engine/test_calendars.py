"""Shared calendars against each pair's own days, and what a finished block leaves behind."""

import gc
import tracemalloc
from itertools import combinations

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from risklattice.engine.blocks import Tile, all_pairs, pairs_of, work_in
from risklattice.engine.calendars import Calendars
from risklattice.engine.catalogue import expand
from risklattice.engine.conditions import Conditions, conditions_on
from risklattice.engine.measure import AXIOMS
from risklattice.engine.pairs import count_block
from risklattice.engine.plan import Plan
from risklattice.engine.regimes import regime_labels
from risklattice.engine.series import rolling_values
from risklattice.market.losses import daily_losses
from support.scenario_twins import made_market


def ragged(rng, series, days):
    """Mark days with late starts, early ends, holes of a series' own, and holes that several share."""
    shared = rng.random((2, days)) < 0.15
    has = np.ones((series, days), dtype=bool)
    for own in has:
        own &= ~[shared[0], shared[1], shared[0] | shared[1], rng.random(days) < 0.1, np.False_][
            rng.integers(5)
        ]
        own[: rng.choice([0, rng.integers(days // 2), rng.integers(days + 1)])] = False
        own[rng.choice([days, days, rng.integers(days)]) :] = False
    return has


@settings(max_examples=300)
@given(st.integers(0, 10**6), st.integers(1, 8), st.integers(0, 30))
def test_each_pair_gets_just_its_own_days(seed, window, first_day):
    rng = np.random.default_rng(seed)
    has, known, pairs = ragged(rng, 7, 30), rng.random(30) < 0.9, np.array(list(combinations(range(7), 2)))
    found = {}
    for calendar in Calendars(np.where(has, 1.0, np.nan), known, pairs).filling(window, first_day):
        rolled = {place: (s, span) for span, rows in calendar.singles.items() for place, s in rows.tolist()}
        for (start, stop), alike in calendar.pairs.items():
            for p, x, y, *singles in alike.tolist():
                assert p not in found
                found[p] = calendar.rows[start:stop].tolist()
                for series, place in zip((x, y), singles, strict=True):
                    own, (low, high) = rolled[place]
                    assert (own, low <= start, stop <= high) == (series, True, True)
                    assert has[series, calendar.rows[low:high]].all()
    for p, (x, y) in enumerate(pairs):
        days = np.flatnonzero(has[x] & has[y] & known).tolist()
        ends = [i for i, day in enumerate(days) if i >= window - 1 and day >= first_day]
        assert found.get(p) == (days[ends[0] - window + 1 :] if ends else None)


def test_late_starts_make_no_new_calendar():
    losses = np.where(np.arange(50) < np.arange(10)[:, None], np.nan, 1.0)
    losses[3, 30] = np.nan
    calendars = Calendars(losses, np.ones(50, dtype=bool), pairs_of(Tile(range(10), range(10))))
    assert len(list(calendars.filling(5, 0))) == 2


@given(st.integers(0, 10**6), st.integers(4, 40))
def test_labels_are_those_of_sorting_each_window(seed, window):
    rng = np.random.default_rng(seed)
    vix, index = (rng.integers(0, rng.choice([1, 3, 50]), 70).astype(float) for _ in range(2))
    day, slope = np.arange(70.0), rng.integers(-2, 3, 70) * rng.choice([0, 0.01, 1.0])
    for first, labels in enumerate(regime_labels(Conditions(vix, vix, index, day, slope), window)):
        days, expected = slice(first, first + window), np.empty(window)
        residual = index[days] - slope[first + window - 1] * day[days]
        for label, half in zip(
            (0, 2), np.split(np.argsort(vix[days], kind="stable"), [window // 2]), strict=True
        ):
            ordered = sorted(half, key=lambda place, residual=residual: (residual[place], place))
            expected[ordered] = label + (np.arange(len(half)) >= len(half) // 2)
        np.testing.assert_array_equal(labels, expected)


def ragged_plan(measures, series, days=400):
    frames = made_market(days, [f"S{i}" for i in range(series)])
    losses = daily_losses(frames["prices"].where(ragged(np.random.default_rng(1), series, days).T))
    conditions = conditions_on(losses.index, frames["vix"].iloc[:, 0], frames["market"].iloc[:, 0])
    table = np.array(losses.to_numpy().T, order="C")
    return losses, Plan(table, conditions, expand(measures, [0.8, 0.9]), (30,), AXIOMS, "order")


def plain_largest(scenarios):
    return max(losses.max() for losses in scenarios)


def test_every_family_that_needs_the_market_can_start_late():
    """The twin rolls each pair by itself, on a calendar that begins with the pair."""
    losses, plan = ragged_plan(["max_es", "integral_max_es", "marginal_es", plain_largest], 9, 120)
    counts = count_block(plan, Tile(range(9), range(9)))
    assert np.count_nonzero(counts.tests[:, 0]) > 9
    for (x, y), worst in zip(counts.pairs, counts.worst_gap, strict=True):
        both = losses.iloc[:, [x, y]].assign(total=losses.iloc[:, x] + losses.iloc[:, y])
        values = rolling_values(
            both.where(both["total"].notna(), axis=0), plan.measures, 30, "order", plan.conditions
        )
        gaps = np.nan_to_num(values[:, 0] + values[:, 1] - values[:, 2], nan=np.inf)
        np.testing.assert_array_equal(worst.reshape(3, -1)[1], gaps.min(axis=0))


def test_a_finished_block_frees_its_arrays_without_the_garbage_collector():
    _, plan = ragged_plan(["var", "max_es", "marginal_es", "entropic"], 16)
    (block,) = all_pairs(16, plan.tile)
    count_block(plan, block)
    gc.disable()
    tracemalloc.start()
    try:
        count_block(plan, block)
        arrays = tracemalloc.take_snapshot().filter_traces(
            [tracemalloc.DomainFilter(True, np.lib.tracemalloc_domain)]
        )
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
        gc.enable()
    assert peak > 500_000
    assert sum(trace.size for trace in arrays.traces) == 0


def test_a_block_of_short_series_is_less_work():
    _, plan = ragged_plan(["var"], 4)
    plan.losses[:2], plan.losses[2:] = 0.0, np.where(np.arange(400) < 300, np.nan, 0.0)
    assert work_in(plan, [np.array([[0, 1]]), np.array([[0, 2], [2, 3]])]) == [401, 201]
