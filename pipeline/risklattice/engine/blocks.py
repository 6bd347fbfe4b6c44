"""All pairs, or a list of them, cut into blocks of work."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from risklattice.arrays import Ints
from risklattice.engine.plan import Plan


@dataclass(frozen=True)
class Tile:
    """The pairs of a series in `xs` with a later one in `ys`."""

    xs: range
    ys: range


Block = Tile | Ints


def pairs_of(block: Block) -> Ints:
    if not isinstance(block, Tile):
        return block
    x, y = np.nonzero(np.less.outer(block.xs, block.ys))
    return np.column_stack([x + block.xs.start, y + block.ys.start])


def all_pairs(series: int, tile: int) -> list[Block]:
    """Split all pairs into square tiles, in which each series' own values serve many pairs."""
    bands = [range(start, min(start + tile, series)) for start in range(0, series, tile)]
    return [Tile(xs, ys) for i, xs in enumerate(bands) for ys in bands[i:] if xs[0] < ys[-1]]


def work_in(plan: Plan, blocks: Sequence[Block]) -> list[int]:
    """Return about how many pair-days each block rolls over, which its time follows."""
    has = np.isfinite(plan.losses[:, max(0, plan.first_day - max(plan.windows)) :])
    first, stop = has.argmax(axis=1), (has.shape[1] - has[:, ::-1].argmax(axis=1)) * has.any(axis=1)
    shared = (stop[pairs].min(axis=1) - first[pairs].max(axis=1) for pairs in map(pairs_of, blocks))
    return [1 + int(days[days >= min(plan.windows)].sum()) for days in shared]
