"""Whether a simulated figure rises with a correlation, judged against the standard error of each change."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from risklattice.arrays import Floats
from risklattice.credit.ccp_capital import Estimate
from risklattice.studies.credit.ccp.tables import CLEAR, SHAPES, STEPS


def judge_lines(
    figures: Mapping[str, Estimate], views: Sequence[tuple[str, str]], cells: Floats
) -> dict[str, pd.DataFrame]:
    """Return the tables of steps and of shapes, for figures given as views × sorted cells."""
    steps: list[tuple[object, ...]] = []
    shapes = []
    for position, view in enumerate(views):
        for name, estimate in figures.items():
            for along, held, correlations, line in _lines(estimate[position], cells):
                key = (*view, name, along, held)
                steps += [(*key, *step) for step in _steps(line, correlations)]
                shapes.append((*key, *_shape(line, correlations)))
    return {
        table.name: pd.DataFrame(rows, columns=table.names)
        for table, rows in ((STEPS, steps), (SHAPES, shapes))
    }


def _lines(estimate: Estimate, cells: Floats) -> Iterator[tuple[str, float, Floats, Estimate]]:
    """Yield each row and column of the grid that has two or more figures."""
    credit, wrong_way = cells.T
    for along, moving, other in (("credit", credit, wrong_way), ("wrong_way", wrong_way, credit)):
        for held in np.unique(other):
            on_line = np.flatnonzero((other == held) & ~np.isnan(estimate.value))
            if len(on_line) > 1:
                yield along, float(held), moving[on_line], estimate[on_line]


def _scores(change: Estimate) -> Floats:
    """Return changes in standard errors. One that is the same in every batch is nil, and scores 0."""
    error = change.standard_error
    return np.divide(change.value, error, out=np.zeros(len(error)), where=error > 0)


def _steps(line: Estimate, correlations: Floats) -> Iterator[tuple[object, ...]]:
    upper = np.arange(1, len(correlations))
    change = line[upper] - line[upper - 1]
    scores = _scores(change)
    direction = np.select([scores > CLEAR, scores < -CLEAR], ["rises", "falls"], "unclear").tolist()
    return zip(
        correlations[:-1], correlations[1:], change.value, change.standard_error, direction, strict=True
    )


def _shape(line: Estimate, correlations: Floats) -> tuple[object, ...]:
    """Compare every two cells, since a slow fall can be lost in the noise of each single step."""
    positions = np.arange(len(correlations))
    scores = np.zeros((len(positions), len(positions)))
    for lower in positions[:-1]:
        scores[lower, lower + 1 :] = _scores(line[positions[lower + 1 :]] - line[lower])
    rises = scores.max() > CLEAR
    if scores.min() >= -CLEAR:
        return "rises" if rises else "unclear", np.nan, np.nan, np.nan, np.nan
    start, end = divmod(int(scores.argmin()), len(positions))
    fall = line[start] - line[end]
    shape = "both" if rises else "falls"
    return shape, correlations[start], correlations[end], fall.value, fall.standard_error
