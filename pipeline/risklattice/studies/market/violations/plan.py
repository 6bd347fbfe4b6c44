"""From settings and prices to the engine's plan."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from risklattice.arrays import Floats, in_blocks
from risklattice.engine.blocks import Block, all_pairs
from risklattice.engine.catalogue import expand
from risklattice.engine.common_days import CommonCalendar, changed_shares
from risklattice.engine.conditions import Conditions, conditions_on
from risklattice.engine.elliptical import DailyLosses
from risklattice.engine.measure import Measure
from risklattice.engine.plan import Plan
from risklattice.errors import InputError, listing, option, suggestion
from risklattice.framework.study import Frames
from risklattice.market.losses import daily_losses, losses_of
from risklattice.studies.market.chosen_measures import money_warning, namesakes, usable
from risklattice.studies.market.holdings import resolve
from risklattice.studies.market.period import period
from risklattice.studies.market.portfolios import portfolio_values
from risklattice.studies.market.violations import membership
from risklattice.studies.market.violations.inputs import series_names
from risklattice.studies.market.violations.sectors import OTHER, sectors_of
from risklattice.studies.market.violations.settings import Settings
from risklattice.studies.market.violations.tables import CASE
from risklattice.studies.market.violations.unused_settings import unused_settings

# A run warns if the common calendar would change more than this share of a series' losses in some pair.
_MOST_CHANGED = 0.05


def requested_measures(settings: Settings) -> tuple[Measure, ...]:
    return expand(
        settings.measures, settings.levels, outer_level=settings.outer_level, penalties=settings.penalties
    )


def usable_measures(settings: Settings, inputs: Collection[str]) -> tuple[tuple[Measure, ...], list[str]]:
    """Return the measures that `inputs` allow, and the warnings about them and about the settings."""
    required = "measures" in settings.model_fields_set
    measures, left_out = usable(requested_measures(settings), settings.windows, inputs, required=required)
    return measures, left_out + namesakes(settings.measures) + unused_settings(settings, inputs, measures)


def tested_tickers(settings: Settings, inputs: Frames) -> list[str]:
    """Return the series that are in some pair, in the order of the prices or the portfolios."""
    series, among = series_names(inputs), "portfolios" if "portfolio_table" in inputs else "prices"
    named = {ticker for pair in settings.pairs for ticker in pair}
    for ticker in sorted(named - set(series)):
        raise InputError(
            f"The pairs name '{ticker}', which is not among the {among}: {listing(series)}."
            f"{suggestion(ticker, series)}"
        )
    if len(series) < 2:
        raise InputError(
            f"A pair needs two series, and the {among} have only {listing(series)}. Add another."
        )
    if not named and "membership" in inputs:
        days = inputs["prices"].loc[period(settings)].index
        named = set(series) & {ticker for ticker, _ in membership.member_days(inputs["membership"], days)}
        if len(named) < 2:
            raise InputError(
                "A pair needs two series that are members on a reported day, and there is "
                f"{f'only {listing(named)}' if named else 'none'}. Check the dates of {option('membership')}."
            )
    return [ticker for ticker in series if ticker in named or not named]


def sectors(settings: Settings, inputs: Frames, tickers: Sequence[str]) -> dict[str, str]:
    """Return each ticker's sector, or nothing if sectors are unknown."""
    rows = inputs["sector_table"].itertuples(index=False) if "sector_table" in inputs else ()
    return sectors_of(tickers, dict(rows) | settings.sectors)


@dataclass(frozen=True)
class Layout:
    """The engine's plan and blocks, with the names behind their positions."""

    plan: Plan
    daily: DailyLosses
    blocks: list[Block]
    tickers: list[str]
    dates: pd.DatetimeIndex
    sectors: Mapping[str, str]
    """Each ticker's sector, or nothing if sectors are unknown."""
    coverage: pd.DataFrame | None
    """The table `member_coverage`, if the run has a membership."""
    warnings: list[str]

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


def _conditions(settings: Settings, inputs: Frames, dates: pd.Index) -> Conditions:
    vix, market = (inputs[name].iloc[:, 0] if name in inputs else None for name in ("vix", "market"))
    conditions = conditions_on(dates, vix, market, returns=settings.returns, trend=settings.trend)
    if market is None or settings.horizon == 1:
        return conditions
    # Marginal ES must rank the market's losses over the same horizon as the series' own.
    losses = daily_losses(inputs["market"], settings.returns, settings.horizon).reindex(dates)
    return replace(conditions, market_loss=losses.iloc[:, 0].to_numpy(dtype=float, copy=True))


def _by_series(losses: pd.DataFrame) -> Floats:
    return np.array(losses.to_numpy(dtype=np.float64).T, order="C")


def _summed(table: pd.DataFrame, money: pd.DataFrame) -> pd.DataFrame:
    """Return each portfolio's weighted sum of its desks' amounts, on the days that all of them have."""
    totals = {}
    for name, rows in table[table["weight"] != 0].groupby("portfolio", sort=False):
        desks = resolve(rows["ticker"], list(money.columns), f"the portfolio {name}", "the file")
        totals[name] = money[desks] @ rows["weight"].to_numpy()
    return pd.DataFrame(totals)


def _mixed_calendars(settings: Settings, prices: pd.DataFrame) -> list[str]:
    """Warn of the pair that leaves out the most of a series' moves, if that is many."""
    found = []
    for names in settings.pairs or [tuple(prices.columns)]:
        quoted = prices[list(names)].notna().to_numpy().T
        shares = changed_shares(quoted, settings.horizon, min(settings.windows), _MOST_CHANGED)
        found += [(share, names[x], names[y]) for x, y, share in shares]
    if not found:
        return []
    share, x, y = max(found)
    return [
        f"{x} has prices on days when {y} has none, so as a pair they leave out the moves of {x} on those "
        f"days. {option('calendar', 'common')} takes a pair's losses between the days on which both have a "
        f"price, and would change {share:.0%} of its "
        f"losses.{' Other pairs are affected too.' * (len(found) > 1)}"
    ]


def lay_out(settings: Settings, inputs: Frames, measures: tuple[Measure, ...]) -> Layout:
    tickers, warnings = tested_tickers(settings, inputs), list[str]()
    prices, spells = inputs["prices"].loc[: period(settings).stop], inputs.get("membership")
    if "portfolio_table" in inputs:
        table = inputs["portfolio_table"]
        prices = _summed(table, prices) if settings.in_money else portfolio_values(table, prices, warnings)
    losses = losses_of(prices[tickers], settings.holds, settings.returns, settings.horizon)
    common = None
    if settings.calendar == "common":
        common = CommonCalendar(_by_series(prices[tickers]), settings.returns == "simple", settings.horizon)
    dates = pd.DatetimeIndex(losses.index)
    plan = Plan(
        _by_series(losses),
        _conditions(settings, inputs, dates),
        measures,
        settings.windows,
        settings.axioms,
        settings.estimator,
        int(dates.searchsorted(pd.Timestamp(settings.start))) if settings.start else 0,
        tolerance=settings.tolerance,
        members=None if spells is None else membership.members(spells, tickers, dates),
        common=common,
    )
    daily = DailyLosses(plan.losses)
    if settings.horizon > 1:
        one_day = _by_series(losses_of(prices[tickers], settings.holds, settings.returns))
        daily = DailyLosses(one_day, settings.horizon, settings.returns == "simple" and not settings.in_money)
    if settings.in_money:
        warnings += money_warning(measures)
    elif common is None:
        warnings += _mixed_calendars(
            settings, prices[tickers].iloc[max(0, plan.first_day - settings.warm_up) :]
        )
    position = {ticker: i for i, ticker in enumerate(tickers)}
    chosen = [(position[x], position[y]) for x, y in settings.pairs]
    listed: list[Block] = [*in_blocks(np.array(chosen, np.int64), plan.tile**2)]
    blocks = listed or all_pairs(len(tickers), plan.tile)
    if not chosen and (outside := [name for name in prices if name not in position]):
        warnings.append(f"These series are members on no reported day, and are left out: {listing(outside)}.")
    sector_of = sectors(settings, inputs, tickers)
    if "sector_table" in inputs and (lacking := [name for name in tickers if sector_of[name] == OTHER]):
        warnings.append(f"These series have no sector, and are grouped as {OTHER}: {listing(lacking)}.")
    coverage = None if spells is None else membership.coverage(spells, prices.iloc[plan.first_day :])
    return Layout(plan, daily, blocks, tickers, dates, sector_of, coverage, warnings)
