"""From what the user asks for (names with parameters, functions, distortions) to the engine's measures."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from risklattice.engine.measure import Measure
from risklattice.engine.named import NAMED
from risklattice.engine.ordered import DISTORTIONS, EXPECTILES, QUADRATIC_OCE, RANK_DEVIATIONS
from risklattice.engine.own import Distortion, distortion_measures, function_measures
from risklattice.engine.sums import SUMS
from risklattice.errors import InputError, listing, suggestion
from risklattice.measures.levels import check_level, require_level, tail_count
from risklattice.measures.parameters import NOT_NEGATIVE

OUTER_LEVEL, PENALTIES = 0.98, (0.01, 0.015, 0.02)
INTEGRAL_ONLY = frozenset({"integral_max_es", "replicated_max_es"})
"""The names that have only the integral form, whatever the run's estimator."""
_ONE_FORM = (DISTORTIONS, EXPECTILES, QUADRATIC_OCE, RANK_DEVIATIONS, SUMS)

Requested = str | Distortion | Callable[..., Any]

_SYNONYMS = {"value_at_risk": "var"} | dict.fromkeys(
    ["cvar", "tvar", "avar", "expected_shortfall", "conditional_value_at_risk", "tail_value_at_risk"], "es"
)
_TWO_MEANINGS = {
    "aes": ("adjusted_es", "average_es"),
    "mes": ("max_es", "marginal_es"),
    "maxvar": ("max_var", "maxvar"),
}


def _own_name(written: str) -> str:
    """Return our name for a measure as the field writes it, in any case and with spaces or hyphens."""
    name = re.sub(r"[\s-]+", "_", written.casefold())
    # The distortion is printed as MAXVAR, while MaxVaR may as well be the largest VaR over scenarios.
    if name in _TWO_MEANINGS and written not in ("maxvar", "MAXVAR"):
        first, second = _TWO_MEANINGS[name]
        raise InputError(f"'{written}' means two things in the literature. Write {first} or {second}.")
    name = _SYNONYMS.get(name, name)
    if name not in NAMED:
        hint = suggestion(name, NAMED)
        if "=" in name:
            hint = " Colons join a name and its parameters, as in mean_deviation:weight=1:scale=0."
        raise InputError(f"There is no measure '{written}'.{hint} The measures are {', '.join(NAMED)}.")
    return name


def own_label(text: str) -> str:
    """Return what the `measure` column holds for a measure as it was written."""
    written = text.partition(":")[0].strip()
    return text.strip().replace(written, _own_name(written), 1)


def _parse(text: str) -> tuple[str, dict[str, float]]:
    """Read `name:key=value:key=value`."""
    name, *items = (part.strip() for part in text.split(":"))
    name = _own_name(name)
    entry, given = NAMED[name], {}
    known = [*(["level"] if entry.has_level else []), *entry.parameters]
    for item in items:
        key, _, value = (part.strip() for part in item.partition("="))
        if key not in known:
            raise InputError(
                f"{name} has no parameter '{key}'.{suggestion(key, known)} It takes {listing(known)}, "
                f"as in {name}:{known[-1]}=NUMBER."
            )
        if key in given:
            raise InputError(f"In '{text}', {key} is given twice.")
        try:
            number = float(value)
        except ValueError:
            raise InputError(f"In '{text}', {key} must be a number, as in {name}:{key}=NUMBER.") from None
        check = check_level if key.endswith("level") else entry.parameters[key].allowed.check
        given[key] = check(number, f"In '{text}', {key}")
    if "power" in given and "threshold" not in given:
        raise InputError(f"In '{text}', power needs a threshold, as in {name}:threshold=0:power=2.")
    return name, given


def _named(
    text: str, levels: Sequence[float], outer_level: float, penalties: Sequence[float]
) -> list[Measure]:
    name, given = _parse(text)
    entry = NAMED[name]
    own_levels: Sequence[float | None] = levels if entry.has_level else [None]
    if "level" in given:
        own_levels = [given.pop("level")]
    own_penalties: Sequence[float | None] = [None]
    if name == "adjusted_es":
        amounts = [given.pop("penalty")] if "penalty" in given else penalties
        own_penalties = [NOT_NEGATIVE.check(amount, "A penalty") for amount in amounts]
        given.setdefault("outer_level", require_level(outer_level, "outer_level"))
    defaults = {key: known.default for key, known in entry.parameters.items() if known.default is not None}
    measures = [
        Measure(own_label(text), name, entry.family, level, penalty, defaults | given)
        for level in own_levels
        for penalty in own_penalties
    ]
    theorem = entry.guaranteed
    return [replace(one, guaranteed=theorem(one) if callable(theorem) else theorem) for one in measures]


def expand(
    requested: Sequence[Requested],
    levels: Sequence[float],
    *,
    outer_level: float = OUTER_LEVEL,
    penalties: Sequence[float] = PENALTIES,
) -> tuple[Measure, ...]:
    """Return each requested measure at each level, and adjusted ES also at each penalty.

    A measure with no level appears once. `Measure.name` is `function` or `distortion` for a user's own.
    """
    if isinstance(requested, str) or not isinstance(requested, Iterable):
        requested = [requested]
    levels = [require_level(level) for level in levels]
    by_label: dict[str, list[Measure]] = {}
    for item in requested:
        if isinstance(item, str):
            measures = _named(item, levels, outer_level, penalties)
        elif isinstance(item, Distortion):
            measures = distortion_measures(item, levels)
        elif callable(item):
            measures = function_measures(item, levels)
        else:
            raise InputError(
                f"A measure is a name such as 'es', a function of a window or a Distortion, not {item!r}."
            )
        if not measures:
            raise InputError(f"The measure {item!r} has no level or no penalty to be computed at.")
        if by_label.setdefault(measures[0].label, measures) is not measures:
            raise InputError(
                f"Two measures are both called '{measures[0].label}'. Leave one out, or name them apart: "
                "a function by its def, and a Distortion by name=."
            )
    return tuple(measure for measures in by_label.values() for measure in measures)


def single(requested: Requested, level: float) -> Measure:
    """Return one measure at one level. Adjusted ES defaults to the penalty of `rl.adjusted_es`."""
    return expand([requested], [level], penalties=PENALTIES[-1:])[0]


def is_homogeneous(measure: Measure) -> bool:
    """Tell whether doubling a position doubles a named measure."""
    return NAMED[measure.name].is_homogeneous(measure)


def takes_estimator(measure: Measure) -> bool:
    """Tell whether the run's estimator can change a measure's values."""
    if measure.name == "function":
        return "estimator" in measure.parameters["taken"]
    return measure.name not in INTEGRAL_ONLY and measure.family not in _ONE_FORM


def single_loss_warning(measures: Iterable[Measure], windows: Iterable[int]) -> list[str]:
    """Warn, if need be, of the windows and levels at which a tail holds one loss."""
    names = ("var", "es", "adjusted_es")
    levels = dict.fromkeys(measure.level for measure in measures if measure.level and measure.name in names)
    cases = listing(f"window {w} at {p:g}" for w in windows for p in levels if tail_count(w, p) == 1)
    return (
        [f"The tail is a single loss for {cases}, so ES is only the window's largest loss."] if cases else []
    )
