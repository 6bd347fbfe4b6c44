"""Every backtest, and the faults that they find."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from risklattice.errors import counted
from risklattice.inference.backtests import basel, betting, coverage, pit, shortfall
from risklattice.inference.backtests.record import Record, TestResult

Family = Literal["coverage", "independence", "shortfall"]


class Harm(IntEnum):
    """The order in which grounds and desks are reported."""

    UNDERSTATED = 0
    LOST_MODEL = 1
    MISFIT = 2
    SLIGHT = 3
    OVERSTATED = 4
    """This alone fails no model."""
    NONE = 5


class Ground(NamedTuple):
    """A ground for a verdict. Tables store its code, and readers see its words."""

    code: str
    words: str
    harm: Harm = Harm.MISFIT


class Trial(NamedTuple):
    """What a test is given."""

    record: Record
    simulations: int
    rng: np.random.Generator
    year: basel.LastYear
    trained: Record
    """The record with earlier days before it."""
    seed: int
    """For draws that serve every record of this length and level."""


Run = Callable[[Trial], TestResult | Sequence[TestResult]]


@dataclass(frozen=True)
class Backtest:
    name: str
    title: str
    """As inside a sentence."""
    heading: str
    """Short enough for a table with a column a test."""
    run: Run
    """Where several tests come from the same draws, it returns all their results, and runs once."""
    fault: Ground | None = None
    """What a rejection means. A traffic light has a colour instead."""
    yields_to: Sequence[str] | Literal["all"] = ()
    """The sharper tests, whose rejection explains this one's."""
    family: Family | None = None
    needs: Literal["var", "es", "pit"] = "var"
    """It is left out for a record that lacks this."""
    decides: bool = False
    """Whether it counts towards the verdict, unless the user names the tests that do."""
    opposite: Ground | None = None
    """What a rejection means if the result lies on the `other_side`."""
    tails: int = 1
    """Two if its p-value is twice a simulated one."""
    anytime: bool = False
    """Whether its result has an e-process as `path`."""
    shared_stream: bool = False
    """Such tests draw in turn from one stream, so one more would move their p-values.

    A new test leaves it off, and so is declared without `_independence` and `_shortfall` below.
    """


def _plain(test: Callable[[Record], TestResult]) -> Run:
    return lambda trial: test(trial.record)


def _drawn(test: Callable[[Record, int, np.random.Generator], TestResult | Sequence[TestResult]]) -> Run:
    return lambda trial: test(trial.record, trial.simulations, trial.rng)


def _on_pits(test: Callable[..., TestResult], *, at_level: bool = True) -> Run:
    def run(trial: Trial) -> TestResult:
        assert trial.record.pit is not None
        blank = np.isnan(trial.record.pit)
        level = [trial.record.level] if at_level else []
        result = test(trial.record.pit[~blank], *level, trial.simulations, trial.seed)
        skipped = f"leaves out {counted(int(blank.sum()), 'day')} without a PIT" * bool(blank.any())
        return replace(result, note="; ".join(filter(None, [result.note, skipped])) or None)

    return run


def _recent_light(trial: Trial) -> TestResult:
    return basel.recent_traffic_light(trial.record, trial.year)


def _bets(trial: Trial) -> list[TestResult]:
    return betting.e_backtests(trial.trained, training=trial.trained.days - trial.record.days)


TOO_DEEP = Ground("too_deep", "losses beyond VaR are deeper than ES", Harm.UNDERSTATED)
_TOO_MANY = Ground("too_many", "too many breaches", Harm.UNDERSTATED)
_ONCE_TOO_MANY = Ground("too_many_for_a_time", "too many breaches for a time", Harm.UNDERSTATED)
_TOO_FEW = Ground("too_few", "too few breaches", Harm.OVERSTATED)
_CLUSTERED = Ground("clustered", "breaches come in clusters")
_SPREAD = Ground("evenly_spread", "breaches are too evenly spread", Harm.SLIGHT)
_FORESEEN = Ground("foreseeable", "breaches can be foreseen")
_ES_LOW = Ground("es_too_low", "ES is too low", Harm.UNDERSTATED)
_ES_ONCE_LOW = Ground("es_too_low_for_a_time", "ES was too low for a time", Harm.UNDERSTATED)
_ES_HIGH = Ground("es_too_high", "ES is too high", Harm.OVERSTATED)
_MISFIT = Ground("miscalibrated", "VaR and ES together do not fit the losses")
_TAIL_HEAVY = Ground(
    "tail_too_heavy", "losses reach the forecast's tail too often or too far", Harm.UNDERSTATED
)
_TAIL_LIGHT = Ground("tail_too_light", "losses reach the forecast's tail too seldom", Harm.OVERSTATED)
_TAIL_MEMORY = Ground("tail_foreseeable", "losses in the tail can be foreseen")
_WRONG_LAW = Ground("wrong_distribution", "the forecast distribution does not fit the losses")
_TIMING = ("kupiec", "independence", "breach_duration")
_DEPTH = ("acerbi_szekely_z1", "mcneil_frey", "z1_two_sided")

_coverage = partial(Backtest, family="coverage", decides=True)
_independence = partial(Backtest, family="independence", decides=True, shared_stream=True)
_shortfall = partial(Backtest, family="shortfall", needs="es", decides=True, shared_stream=True)
_pit = partial(Backtest, needs="pit")
_BACKTESTS = (
    _coverage("kupiec", "Kupiec", "Kupiec", _plain(coverage.kupiec), _TOO_MANY, opposite=_TOO_FEW),
    _independence(
        "independence", "independence", "IND", _plain(coverage.independence), _CLUSTERED, opposite=_SPREAD
    ),
    _independence(
        "conditional_coverage",
        "conditional coverage",
        "CC",
        _plain(coverage.conditional_coverage),
        _FORESEEN,
        _TIMING,
    ),
    _independence(
        "dynamic_quantile", "dynamic quantile", "DQ", _drawn(coverage.dynamic_quantile), _FORESEEN, _TIMING
    ),
    Backtest("traffic_light", "traffic light, all days", "Light", _plain(coverage.whole_traffic_light)),
    Backtest(basel.RECENT_LIGHT, "traffic light, 250 days", "Light 250", _recent_light),
    _shortfall("acerbi_szekely_z1", "Acerbi–Szekely Z1", "Z1", _drawn(shortfall.depth_tests), TOO_DEEP),
    _shortfall(
        "z1_two_sided", "two-sided Z1", "Z1±", _drawn(shortfall.depth_tests), _ES_HIGH, _DEPTH, tails=2
    ),
    _shortfall(
        "acerbi_szekely_z2", "Acerbi–Szekely Z2", "Z2", _drawn(shortfall.joint_tests), _ES_LOW, _DEPTH
    ),
    _shortfall(
        "conditional_calibration",
        "conditional calibration",
        "NZ",
        _drawn(shortfall.joint_tests),
        _MISFIT,
        yields_to="all",
        opposite=_ES_HIGH,
    ),
    _shortfall("mcneil_frey", "McNeil–Frey", "MF", _drawn(shortfall.mcneil_frey), TOO_DEEP),
    _independence(
        "breach_duration",
        "duration",
        "DUR",
        _drawn(coverage.breach_duration),
        _CLUSTERED,
        yields_to=["independence"],
        opposite=_SPREAD,
    ),
    _coverage("e_var", "e-backtest of VaR", "e-VaR", _bets, _ONCE_TOO_MANY, ["kupiec"], anytime=True),
    _shortfall(
        "e_es", "e-backtest of ES", "e-ES", _bets, _ES_ONCE_LOW, [*_DEPTH, "acerbi_szekely_z2"], anytime=True
    ),
    _pit(
        "du_escanciano",
        "Du–Escanciano",
        "DE",
        _on_pits(pit.du_escanciano),
        _TAIL_HEAVY,
        opposite=_TAIL_LIGHT,
        tails=2,
    ),
    _pit(
        "du_escanciano_conditional",
        "conditional Du–Escanciano",
        "DE-C",
        _on_pits(pit.du_escanciano_conditional),
        _TAIL_MEMORY,
    ),
    _pit("berkowitz", "Berkowitz", "Berkowitz", _on_pits(pit.berkowitz, at_level=False), _WRONG_LAW),
)
BACKTESTS = {test.name: test for test in _BACKTESTS}
E_PROCESSES = {test.name: test.needs for test in _BACKTESTS if test.anytime}
"""The measure that each e-backtest bets against."""
PIT_TESTS = [test.name for test in _BACKTESTS if test.needs == "pit"]


def backtest_titles() -> dict[str, str]:
    return {name: test.title for name, test in BACKTESTS.items()}
