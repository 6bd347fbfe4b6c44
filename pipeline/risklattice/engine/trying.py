"""A few made-up days, on which a measure is tried so that its kernels are compiled.

A measure may refuse these days. That says nothing of the real ones, so it is no error.
"""

from contextlib import suppress

import numpy as np

from risklattice.engine.blocks import Tile, pairs_of
from risklattice.engine.conditions import Conditions
from risklattice.engine.dependence import find_quintiles
from risklattice.engine.elliptical import DailyLosses, Ellipses
from risklattice.engine.measure import AXIOMS, Measure
from risklattice.engine.pairs import count_block
from risklattice.engine.plan import Plan
from risklattice.errors import InputError
from risklattice.execution.workers import Threads

_PAIR = Tile(range(1), range(2))


def _plan(measure: Measure) -> Plan:
    window = max(measure.family.shortest_window, 20)
    days = np.arange(window + 1.0)
    return Plan(
        np.array([days, days % 7]) / 1000, Conditions(*[days] * 5), (measure,), (window,), AXIOMS, "order"
    )


def roll(measure: Measure) -> None:
    """Try the kernels of the measure's family alone."""
    plan = _plan(measure)
    with suppress(InputError):
        measure.family.prepare([measure], plan.windows[0], plan.estimator, plan.conditions)(plan.losses)


def count(measure: Measure) -> None:
    """Try those too that every count of pairs needs."""
    plan = _plan(measure)
    with suppress(InputError):
        count_block(plan, _PAIR)
    find_quintiles(plan, [_PAIR], Threads(1))


def turn(measure: Measure) -> None:
    """Try those that make a null history."""
    plan = _plan(measure)
    Ellipses(plan, DailyLosses(plan.losses), pairs_of(_PAIR)).history(0, np.random.default_rng(0))
