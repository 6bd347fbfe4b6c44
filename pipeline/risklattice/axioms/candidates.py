"""The small pairs of positions that the search tries, and the simpler pairs that it tries next."""

import math
from collections.abc import Iterator

import numpy as np

from risklattice.arrays import Bools, Floats, in_blocks
from risklattice.measures.levels import tail_probability

_SIZES = (1, 2, 3, 4, 5, 6, 8, 12, 16, 24, 50, 120, 250, 500)
LARGEST_SIZE = 10_000
BATCH = 100


def sizes(level: float | None, most: int | None) -> list[int]:
    """Return the numbers of outcomes to try, rising. They include the least with 1, 2 and 3 in the tail."""
    tails = [] if level is None else [math.floor(count / tail_probability(level)) + 1 for count in (1, 2, 3)]
    wanted = {*_SIZES, *tails, most or 1}
    return sorted(size for size in wanted if size <= (most or LARGEST_SIZE))


def draw(rng: np.random.Generator, count: int, outcomes: int, comonotonic: bool) -> Floats:
    """Return `count` × (X, Y) × outcomes: small whole numbers times a power of ten.

    Often only a few outcomes are not zero, since a tail measure sees only those. In a third of the pairs,
    X and Y are one position, raised in one outcome each, which is where submodularity is decided.
    """
    shape = (count, 1, 1)
    top = rng.choice([1, 2, 4, 9, 30], shape)
    bottom = -top * (rng.random(shape) < 0.3)
    active = np.exp(rng.random(shape) * np.log(2 * outcomes + 1)).astype(np.int64)
    pairs = rng.integers(bottom, top + 1, (count, 2, outcomes)) * (np.arange(outcomes) < active)
    raised = rng.integers(0, np.minimum(active + 1, outcomes), (count, 2, 1)) == np.arange(outcomes)
    near = pairs[:, :1] + raised * rng.integers(1, top + 1, (count, 2, 1))
    pairs = np.where(rng.random(shape) < 1 / 3, near, pairs)
    pairs += rng.integers(-top, top + 1, (count, 2, 1)) * (rng.random(shape) < 0.15)
    if comonotonic:
        pairs = np.sort(pairs, axis=-1)
    pairs = np.take_along_axis(pairs, rng.random((count, 1, outcomes)).argsort(axis=-1), axis=-1)
    # Dividing gives the float that prints as a short decimal. A measure need not scale with its losses.
    exponent = rng.choice([0, 0, 0, -1, -2, -2, -3, -4, 1, 2], shape)
    return np.asarray(pairs * 10.0 ** np.maximum(exponent, 0) / 10.0 ** np.maximum(-exponent, 0))


def _runs(length: int) -> Iterator[list[slice]]:
    """Yield batches of the halves of a range, then of its quarters, and so on down to single places."""
    for halvings in range(1, length.bit_length()):
        run = length >> halvings
        runs = [slice(start, start + run) for start in range(0, length - run + 1, run)]
        yield from in_blocks(runs, BATCH)


def simpler(pair: Floats) -> Iterator[Floats]:
    """Yield batches of the pair, (X, Y) × scenarios × outcomes, with fewer outcomes, then with more zeros."""
    for runs in _runs(pair.shape[-1]):
        yield np.array([np.delete(pair, run, axis=-1) for run in runs])
    places = np.flatnonzero(pair)
    for runs in _runs(len(places)):
        batch = np.repeat(pair.reshape(1, -1), len(runs), axis=0)
        for row, run in enumerate(runs):
            batch[row, places[run]] = 0
        yield batch.reshape(-1, *pair.shape)


def rise_together(pairs: Floats) -> Bools:
    """Mark the pairs in which no outcome has more of X and less of Y than another, in any scenario."""
    x, y = pairs.reshape(len(pairs), 2, -1).swapaxes(0, 1)
    return np.asarray((np.diff(np.take_along_axis(y, np.lexsort((y, x)), axis=-1)) >= 0).all(axis=-1))
