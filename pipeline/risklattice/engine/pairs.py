"""The all-pairs count: a block's violations by day and by pair, and their sizes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from risklattice.arrays import Floats, Ints, in_blocks
from risklattice.engine.blocks import Block, pairs_of
from risklattice.engine.calendars import Calendar, Calendars
from risklattice.engine.gap_kernels import LAST_ONSET, VIOLATIONS, WORST_DAY, WORST_GAP, combine, tally
from risklattice.engine.gaps import GAPS, TOLERANCE
from risklattice.engine.measure import Family, Roller, Track, by_family
from risklattice.engine.plan import Plan
from risklattice.execution.lanes import WIDTH

# Pair-days a call of the kernels: enough that threads seldom wait for the GIL, and few enough for the cache.
_BATCH_DAYS = 10_000
_EVERYONE = np.zeros((0, 0), dtype=bool)


@dataclass(frozen=True)
class Counts:
    """A block's result. Every array but `pairs` ends in the cases: axioms × windows × measures."""

    pairs: Ints
    daily_tests: NDArray[np.int32]
    daily_violations: NDArray[np.int32]
    tests: NDArray[np.int32]
    violations: NDArray[np.int32]
    worst_gap: Floats
    """Infinite where there was no test."""
    worst_day: NDArray[np.int32]
    last_onset: NDArray[np.int32]
    """The latest day on which a run of violations began, or −1."""
    sizes: Floats
    """Sums over the violations, in the rows that `gap_kernels` names."""


def count_block(plan: Plan, block: Block) -> Counts:
    """Test every pair of `block` on every day."""
    named = pairs_of(block)
    plan, pairs = plan.paired(named)
    days = plan.losses.shape[1]
    cases = np.arange(plan.cases).reshape(len(plan.axioms), len(plan.windows), -1)
    daily, by_pair = (
        np.empty((2, plan.cases, days), np.int32),
        np.empty((4, plan.cases, len(pairs)), np.int32),
    )
    worst, sizes = np.empty((plan.cases, len(pairs))), np.empty((plan.cases, 5))
    for family, members in by_family(plan.measures).items():
        calendars = Calendars(plan.losses, plan.conditions.known(family.needs), pairs)
        for w, window in enumerate(plan.windows):
            tests, daily_tests, steps, records, sums = _count(plan, family, members, window, calendars, pairs)
            own, spread = cases[:, w, members], partial(_by_measure, measures=len(members))
            record = spread(np.moveaxis(records, 0, 2)).reshape(*own.shape, len(pairs), 4)
            daily[0, own], daily[1, own] = daily_tests, spread(steps)[..., :-1].cumsum(axis=-1)
            by_pair[0, own], worst[own], sizes[own] = tests, record[..., WORST_GAP], spread(sums)
            by_pair[1:, own] = np.moveaxis(record[..., [VIOLATIONS, WORST_DAY, LAST_ONSET]], -1, 0)
    tested, violations, worst_day, last_onset = by_pair
    return Counts(
        named, daily[0].T, daily[1].T, tested.T, violations.T, worst.T, worst_day.T, last_onset.T, sizes.T
    )


def _by_measure(lanes: Floats, measures: int) -> Floats:
    """Turn axioms × groups of eight measures × (rows × 8) into axioms × measures × rows."""
    axioms, groups = lanes.shape[:2]
    return (
        lanes.reshape(axioms, groups, -1, WIDTH)
        .swapaxes(2, 3)
        .reshape(axioms, groups * WIDTH, -1)[:, :measures]
    )


def _axioms(plan: Plan, members: list[int]) -> tuple[Ints, tuple[Ints, Floats, Floats]]:
    """Return the ways in which series must be combined, and the axioms as `tally` takes them."""
    gaps = [GAPS[axiom] for axiom in plan.axioms]
    ways = sorted({way for gap in gaps for way in gap.combined})
    terms = np.array([(ways.index(gap.combined[0]), ways.index(gap.combined[-1])) for gap in gaps])
    weights = np.array([(gap.share, len(gap.combined) - 1.0) for gap in gaps])
    floors = np.full((len(gaps), -(-len(members) // WIDTH) * WIDTH), -np.inf)
    for a, axiom in enumerate(plan.axioms):
        # Where a theorem holds, a finer tolerance must not take rounding for a fault.
        least = [TOLERANCE * (axiom in plan.measures[m].guaranteed) for m in members]
        floors[a, : len(members)] = -np.maximum(plan.tolerance, least)
    return np.array(ways), (terms, weights, floors.reshape(len(gaps), -1, WIDTH))


def _count(
    plan: Plan, family: Family, members: list[int], window: int, calendars: Calendars, pairs: Ints
) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    """Return the results of `tally` for one family and window."""
    days, (ways, axioms) = plan.losses.shape[1], _axioms(plan, members)
    shape = axioms[2].shape[:2]
    untested = np.repeat([0, np.inf, -1, -1], WIDTH)
    results = (
        np.zeros(len(pairs), np.int64),
        np.zeros(days, np.int64),
        np.zeros((*shape, (days + 1) * WIDTH)),
        np.tile(untested, (len(pairs), *shape, 1)),
        np.zeros((*shape, 5 * WIDTH)),
    )
    prepare = partial(family.prepare, [plan.measures[m] for m in members], window, plan.estimator)
    any_days = None if family.needs else prepare(plan.conditions)
    in_index = _EVERYONE if plan.members is None else plan.members
    for calendar in calendars.filling(window, plan.first_day, whole=family.remembers):
        roll = any_days or prepare(plan.conditions.take(calendar.rows))

        def roll_from(start: int, roll: Roller = roll) -> Roller:
            return roll if any_days else partial(roll, start=start)

        singles = _singles(plan.losses, calendar, window, roll_from)
        for (start, stop), alike in calendar.pairs.items():
            rows, size = calendar.rows[start:stop], max(1, _BATCH_DAYS // (stop - start))
            # The regimes' kernel takes eight series at once.
            size = max(size, WIDTH) if family.needs else size
            # A family that remembers has rolled over windows that end before the first day.
            early = max(0, int(rows.searchsorted(plan.first_day)) - window + 1)
            for batch in in_blocks(alike, size):
                state, values = roll_from(start)(combine(plan.losses, pairs[batch[:, 0]], rows, ways))
                combined = np.ascontiguousarray(state[:, early:]), values
                ends = rows[early + window - 1 :]
                tally(ends, batch, in_index, (*singles, start + early), combined, axioms, results)
    return results


def _singles(losses: Floats, calendar: Calendar, window: int, roll_from: Callable[[int], Roller]) -> Track:
    """Roll a calendar's single series. A state is set only for the windows of that series' stretch."""
    count = sum(map(len, calendar.singles.values()))
    states = np.empty((count, len(calendar.rows) - window + 1), np.int64)
    parts, offset = [], 0
    for (start, stop), alike in calendar.singles.items():
        places, series = alike.T
        state, values = roll_from(start)(_on_days(losses, series, calendar.rows[start:stop]))
        state += offset
        states[places, start : stop - window + 1] = state
        # A copy lets go of the room that the kernel had set aside.
        parts.append(values.copy() if len(calendar.singles) > 1 else values)
        offset += len(values)
    return Track(states, np.concatenate(parts) if len(parts) > 1 else parts[0])


def _on_days(losses: Floats, series: Ints, rows: Ints) -> Floats:
    spanned = losses[series, rows[0] : rows[-1] + 1]
    return spanned if spanned.shape[1] == len(rows) else spanned.take(rows - rows[0], axis=1)
