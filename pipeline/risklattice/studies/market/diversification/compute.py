"""The `diversification` study from prices or P&L to tables."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np
import pandas as pd

from risklattice import limits
from risklattice.arrays import in_blocks
from risklattice.engine.catalogue import expand, single_loss_warning
from risklattice.engine.conditions import conditions_on
from risklattice.engine.groups import Firm, Group, quotients, roll_groups
from risklattice.engine.measure import Measure
from risklattice.engine.own import announce_slow
from risklattice.errors import InputError, counted, listing, option
from risklattice.framework.names import measure_name
from risklattice.framework.study import Context, Frames
from risklattice.market.losses import losses_of
from risklattice.studies.market.chosen_measures import money_warning, namesakes, usable
from risklattice.studies.market.diversification.settings import Settings
from risklattice.studies.market.diversification.tables import CASE, GROUP_RISK, SIZE_RATES
from risklattice.studies.market.holdings import resolve
from risklattice.studies.market.period import days_measured, period, span
from risklattice.studies.market.scenario_es import ratio

_BLOCK = 100


def requested_measures(settings: Settings) -> tuple[Measure, ...]:
    return expand(
        settings.measures, settings.levels, outer_level=settings.outer_level, penalties=settings.penalties
    )


def _case(measure: Measure, window: int) -> dict[str, object]:
    level, penalty = np.array([measure.level, measure.penalty], float)
    return dict(zip(CASE, (measure.label, window, level, penalty), strict=True))


def _equal(settings: Settings, series: Sequence[int]) -> Group:
    return dict.fromkeys(series, 1.0 if settings.in_money else 1 / len(series))


def _named_groups(settings: Settings, inputs: Frames) -> dict[str, Group]:
    known, groups = inputs["prices"].columns, dict[str, Group]()
    if "portfolio_table" not in inputs:
        return {"all": _equal(settings, range(len(known)))}
    for name, rows in inputs["portfolio_table"].query("weight != 0").groupby("portfolio", sort=False):
        tickers = resolve(rows["ticker"], list(known), f"the portfolio {name}", "the prices")
        groups[str(name)] = dict(zip(known.get_indexer(tickers), rows["weight"], strict=True))
    return groups


def _group_risk(firm: Firm, group: Group) -> Iterator[pd.DataFrame]:
    """Yield the rows of each case, with the positions of their days as the index."""
    levels = list({each.level for each in firm.measures if each.level and each.named.shortfall is not None})
    found = {}
    for window, measures, days, _, total, parts, rounding, violated in roll_groups(firm, [group]):
        gap = np.where(np.abs(parts - total) > rounding, parts - total, 0)
        columns = {"risk_total": total, "risk_parts": parts, "gap": gap, "violated": violated}
        for m, measure in enumerate(measures):
            values = {name: column[:, m] for name, column in columns.items()}
            if measure.level and measure.named.shortfall is not None:
                if window not in found:
                    found[window] = quotients(firm, group, window, levels)
                of_var, of_es, pelve = found[window][:, :, levels.index(measure.level)]
                values |= (
                    {"quotient": of_es} if measure.named.shortfall else {"quotient": of_var, "pelve": pelve}
                )
            yield pd.DataFrame(_case(measure, window) | values, days)


def _notes(
    settings: Settings, name: str, losses: pd.DataFrame, risk: Sequence[pd.DataFrame]
) -> Iterator[str]:
    """Say why a group has no result, or results on fewer days than its parts have."""
    if losses.shape[1] == 1:
        yield f"The group '{name}' is left out: it has one part, {losses.columns[0]}, and needs two."
        return
    losses = losses.dropna(how="all")
    if short := set(settings.windows) - {rows["window"].iloc[0] for rows in risk}:
        yield (
            f"The group '{name}' has no full window of {min(short):,} days or more in the period. Its parts "
            f"share {counted(len(losses.dropna()), 'day')}, and {losses.count().idxmin()} has the fewest."
        )
    blank = losses.isna().loc[period(settings)]
    if risk and (counts := blank.sum()).any():
        lacking = listing(f"{part} ({n:,})" for part, n in counts[counts > 0].nlargest(len(counts)).items())
        yield (
            f"The group '{name}' leaves out {blank.any(axis=1).sum():,} of {len(blank):,} days, on which a "
            f"part has no loss: {lacking}. Its common days run from {span(losses.dropna().index)}."
        )


def _count(firm: Firm, groups: Sequence[Group]) -> list[dict[str, object]]:
    return [
        _case(measure, each.window) | {"size": len(groups[0]), "tests": len(each.days), "violations": count}
        for each in roll_groups(firm, groups)
        for measure, count in zip(each.measures, each.violated.sum(axis=0), strict=True)
    ]


def _size_rates(settings: Settings, firm: Firm, context: Context) -> Frames:
    blocks, series = [], np.flatnonzero(np.isfinite(firm.losses).any(axis=1))
    for size in sorted(size for size in settings.group_sizes if size <= len(series)):
        # Each size has a stream of its own, so that adding a size moves no other's rate.
        random = np.random.default_rng([settings.seed, size])
        drawn = (sorted(random.choice(series, size, replace=False)) for _ in range(settings.groups))
        groups = [_equal(settings, members) for members in drawn]
        blocks += in_blocks(groups, _BLOCK)
    rows = chain.from_iterable(context.workers.map(_count, firm, blocks, "Testing groups") if blocks else ())
    counts = pd.DataFrame(rows, columns=SIZE_RATES.names).groupby(["size", *CASE], sort=False, dropna=False)
    tested = counts.size().groupby("size").max()
    for size in settings.group_sizes:
        if size > len(series):
            context.warnings.append(f"Groups of {size:,} are left out: there are {len(series):,} series.")
        elif left := settings.groups - tested.get(size, 0):
            context.warnings.append(
                f"{left:,} of the {settings.groups:,} groups of {size:,} are left out: their parts share too "
                "few days for a full window."
            )
    rates = counts[["tests", "violations"]].sum().reset_index()
    return {"size_rates": rates.assign(rate=rates["violations"] / rates["tests"])} if len(rates) else {}


def _cautions(settings: Settings, firm: Firm) -> list[str]:
    lines = namesakes(settings.measures) + single_loss_warning(firm.measures, firm.windows)
    priced = np.isfinite(firm.losses).any(axis=0)
    for label, needs in {measure.label: measure.family.needs for measure in firm.measures}.items():
        if lacking := int((priced & ~firm.conditions.known(needs))[firm.first_day :].sum()):
            days = counted(lacking, "day")
            lines.append(
                f"{measure_name(label, opening=True)} leaves out {days} without the VIX or the index."
            )
    return lines + (money_warning(firm.measures) if settings.in_money else [])


def compute(settings: Settings, inputs: Frames, context: Context) -> Frames:
    measures, _ = usable(requested_measures(settings), settings.windows, inputs, required=True)
    losses = losses_of(inputs["prices"], settings.holds, "simple")
    vix, market = (inputs[name].iloc[:, 0] if name in inputs else None for name in ("vix", "market"))
    firm = Firm(
        np.array(losses.to_numpy(dtype=float).T, order="C"),
        conditions_on(losses.index, vix, market, returns="simple", trend=settings.trend),
        measures,
        settings.windows,
        settings.estimator,
        settings.tolerance,
        first_day=len(losses) - len(losses.loc[period(settings)]),
    )
    groups = _named_groups(settings, inputs)
    cases = {"windows": len(firm.windows), "measures_at_their_levels": len(measures)}
    limits.check_memory(
        400, portfolios=len(groups), **cases, days=days_measured(losses, settings, firm.windows)
    )
    rolled = len(firm.losses) + len(groups) + settings.groups * len(settings.group_sizes)
    windows = rolled * len(firm.windows) * (len(losses) - firm.first_day)
    announce_slow(measures, firm.losses, min(firm.windows), firm.estimator, windows)
    frames, notes = [], list[str]()
    for name, group in groups.items():
        risk = list(_group_risk(firm, group)) if len(group) > 1 else []
        notes += _notes(settings, name, losses.iloc[:, list(group)], risk)
        frames += [rows.assign(date=losses.index[rows.index], portfolio=name) for rows in risk]
    context.warnings.extend(notes + _cautions(settings, firm))
    tables = dict(_size_rates(settings, firm, context))
    if frames:
        rows = pd.concat(frames, ignore_index=True).reindex(columns=GROUP_RISK.names)
        tables["group_risk"] = rows.assign(ratio=ratio(rows["risk_total"], rows["risk_parts"]))
    if not tables:
        remedy = f"Choose other series or a shorter {option('windows')}."
        raise InputError("\n".join([f"No group can be tested. {remedy}", *context.warnings]))
    return tables
