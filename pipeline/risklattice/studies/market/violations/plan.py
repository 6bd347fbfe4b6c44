"""From settings and prices to the engine's plan."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from risklattice.engine.catalogue import expand
from risklattice.engine.conditions import conditions_on
from risklattice.engine.measure import Measure
from risklattice.engine.pairs import Block, all_pairs, listed_pairs
from risklattice.engine.plan import Plan
from risklattice.errors import InputError, listing, suggestion
from risklattice.framework.study import Frames
from risklattice.market.losses import daily_losses
from risklattice.studies.market.period import period
from risklattice.studies.market.violations.sectors import sectors_of
from risklattice.studies.market.violations.settings import Settings
from risklattice.studies.market.violations.tables import CASE

_NEEDS = {"vix": "the VIX (--vix FILE)", "market": "the market index (--market FILE)"}


def usable_measures(
    settings: Settings, inputs: Collection[str], requested: Sequence[Any] | None = None
) -> tuple[tuple[Measure, ...], list[str]]:
    """Return the measures that `inputs` allow, and a warning for each default one that they do not.

    `requested` replaces the settings' measures, and may hold functions.
    """
    measures = expand(
        requested or settings.measures,
        settings.levels,
        outer_level=settings.outer_level,
        penalties=settings.penalties,
    )
    lacking = {
        measure.label: " and ".join(_NEEDS[need] for need in measure.family.needs if need not in inputs)
        for measure in measures
    }
    lacking = {label: needs for label, needs in lacking.items() if needs}
    if lacking and (requested or "measures" in settings.model_fields_set):
        raise InputError("\n".join(f"{label} needs {needs}." for label, needs in lacking.items()))
    usable = tuple(measure for measure in measures if measure.label not in lacking)
    for measure in usable:
        if min(settings.windows) < measure.family.shortest_window:
            raise InputError(
                f"{measure.label} needs windows of {measure.family.shortest_window} days or more."
            )
    return usable, [f"{label} is left out: it needs {needs}." for label, needs in lacking.items()]


def tested_tickers(settings: Settings, columns: Sequence[str]) -> list[str]:
    """Return the series that are in some pair, in the order of the prices."""
    named = {ticker for pair in settings.pairs for ticker in pair}
    for ticker in sorted(named - set(columns)):
        raise InputError(
            f"The pairs name '{ticker}', which is not among the prices: {listing(columns)}."
            f"{suggestion(ticker, columns)}"
        )
    if len(columns) < 2:
        raise InputError(
            f"A pair needs two series, and the prices have only {listing(columns)}. Add another."
        )
    return [ticker for ticker in columns if ticker in named or not named]


@dataclass(frozen=True)
class Layout:
    """The engine's plan and blocks, with the names behind their positions."""

    plan: Plan
    blocks: list[Block]
    tickers: list[str]
    dates: pd.DatetimeIndex
    sectors: Mapping[str, str]
    """Each ticker's sector, or nothing if sectors are unknown."""

    @cached_property
    def cases(self) -> pd.DataFrame:
        """What each position of the engine's flattened axioms × windows × measures stands for."""
        rows = [
            (axiom, measure.label, window, measure.level, measure.penalty)
            for axiom in self.plan.axioms
            for window in self.plan.windows
            for measure in self.plan.measures
        ]
        return pd.DataFrame(rows, columns=CASE).astype({"level": float, "penalty": float})

    def measure(self, case: int) -> Measure:
        return self.plan.measures[case % len(self.plan.measures)]


def lay_out(settings: Settings, inputs: Frames, measures: tuple[Measure, ...]) -> Layout:
    tickers = tested_tickers(settings, list(inputs["prices"].columns))
    prices = inputs["prices"][tickers].loc[: period(settings).stop]
    losses = daily_losses(prices, settings.returns)
    vix, market = (inputs[name].iloc[:, 0] if name in inputs else None for name in ("vix", "market"))
    plan = Plan(
        np.array(losses.to_numpy(dtype=np.float64).T, order="C"),
        conditions_on(losses.index, vix, market, returns=settings.returns, trend=settings.trend),
        measures,
        settings.windows,
        settings.axioms,
        settings.estimator,
        int(losses.index.searchsorted(pd.Timestamp(settings.start))) if settings.start else 0,
    )
    position = {ticker: i for i, ticker in enumerate(tickers)}
    chosen = [(position[x], position[y]) for x, y in settings.pairs]
    blocks = listed_pairs(chosen, plan.tile) if chosen else all_pairs(len(tickers), plan.tile)
    return Layout(
        plan, blocks, tickers, pd.DatetimeIndex(losses.index), sectors_of(tickers, settings.sectors)
    )
