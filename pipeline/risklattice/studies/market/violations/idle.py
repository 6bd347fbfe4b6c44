"""Settings that were changed from their defaults, but cannot affect the run."""

from collections.abc import Collection, Sequence
from typing import Any

from risklattice.engine.catalogue import expand, takes_estimator
from risklattice.engine.measure import Measure
from risklattice.studies.market.violations.settings import Settings


def _reasons(
    settings: Settings, inputs: Collection[str], requested: Sequence[Any], measures: Sequence[Measure]
) -> dict[str, str]:
    """Say, for each setting that the run does not read, why not."""
    grid = {name: getattr(settings, name) for name in ("levels", "outer_level", "penalties")}

    def is_unread(name: str) -> bool:
        """Tell whether the setting's default gives the very same measures."""
        return expand(requested, **grid | {name: Settings.model_fields[name].default}) == expand(
            requested, **grid
        )

    needs = {need for measure in measures for need in measure.family.needs}
    correlates = "vix" in inputs or len(settings.axioms) > 1
    uses_bootstrap = settings.intervals == "bootstrap" or (settings.distance_inference and correlates)
    # A repeated run reads inputs/prices.parquet, which the vendor of its settings did supply.
    is_repeat = any(path.parts[-2:] == ("inputs", "prices.parquet") for path in settings.prices)
    downloads = is_repeat or (settings.tickers and not settings.prices)
    idle = {
        "levels": is_unread("levels") and "no measure takes its level from it",
        "outer_level": is_unread("outer_level") and "no adjusted ES takes its outer level from it",
        "penalties": is_unread("penalties") and "no adjusted ES takes its penalty from it",
        "estimator": not any(map(takes_estimator, measures)) and "each measure here has only one form",
        "trend": "vix" not in needs and "no measure here splits its window into regimes",
        "market": "market" not in needs and "no measure here uses the market index",
        "intervals": not settings.resamples and "resamples = 0 switches intervals off",
        "resamples": settings.resamples and not uses_bootstrap and "the jackknife draws no resamples",
        "seed": not (settings.baseline or (settings.resamples and uses_bootstrap))
        and "nothing here is random",
        "distance_inference": not correlates and "one axiom without the VIX gives no correlation",
        "vendor": not downloads and "nothing is downloaded",
        "skip_missing": not downloads and "nothing is downloaded",
    }
    return {name: reason for name, reason in idle.items() if reason}


def idle_settings(
    settings: Settings, inputs: Collection[str], requested: Sequence[Any], measures: Sequence[Measure]
) -> list[str]:
    """Warn of each. `measures` are those of `requested` that the run can compute."""
    return [
        f"--{name.replace('_', '-')} has no effect on this run: {reason}."
        for name, reason in _reasons(settings, inputs, requested, measures).items()
        if getattr(settings, name) != Settings.model_fields[name].default
    ]
