"""What the report of the CDO study says."""

from functools import partial

import pandas as pd

from risklattice.framework.page import Display, Page, Plot, Section
from risklattice.framework.study import Frames
from risklattice.studies.credit.cdo.checks import against_theory, parity_error
from risklattice.studies.credit.cdo.findings import clearest_turn, grid_ends, shape_counts
from risklattice.studies.credit.cdo.settings import Settings
from risklattice.studies.credit.cdo.tables import LEGS, THEORY
from risklattice.studies.credit.correlation_lines import copula_lines, line_panels
from risklattice.studies.credit.counterparties import amount

AXES = {leg: f"{label} (unit of notional)" for leg, label in LEGS.items()}


def page(settings: Settings, inputs: Frames, tables: Frames) -> Page:
    whose = "" if inputs or settings.obligors else " of Bastide and Crépey's Table 4"
    return Page(findings(tables, whose), _summary(tables["tranches"]), sections(settings, tables))


def _span(row: pd.Series) -> str:
    return f"{100 * row['attachment']:g}% to {100 * row['detachment']:g}%"


def describe_turn(turn: pd.Series) -> str:
    return (
        f"Under the {turn['copula'].capitalize()} copula, the default leg of the mezzanine tranche from "
        f"{_span(turn)} both rises by {amount(turn['rise'], 3)} and falls by {amount(turn['fall'], 3)} "
        "as the correlation grows."
    )


def findings(tables: Frames, whose: str) -> list[str]:
    tranches, shapes, obligors = tables["tranches"], tables["tranche_shapes"], tables["obligors"]
    expected = obligors["expected_loss"].sum()
    lines = [
        f"The portfolio{whose} can lose {amount(obligors['loss_given_default'].sum(), 10)} at most, and is "
        f"expected to lose {amount(expected, 6)}. The default legs of an equity and a senior tranche "
        f"that meet add up to that within {parity_error(tranches, expected):.1g}."
    ]
    if len(shapes):
        covered = int((shapes["tranche"] != "mezzanine").sum())
        lines.append(
            "As the correlation rises, theory moves expected loss from equity to senior tranches, and "
            f"coupons the other way. {covered - len(against_theory(shapes))} of their {covered} legs agree."
        )
    if (turn := clearest_turn(shapes)) is not None:
        lines.append(describe_turn(turn))
    elif (shapes["tranche"] == "mezzanine").any():
        lines.append("No mezzanine default leg turns on this grid, although theory allows it.")
    return lines


def _summary(tranches: pd.DataFrame) -> Display:
    rows = grid_ends(tranches)
    headings = {"copula": "Copula", "tranche": "Tranche", "credit_correlation": "Correlation", **LEGS}
    frame = rows.assign(tranche=rows.apply(_span, axis=1))[list(headings)].rename(columns=headings)
    caption = "Three tranches, as shares of the largest loss, at the ends of the grid of correlations."
    return Display("tranche_summary", caption, frame, {"Correlation": "g"})


def sections(settings: Settings, tables: Frames) -> list[Section]:
    tranches, shapes = tables["tranches"], tables["tranche_shapes"]
    blocks: list[str | Display | Plot] = [
        f"The default leg is a tranche's expected loss after {settings.maturity:g} years. The payment leg is "
        f"the expected sum of its coupons ({settings.payments} in all), at {100 * settings.spread:g}% a "
        "year on what is left of it. Interest is zero. Nothing is simulated: a coarser grid moves no leg "
        f"by more than {tranches[['default_leg_error', 'payment_leg_error']].max(axis=None):.2g}."
    ]
    blocks += [_legs(str(kind), rows) for kind, rows in tranches.groupby("tranche", sort=False)]
    if (turn := clearest_turn(shapes)) is not None:
        rows = tranches[(tranches["tranche"] == "mezzanine") & (tranches["attachment"] == turn["attachment"])]
        caption = f"The mezzanine tranche from {_span(turn)} is not monotone in the correlation."
        blocks.append(Plot("mezzanine_turn", caption, partial(copula_lines, rows, AXES)))
    if len(shapes):
        blocks.append(_directions(shapes))
    obligors = tables["obligors"].rename(columns=lambda name: name.replace("_", " ").capitalize())
    formats = {"Intensity": ".2%", "Notional": ",.15g", "Recovery": ".1%"}
    portfolio = Display("portfolio", "The obligors. Amounts are in the unit of notional.", obligors, formats)
    return [Section("Tranches", blocks), Section("The portfolio", [portfolio])]


def _legs(kind: str, rows: pd.DataFrame) -> Plot:
    """Figures 6 and 7 of the paper: a row of panels for each copula, and a column for each leg."""
    point = "detachment" if kind == "equity" else "attachment"
    grid = [
        [(lines, leg, f"{kind.capitalize()}, {str(copula).capitalize()} copula", AXES[leg]) for leg in LEGS]
        for copula, lines in rows.groupby("copula", sort=False)
    ]
    draw = partial(line_panels, grid, point, f"{point.capitalize()}, share of the largest loss", "col")
    return Plot(f"{kind}_legs", f"Both legs of the {kind} tranches.", draw)


def _directions(shapes: pd.DataFrame) -> Display:
    counts = shape_counts(shapes)
    counts.insert(0, "theory", [THEORY.get(key, "any") for key in counts.index])
    caption = "How many legs move each way as the correlation rises, over all copulas."
    return Display(
        "directions", caption, counts.reset_index().replace({"leg": LEGS}).rename(columns=str.capitalize)
    )
