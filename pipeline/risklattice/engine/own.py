"""Users' own measures: a plain function of a window, or a distortion function."""

import inspect
import logging
import math
import numbers
import timeit
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from risklattice.arrays import Floats
from risklattice.engine.conditions import Conditions
from risklattice.engine.measure import RULES, Family, Measure, Named, Roller, Track
from risklattice.engine.ordered import DISTORTIONS, window_weights
from risklattice.engine.regimes import REGIMES, regime_labels
from risklattice.engine.tail_measure import TailMeasure, check_own, tail_family
from risklattice.errors import InputError, listing
from risklattice.measures.docstrings import documented
from risklattice.measures.levels import require_level

# Seconds.
_PATIENCE = 60


@documented()
@dataclass(frozen=True)
class Distortion:
    """A distortion risk measure to test or roll at compiled speed, given by its distortion function.

    Parameters
    ----------
    function : callable
        It takes the probability of a larger loss, as one number or as an array, and rises from 0 at 0 to 1
        at 1. If it has a parameter named `level`, it is given each level in turn.
    name : str, optional
        The text of the `measure` column. By default, the function's own name.

    Notes
    -----
    On each window it gives what `distortion` does. Every function that takes a measure's name takes it too.

    Examples
    --------
    >>> import pandas as pd
    >>> import risklattice as rl
    >>> square_root = rl.Distortion(lambda s: s**0.5, name="square_root")
    >>> losses = pd.Series([0.0, 0, 0, 8], pd.date_range("2024-01-01", periods=4))
    >>> rl.rolling(losses, square_root, window=4, holds="losses").tolist()
    [nan, nan, nan, 4.0]
    """

    function: Callable[..., Any]
    name: str | None = None

    def __post_init__(self) -> None:
        check_own("Distortion", self.function, self.name, "lambda s: s**0.5")


def label_of(function: Any) -> str:
    """Name a function or a distortion as a named measure is written: `name:key=value` for a partial one."""
    if isinstance(function, Distortion | TailMeasure):
        return function.name or label_of(function.function)
    if isinstance(function, partial) and not hasattr(function, "__name__"):
        fixed = function.keywords.items()
        texts = [f"{key}={label_of(value) if callable(value) else value}" for key, value in fixed]
        return ":".join([label_of(function.func), *texts])
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")


def _interface(function: Any, label: str, offered: Sequence[str]) -> tuple[str, list[str]]:
    """Return the name of the function's first parameter, and which of `offered` it takes and leaves open."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # Some built-in functions, such as max, have none.
        return "", []
    names = list(signature.parameters)
    fixed = function.keywords if isinstance(function, partial) else {}
    taken = [name for name in offered if name in names[1:] and name not in fixed]
    try:
        signature.bind(None, **dict.fromkeys(taken))
    except TypeError as error:
        raise InputError(
            f"'{label}' must take one argument, and may take {' and '.join(offered)} by name, but: {error}. "
            "Fix any other parameter with functools.partial."
        ) from error
    return names[0], taken


def _levels(function: Any, taken: Sequence[str], levels: Sequence[float]) -> Sequence[float | None]:
    if isinstance(function, partial) and "level" in function.keywords:
        return [require_level(function.keywords["level"])]
    return levels if "level" in taken else [None]


def distortion_measures(distortion: Distortion, levels: Sequence[float]) -> list[Measure]:
    """Return a user's distortion once, or at each level. One that is no distortion is refused here."""
    label = label_of(distortion)
    _, taken = _interface(distortion.function, label, ["level"])
    named = Named(
        label,
        label,
        DISTORTIONS,
        distortion.function,
        has_level=bool(taken),
        weights=window_weights,
        own=True,
    )
    measures = [Measure(label, named, level) for level in _levels(distortion.function, taken, levels)]
    for measure in measures:
        window_weights(measure, 100)
    return measures


def tail_measures(own: TailMeasure, levels: Sequence[float]) -> list[Measure]:
    """Return a user's measure of the tail once, or at each level."""
    label = label_of(own)
    _, taken = _interface(own.function, label, ["level"])
    own_levels = _levels(own.function, taken, levels)
    if own.depth is None and None in own_levels:
        raise InputError(
            f"The TailMeasure '{label}' needs depth=, or a function with a parameter named level."
        )
    named = Named(
        label, label, tail_family(own.depth), own, has_level=bool(taken), homogeneous=None, own=True
    )
    return [Measure(label, named, level) for level in own_levels]


def function_measures(function: Callable[..., Any], levels: Sequence[float]) -> list[Measure]:
    """Return a user's function once, or at each level. An argument named `scenarios` gets those."""
    label = label_of(function)
    first, taken = _interface(function, label, ["level", "estimator"])
    named = Named(
        label,
        label,
        SCENARIO_FUNCTIONS if first == "scenarios" else FUNCTIONS,
        has_level="level" in taken,
        estimators=RULES if "estimator" in taken else (),
        homogeneous=None,
        plain=function,
        own=True,
    )
    return [Measure(label, named, level) for level in _levels(function, taken, levels)]


def checked_call(measure: Measure, estimator: str) -> Callable[[Any], float]:
    """Return the plain function with its level and estimator, as one that gives a finite float or fails."""
    function, arguments = measure.named.plain, measure.arguments(estimator)
    assert function is not None

    def call(losses: Any) -> float:
        try:
            value = function(losses, **arguments)
        except Exception as error:
            raise measure.failure(error) from error
        if isinstance(value, float) and math.isfinite(value):
            return value
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value[()]
        if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
            shape = getattr(value, "shape", ())
            shown = f"values of shape {shape}" if shape else str(value)[:60]
            raise InputError(
                f"{measure.subject} returned {shown} "
                f"({type(value).__name__}). It must return one finite number for every window."
            )
        return float(value)

    return call


def announce_slow(
    measures: Sequence[Measure], series: Floats, window: int, estimator: str, windows: int
) -> None:
    """Say at once if plain functions will take over a minute for so many `windows`. One of them is timed."""
    slow = [measure for measure in measures if measure.named.plain and not measure.family.compiled]
    seconds = 0.0
    for measure in slow:
        longest = max(series, key=lambda own: np.isfinite(own).sum())
        losses = longest[np.isfinite(longest)][-window:]
        sample = np.array_split(losses, len(REGIMES)) if measure.family.needs else losses
        # A failure on this window is left to the real windows to report.
        with suppress(InputError):
            call = partial(checked_call(measure, estimator), sample)
            seconds += windows * min(timeit.repeat(call, number=1, repeat=3))
    if seconds > _PATIENCE:
        logging.getLogger("risklattice").warning(
            f"Calling {listing(dict.fromkeys(measure.label for measure in slow))} for {windows:,} windows "
            f"will take about {seconds / 60:,.1f} minutes. A measure of the largest losses is far faster as "
            "an rl.TailMeasure, and a weighted mean of the ordered losses as an rl.Distortion."
        )


def _prepare_functions(measures: Sequence[Measure], window: int, estimator: str, _: Conditions) -> Roller:
    calls = [checked_call(measure, estimator) for measure in measures]

    def roll(series: Floats) -> Track:
        # Each call gets a copy, so a function may sort or change its argument.
        values = [
            [[call(losses.copy()) for call in calls] for losses in windows]
            for windows in sliding_window_view(series, window, axis=1)
        ]
        return Track.dense(np.array(values))

    return roll


def _prepare_scenario_functions(
    measures: Sequence[Measure], window: int, estimator: str, conditions: Conditions
) -> Roller:
    calls, labels = (
        [checked_call(measure, estimator) for measure in measures],
        regime_labels(conditions, window),
    )

    def roll(series: Floats, start: int = 0) -> Track:
        own = labels[start : start + series.shape[1] - window + 1]
        values = np.empty((len(series), len(own), len(calls)))
        for first, regimes in enumerate(own):
            days = [first + np.flatnonzero(regimes == regime) for regime in range(len(REGIMES))]
            values[:, first] = [
                [call([losses[rows] for rows in days]) for call in calls] for losses in series
            ]
        return Track.dense(values)

    return roll


FUNCTIONS = Family(_prepare_functions, tile=2, compiled=False)
"""Any measure with a `plain` function of a sample."""
SCENARIO_FUNCTIONS = Family(
    _prepare_scenario_functions, needs=("vix", "market"), shortest_window=4, tile=2, compiled=False
)
