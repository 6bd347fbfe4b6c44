"""Kernels that combine a pair's losses, and turn its rolling values into counts of violations."""

import numpy as np

from risklattice.arrays import Bools, Floats, Ints
from risklattice.engine.gaps import MAXIMUM, MINIMUM, ROUNDING, SUM
from risklattice.execution.compiling import kernel, step
from risklattice.execution.lanes import WIDTH, bits, larger, load, load_within, same, size, store, where

# The rows of a pair's record, and of a block's sums over violations.
VIOLATIONS, WORST_GAP, WORST_DAY, LAST_ONSET = range(4)
EXCESS, RELATIVE_EXCESS, WITH_RISK, BEYOND_1PCT, BEYOND_5PCT = range(5)

# Unsigned positions spare the loops numba's check for negative indices.
_ONE = np.uint64(1)


@kernel
def combine(losses: Floats, pairs: Ints, rows: Ints, ways: Ints) -> Floats:
    """Return, pair after pair, the series combined on `rows` in each of the `ways` of `gaps`."""
    combined, gathered = np.empty((len(pairs) * len(ways), len(rows))), np.empty((2, len(rows)))
    for p in range(len(pairs)):
        x, y = losses[pairs[p, 0], rows[0] :], losses[pairs[p, 1], rows[0] :]
        if rows[-1] - rows[0] >= len(rows):
            for day in range(len(rows)):
                row = np.uint64(rows[day] - rows[0])
                gathered[0, day], gathered[1, day] = x[row], y[row]
            x, y = gathered[0], gathered[1]
        for w, way in enumerate(ways):
            both, share = combined[p * len(ways) + w], 1.0 if way == SUM else 0.5
            for day in range(len(rows)):
                a, b = x[day], y[day]
                both[day] = share * (a + b) if way > MAXIMUM else a if (a < b) == (way == MINIMUM) else b
    return combined


@step
def _stretches(breaks: Ints, x: Ints, y: Ints, a: Ints, b: Ints, begins: Ints) -> int:
    """List where each stretch of windows with the same four states begins, then the end. Count them."""
    count, before = np.uint64(0), -1
    for w in range(np.uint64(len(a))):
        # No state ever falls, so their sum changes whenever one of them does.
        states = x[w] + y[w] + a[w] + b[w]
        begins[count] = w
        count += np.uint64((states ^ before | breaks[w]) != 0)
        before = states
    begins[count] = len(a)
    return np.int64(count)  # type: ignore[return-value]


@step
def _judge(
    days: Ints,
    begins: Ints,
    states: tuple[Ints, Ints, Ints, Ints],
    singles: Floats,
    values: Floats,
    measures: int,
    first: int,
    weights: tuple[float, float],
    floors: Floats,
    steps: Floats,
    record: Floats,
    sums: Floats,
) -> None:
    """Judge one axiom for one pair and eight measures from the `first`. A day of −1 is not tested.

    A run of violations goes on over days without a test. Lanes past the last measure hold whatever follows
    in memory, and their floor of minus infinity keeps them from counting.
    """
    x_state, y_state, a_state, b_state = states
    share, second, floor = same(weights[0]), same(weights[1]), load(floors, 0)
    zero, one = same(0.0), same(1.0)
    worst, worst_day, onset, was, count = same(np.inf), same(-1.0), same(-1.0), zero, zero
    excess = relative = with_risk = beyond_1 = beyond_5 = zero
    for stretch in range(np.uint64(len(begins) - 1)):
        w = np.uint64(begins[stretch])
        day = days[w]
        if day < 0:
            continue
        x = load_within(singles, x_state[w] * measures + first)
        y = load_within(singles, y_state[w] * measures + first)
        a = load_within(values, a_state[w] * measures + first)
        b = second * load_within(values, b_state[w] * measures + first)
        gap, today = share * (x + y) - a - b, same(day)
        worse = gap < worst
        worst, worst_day = where(worse, gap, worst), where(worse, today, worst_day)
        below = gap < floor
        if not bits(below):
            was = zero
            continue
        short, length = zero - gap, begins[stretch + _ONE] - begins[stretch]
        largest = larger(share * larger(size(x), size(y)), larger(size(a), size(b)))
        now = where(short < same(ROUNDING) * largest, zero, where(below, one, zero))
        onset, was = where(now > was, today, onset), now
        store(steps, day * WIDTH, load(steps, day * WIDTH) + now)
        store(steps, (day + length) * WIDTH, load(steps, (day + length) * WIDTH) - now)
        times, risk = now * same(length), share * (size(x) + size(y))
        ratio, counted = short / risk, where(risk > zero, times, zero)
        count, with_risk = count + times, with_risk + counted
        excess = excess + where(below, times * short, zero)
        relative = relative + where(counted > zero, times * ratio, zero)
        beyond_1 = beyond_1 + where(ratio > same(0.01), times, zero)
        beyond_5 = beyond_5 + where(ratio > same(0.05), times, zero)
    for row, lanes in enumerate((count, worst, worst_day, onset)):
        store(record, row * WIDTH, lanes)
    for row, lanes in enumerate((excess, relative, with_risk, beyond_1, beyond_5)):
        store(sums, row * WIDTH, load(sums, row * WIDTH) + lanes)


@kernel
def tally(
    days: Ints,
    batch: Ints,
    members: Bools,
    singles: tuple[Ints, Floats, int],
    combined: tuple[Ints, Floats],
    axioms: tuple[Ints, Floats, Floats],
    results: tuple[Ints, Ints, Floats, Floats, Floats],
) -> None:
    """Judge each axiom for pairs that share `days`, given the tracks of their single and combined series.

    A row of `batch` is a pair's place in the results, its two series, and their rows in the singles' track,
    whose windows are those of `days` from the place given with it. `members` is series × days, or empty.
    `axioms` has for each the two combined series, their weights, and by measure the gap that is just allowed.
    `results` are tests by pair and by day, and by axiom and eight measures: steps whose running sum over
    days is the number of violating pairs, each pair's record, and the sums over violations.
    """
    (single_state, single_values, start), (state, values) = singles, combined
    (terms, weights, floors), (tests, daily_tests, steps, records, sums) = axioms, results
    windows, each, measures = len(days), len(state) // len(batch), values.shape[1]
    tested, (breaks, begins) = days.copy(), np.zeros((2, windows + 1), np.int64)
    flat_singles, flat_values, count = single_values.ravel(), values.ravel(), windows
    for i in range(len(batch)):
        p, x, y = batch[i, 0], single_state[batch[i, 3], start:], single_state[batch[i, 4], start:]
        if len(members) or not i:
            count = 0
            for w in range(windows):
                is_on = not len(members) or (members[batch[i, 1], days[w]] and members[batch[i, 2], days[w]])
                tested[w], count = days[w] if is_on else -1, count + is_on
                daily_tests[np.uint64(days[w])] += is_on if len(members) else len(batch)
            for w in range(windows - 1):
                breaks[w + 1] = tested[w + 1] != tested[w] + 1 or tested[w] < 0
        tests[p] = count
        for k in range(len(terms)):
            a, b = state[i * each + terms[k, 0]], state[i * each + terms[k, 1]]
            own = begins[: _stretches(breaks, x, y, a, b, begins) + 1]
            for c in range(floors.shape[1]):
                _judge(
                    tested,
                    own,
                    (x, y, a, b),
                    flat_singles,
                    flat_values,
                    measures,
                    c * WIDTH,
                    (weights[k, 0], weights[k, 1]),
                    floors[k, c],
                    steps[k, c],
                    records[p, k, c],
                    sums[k, c],
                )
