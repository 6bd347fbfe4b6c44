"""The measures that can be named in `--measures`: their families, parameters and theorems."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from risklattice.engine.marginal import MARGINAL
from risklattice.engine.measure import Family, Measure
from risklattice.engine.mixtures import REGIME_MIXTURES
from risklattice.engine.ordered import DISTORTIONS, EXPECTILES, QUADRATIC_OCE, RANK_DEVIATIONS
from risklattice.engine.sums import DEVIATIONS, SUMS
from risklattice.engine.tails import REGIME_TAILS, TAILS
from risklattice.measures.parameters import (
    ANY,
    AVERSION,
    EXPONENT,
    NOT_NEGATIVE,
    ONE_OR_MORE,
    POSITIVE,
    Range,
)

_SUBMODULAR, _CONVEX = ("submodularity",), ("convexity",)
_SUBLINEAR = ("subadditivity", *_CONVEX)
_ALL = _SUBMODULAR + _SUBLINEAR


@dataclass(frozen=True)
class Parameter:
    """A number that may follow a measure's name. One with no default may be left out."""

    allowed: Range
    default: float | None = None


@dataclass(frozen=True)
class Named:
    """A row of the catalogue."""

    family: Family
    guaranteed: tuple[str, ...] | Callable[[Measure], tuple[str, ...]] = ()
    """The axioms that a theorem promises, or how they follow from the level and the parameters."""
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    has_level: bool = True
    homogeneous: bool | Callable[[Measure], bool] = True
    """Whether ρ(λX) = λρ(X) for every λ > 0, or how that follows from the level and the parameters."""

    def is_homogeneous(self, measure: Measure) -> bool:
        return self.homogeneous(measure) if callable(self.homogeneous) else self.homogeneous


def _is_plain_es(measure: Measure) -> bool:
    return bool(measure.penalty == 0 or measure.level >= measure.parameters["outer_level"])


def _adjusted_es(measure: Measure) -> tuple[str, ...]:
    return _ALL if _is_plain_es(measure) else _CONVEX


def _scales_with_losses(measure: Measure) -> bool:
    return bool(measure.parameters.get("threshold", 0) == 0 and measure.parameters["power"] == 1)


def _expected_loss(measure: Measure) -> tuple[str, ...]:
    if "threshold" not in measure.parameters:
        return _ALL
    # A gap may be 0 in theory, and the rounding error of large values can then pass the tolerance.
    if measure.parameters["power"] > 2 or measure.parameters["threshold"] < -1:
        return ()
    return _SUBMODULAR + _CONVEX if measure.parameters["power"] >= 1 else _SUBMODULAR


def _expectile(measure: Measure) -> tuple[str, ...]:
    assert measure.level is not None
    return _ALL if measure.level == 0.5 else _SUBLINEAR if measure.level > 0.5 else ()


def _charges_linearly(measure: Measure) -> bool:
    return bool(measure.parameters["scale"] == 0)


def _mean_deviation(measure: Measure) -> tuple[str, ...]:
    return _ALL if _charges_linearly(measure) else _CONVEX


def _with_aversion(family: Family, guaranteed: tuple[str, ...]) -> Named:
    aversion = {"aversion": Parameter(AVERSION, 1.0)}
    return Named(family, guaranteed, aversion, has_level=False, homogeneous=False)


NAMED = {
    "var": Named(TAILS),
    "es": Named(TAILS, _ALL),
    "adjusted_es": Named(
        TAILS,
        _adjusted_es,
        {"outer_level": Parameter(ANY), "penalty": Parameter(NOT_NEGATIVE)},
        homogeneous=_is_plain_es,
    ),
    "max_es": Named(REGIME_TAILS, _SUBLINEAR),
    "average_es": Named(REGIME_TAILS, _ALL),
    "max_var": Named(REGIME_TAILS),
    "integral_max_es": Named(REGIME_MIXTURES),
    "replicated_max_es": Named(REGIME_MIXTURES, _ALL),
    "marginal_es": Named(MARGINAL, _ALL),
    "maxvar": Named(DISTORTIONS, _ALL, {"gamma": Parameter(EXPONENT, 0.5)}, has_level=False),
    "minvar": Named(DISTORTIONS, _ALL, {"draws": Parameter(ONE_OR_MORE, 2.0)}, has_level=False),
    "wang": Named(DISTORTIONS, _ALL, {"shift": Parameter(NOT_NEGATIVE, 0.5)}, has_level=False),
    "expected_loss": Named(
        SUMS,
        _expected_loss,
        {"threshold": Parameter(ANY), "power": Parameter(POSITIVE, 1.0)},
        has_level=False,
        homogeneous=_scales_with_losses,
    ),
    "certainty_equivalent": _with_aversion(SUMS, _SUBMODULAR),
    "entropic": _with_aversion(SUMS, _SUBMODULAR + _CONVEX),
    "shortfall": _with_aversion(SUMS, _SUBMODULAR + _CONVEX),
    "expectile": Named(EXPECTILES, _expectile),
    "oce": _with_aversion(QUADRATIC_OCE, _SUBMODULAR + _CONVEX),
    "mean_deviation": Named(
        DEVIATIONS,
        _mean_deviation,
        {"weight": Parameter(EXPONENT, 1.0), "scale": Parameter(NOT_NEGATIVE, 0.01)},
        homogeneous=_charges_linearly,
    ),
    # The docstrings in measures/deviation.py give the proofs for these six.
    "variance": Named(SUMS, _SUBMODULAR + _CONVEX, has_level=False, homogeneous=False),
    "standard_deviation": Named(SUMS, _SUBLINEAR, has_level=False),
    "mean_absolute_deviation": Named(SUMS, _SUBLINEAR, has_level=False),
    "es_deviation": Named(DEVIATIONS, _ALL),
    "gini_deviation": Named(RANK_DEVIATIONS, _ALL, has_level=False),
    "mean_median_deviation": Named(RANK_DEVIATIONS, _ALL, has_level=False),
}
