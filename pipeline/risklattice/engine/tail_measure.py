"""Users' own measures of a window's largest losses, which roll in compiled code."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from risklattice.arrays import Floats
from risklattice.engine.measure import Family, Measure, Roller, Track
from risklattice.engine.tails import weights_roller
from risklattice.errors import InputError
from risklattice.measures.docstrings import documented
from risklattice.measures.levels import tail_count
from risklattice.measures.parameters import check_count


def check_own(kind: str, function: Any, name: Any, example: str) -> None:
    if not callable(function):
        raise InputError(f"{kind} takes a function, such as {example}, not {function!r}.")
    if name is not None and not (isinstance(name, str) and name.strip()):
        raise InputError(f"A {kind}'s name must be a text that is not empty, not {name!r}.")


@documented()
@dataclass(frozen=True)
class TailMeasure:
    """A risk measure of a window's largest losses alone, which rolls far faster than a plain function.

    Parameters
    ----------
    function : callable
        It gets an array with a row for each tail, largest loss first, and `depth` columns. It returns a
        number for each row, which must depend on that row alone. If it has a parameter named `level`, it is
        called at each level.
    depth : int, optional
        How many of the largest losses it needs. With a `level`, the default is that level's tail count,
        ⌈n(1 − p)⌉. Without one, it is required.
    name : str, optional
        The text of the `measure` column. By default, the function's own name.

    Notes
    -----
    The function is called on many tails at once, and only where a tail has changed. Every function that takes
    a measure's name takes a `TailMeasure` too.

    For the null's `population_rate`, the function sees a window whose losses are each the mean of 64
    neighbours in the large sample's order. That is exact for ES, and an approximation for other measures.

    Examples
    --------
    The median of the tail:

    >>> import numpy as np
    >>> import pandas as pd
    >>> import risklattice as rl
    >>> median = rl.TailMeasure(lambda tails, level: np.median(tails, axis=1), name="median_shortfall")
    >>> losses = pd.Series([0.0, 9, 1, 4, 2, 0], pd.date_range("2024-01-01", periods=6))
    >>> rl.rolling(losses, median, window=6, level=0.5, holds="losses").tolist()[-1]
    4.0
    """

    function: Callable[..., Any]
    depth: int | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        check_own("TailMeasure", self.function, self.name, "lambda tails: tails.mean(axis=1)")
        if self.depth is not None:
            check_count(self.depth, "depth", 1)


def _of_tails(measure: Measure, tails: Floats) -> Floats:
    """Call a measure's function on the rows that differ from the row before, and give each row its value."""
    changed = np.ones(len(tails), dtype=bool)
    changed[1:] = (tails[1:] != tails[:-1]).any(axis=1)
    distinct = tails[changed]
    try:
        values = np.asarray(measure.named.form.function(distinct, **measure.arguments()))
    except Exception as error:
        raise measure.failure(error) from error
    if values.shape != (len(distinct),) or values.dtype.kind not in "fiu":
        raise InputError(
            f"{measure.subject} got tails of shape {distinct.shape}, and returned {values.dtype} of shape "
            f"{values.shape}. It must return a number for each row, as tails.mean(axis=1) does."
        )
    if not np.isfinite(values).all():
        raise InputError(f"{measure.subject} returned {values[~np.isfinite(values)][0]} for some tail.")
    return values[changed.cumsum() - 1]


def _prepare(measures: Sequence[Measure], window: int, *_: object) -> Roller:
    depths = [measure.named.form.depth or tail_count(window, measure.level or 0) for measure in measures]
    roll_tails = weights_roller(window, np.eye(max(depths)))

    def roll(series: Floats) -> Track:
        state, tails = roll_tails(series)
        values = [
            _of_tails(measure, tails[:, :depth]) for measure, depth in zip(measures, depths, strict=True)
        ]
        return Track(state, np.column_stack(values).astype(np.float64))

    return roll


def tail_family(depth: int | None) -> Family:
    """The form is the `TailMeasure`."""
    return Family(_prepare, shortest_window=depth or 1, tile=16, counts_losses=True)
