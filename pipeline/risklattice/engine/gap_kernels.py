"""Kernels that turn a pair's rolling values into counts of violations."""

import numpy as np
from numpy.typing import NDArray

from risklattice.arrays import Floats, Ints
from risklattice.execution.compiling import kernel

TOLERANCE = 1e-8
"""A gap below minus this is a violation."""
# The rows of a pair's record.
VIOLATIONS, WORST_DAY, LAST_ONSET = range(3)
# Unsigned positions spare the loops numba's check for negative indices.
_ONE = np.uint64(1)


@kernel
def combine(losses: Floats, pairs: Ints, rows: Ints, lowest: int, past: int) -> Floats:
    """Return, pair after pair, numbers `lowest` to `past` of the minimum, maximum and sum on `rows`."""
    each = past - lowest
    combined = np.empty((len(pairs) * each, len(rows)))
    xs, ys = np.empty(len(rows)), np.empty(len(rows))
    for series in range(len(combined)):
        if series % each == 0:
            x, y = losses[pairs[series // each, 0]], losses[pairs[series // each, 1]]
            for day in range(len(rows)):
                xs[day], ys[day] = x[np.uint64(rows[day])], y[np.uint64(rows[day])]
        kind = lowest + series % each
        for day in range(len(rows)):
            a, b = xs[day], ys[day]
            combined[series, day] = a + b if kind == 2 else a if (a < b) == (kind == 0) else b
    return combined


@kernel
def _tally_pair(
    days: Ints,
    x_state: Ints,
    y_state: Ints,
    single_values: Floats,
    state: Ints,
    values: Floats,
    first: int,
    terms: int,
    steps: NDArray[np.int32],
    record: Ints,
    worst: Floats,
) -> None:
    """Judge the gap ρ(X) + ρ(Y) − the `terms` (one or two) combined series from `first`, on each day."""
    measures = len(worst)
    second, weight = first + terms - 1, terms - 1.0
    # Nothing needs noting while each gap stays in [low, high): no new worst, and no change of verdict.
    low, high = np.full(measures, np.inf), np.full(measures, np.inf)
    a_state, b_state = state[first], state[second]
    # Listing the eventful days first, without a branch, is quicker than guessing at each day in turn.
    eventful, count = np.empty(len(days), np.int64), _ONE
    eventful[0] = 0
    for i in range(np.uint64(len(days) - 1)):
        j = i + _ONE
        singles = (x_state[j] ^ x_state[i]) | (y_state[j] ^ y_state[i])
        combined = (a_state[j] ^ a_state[i]) | (b_state[j] ^ b_state[i])
        eventful[count] = j
        count += np.uint64(singles | combined | (days[j] - days[i] - 1) != 0)
    for w in eventful[:count]:
        if w > 0 and days[w] != days[w - 1] + 1:
            for m in range(measures):
                if high[m] < 0:
                    steps[days[w - 1] + 1, m] -= 1
                    steps[days[w], m] += 1
        at = np.uint64(w)
        x, y = np.uint64(x_state[at]), np.uint64(y_state[at])
        a, b = np.uint64(a_state[at]), np.uint64(b_state[at])
        notable = False
        for m in range(measures):
            gap = single_values[x, m] + single_values[y, m] - values[a, m] - weight * values[b, m]
            notable |= (gap < low[m]) | (gap >= high[m])
        if not notable:
            continue
        for m in range(measures):
            gap = single_values[x, m] + single_values[y, m] - values[a, m] - weight * values[b, m]
            if low[m] <= gap < high[m]:
                continue
            if gap < worst[m]:
                worst[m], record[WORST_DAY, m] = gap, days[w]
            change = np.int64(gap < -TOLERANCE) - np.int64(high[m] < 0)
            steps[days[w], m] += change
            record[VIOLATIONS, m] -= change * w
            if change > 0:
                record[LAST_ONSET, m] = days[w]
            if gap < -TOLERANCE:
                low[m], high[m] = worst[m], -TOLERANCE
            else:
                low[m], high[m] = max(worst[m], -TOLERANCE), np.inf
    for m in range(measures):
        if high[m] < 0:
            steps[days[-1] + 1, m] -= 1
            record[VIOLATIONS, m] += len(days)


@kernel
def tally(
    days: Ints,
    members: Ints,
    single_state: Ints,
    single_values: Floats,
    state: Ints,
    values: Floats,
    terms: Ints,
    steps: NDArray[np.int32],
    records: Ints,
    worst: Floats,
) -> None:
    """Judge each axiom for pairs that share `days`, given the tracks of their single and combined series.

    A row of `members` is a pair's place in `records` and `worst`, and its two rows of `single_state`.
    A row of `terms` is where an axiom's series start among a pair's combined ones, and how many they are.
    `steps` is axioms × days × measures, and its running sum over days is the number of violating pairs.
    """
    each = len(state) // len(members)
    for i in range(len(members)):
        p, x, y = members[i, 0], single_state[members[i, 1]], single_state[members[i, 2]]
        for a in range(len(terms)):
            first, count = i * each + terms[a, 0], terms[a, 1]
            _tally_pair(
                days, x, y, single_values, state, values, first, count, steps[a], records[p, a], worst[p, a]
            )
