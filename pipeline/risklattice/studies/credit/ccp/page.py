"""What the report of the CCP study says."""

import textwrap
from functools import partial

import pandas as pd

from risklattice.errors import listing
from risklattice.framework.page import Display, Page, Plot, Section
from risklattice.framework.study import Frames
from risklattice.studies.credit.ccp.findings import clearest_fall, fund_ratio, grid_ends, step_counts
from risklattice.studies.credit.ccp.settings import Settings
from risklattice.studies.credit.ccp.tables import CLEAR, FIGURES
from risklattice.studies.credit.correlation_lines import Panel, line_panels
from risklattice.studies.credit.counterparties import amount

DRAWN_MEMBERS = 3
ALONG = {"credit": "credit", "wrong_way": "wrong-way"}


def page(settings: Settings, inputs: Frames, tables: Frames) -> Page:
    whose = "" if inputs or settings.clearing_members else " of Bastide and Crépey's Table 2"
    return Page(findings(tables, whose), _summary(tables["capital"]), sections(settings, tables))


def describe_moves(steps: pd.DataFrame, shapes: pd.DataFrame) -> str:
    """Say how some steps came out, and give the clearest fall on their lines."""
    counts = steps["direction"].value_counts()
    text = (
        f"Of {len(steps):,} steps, {counts.get('rises', 0):,} rise and {counts.get('falls', 0):,} fall "
        f"by more than {CLEAR} standard errors."
    )
    if (worst := clearest_fall(shapes)) is None:
        return f"{text} No fall is clear over a longer stretch either." if len(steps) else text
    return f"{text} {_describe_fall(worst, shapes)}"


def _describe_fall(worst: pd.Series, shapes: pd.DataFrame) -> str:
    return (
        f"Member {worst['member']}'s {FIGURES[worst['figure']]} falls by {amount(worst['fall'], 3)} "
        f"(standard error {amount(worst['fall_se'], 2)}) between {worst['fall_from']:g} and "
        f"{worst['fall_to']:g}, with the other correlation at {worst['held']:g}. "
        f"Of the grid's {len(shapes):,} lines, {shapes['fall'].count():,} have a clear fall."
    )


def _trend(steps: pd.DataFrame, shapes: pd.DataFrame, along: str, reference: str) -> str:
    if (worst := clearest_fall(shapes)) is not None:
        return (
            f"With the {reference} reference, provisions and capital do not always rise with the {along} "
            f"correlation. {_describe_fall(worst, shapes)}"
        )
    return (
        f"With the {reference} reference, neither provisions nor capital fall clearly as the {along} "
        "correlation rises. "
        f"They rise clearly in {(steps['direction'] == 'rises').sum():,} of {len(steps):,} steps."
    )


def findings(tables: Frames, whose: str) -> list[str]:
    margins, steps, shapes = tables["margins"], tables["capital_steps"], tables["capital_shapes"]
    lines = [
        f"The {len(margins)} members{whose} post {amount(margins['initial_margin'].sum(), 6)} of initial "
        f"margin, and a default fund of {fund_ratio(margins):.2%} of that. Members reported: "
        f"{listing(tables['capital']['member'].unique())}."
    ]
    for along, words in ALONG.items():
        for reference, rows in steps[steps["along"] == along].groupby("reference", sort=False):
            on_lines = shapes[(shapes["along"] == along) & (shapes["reference"] == reference)]
            lines.append(_trend(rows, on_lines, words, str(reference)))
    return lines


def _summary(capital: pd.DataFrame) -> Display:
    ends = grid_ends(capital)
    names, wrong_way = ends["member"].unique(), ends["wrong_way_correlation"].iloc[0]
    caption = f"CECL and EC at the ends of the grid, at a wrong-way correlation of {wrong_way:g}."
    if len(names) > DRAWN_MEMBERS:
        caption += f" The first {DRAWN_MEMBERS} members are shown."
    headings = {"member": "Member", "reference": "Reference", "credit_correlation": "Credit corr."}
    headings |= {"cecl": "CECL", "cecl_se": "CECL s.e.", "ec": "EC", "ec_se": "EC s.e."}
    shown = ends.loc[ends["member"].isin(names[:DRAWN_MEMBERS]), list(headings)]
    return Display("capital_summary", caption, shown.rename(columns=headings), {"Credit corr.": "g"})


def sections(settings: Settings, tables: Frames) -> list[Section]:
    found = [_capital(settings, tables["capital"])]
    if len(tables["capital_steps"]):
        found.append(_monotonicity(tables["capital_steps"], tables["capital_shapes"]))
    margins = tables["margins"].rename(columns=lambda name: name.replace("_", " ").capitalize())
    formats = {"Intensity": ".2%", "Size": ",.15g", "Volatility": ".1%", "Default probability": ".2%"}
    caption = "Each member's parameters and collateral. Amounts are in the unit of size."
    collateral = Display("collateral", caption, margins, formats)
    return [*found, Section("Margins and the default fund", [collateral])]


def _capital(settings: Settings, capital: pd.DataFrame) -> Section:
    cells = len(capital.drop_duplicates(["credit_correlation", "wrong_way_correlation"]))
    asked = len(settings.credit_correlations) * len(settings.wrong_way_correlations)
    blocks: list[str | Display | Plot] = [
        "What a defaulter owes beyond its margin and fund contribution is shared among the survivors, in "
        "proportion to their contributions. Given that a member survives, CECL is the mean of its share over "
        f"{settings.horizon:g} years and EC the ES at {settings.level:g}, from {settings.paths:,} paths.",
        f"{cells:,} of the {asked:,} pairs of correlations are in the model's range, where the wrong-way "
        "correlation and the larger of the credit and market correlations add up to less than 1.",
    ]
    if "unconditional" in settings.reference:
        blocks.append(
            "The unconditional figures drop the condition that the member survives: it bears its share on "
            "every path, also where it defaults itself."
        )
    names = capital.dropna(subset="cecl")["member"].unique()
    if len(names) > DRAWN_MEMBERS:
        blocks.append(
            f"The first {DRAWN_MEMBERS} of {len(names)} members are drawn; the tables hold them all."
        )
    drawn = names[:DRAWN_MEMBERS]
    for number, name in enumerate(drawn, start=1):
        columns = [(name, "cecl"), (name, "ec")]
        blocks.append(_plot(f"capital_{number}", f"CECL and EC of member {name}.", capital, columns))
    if columns := [(name, "centred_ec") for name in drawn]:
        blocks.append(_plot("centred_capital", "Capital beyond the provision, EC − CECL.", capital, columns))
    return Section("Provisions and capital", blocks)


def _plot(name: str, caption: str, capital: pd.DataFrame, columns: list[tuple[str, str]]) -> Plot:
    """Figures 2 to 5 of the paper: a row of panels for each reference, a column for each (member, figure)."""

    def panel(reference: str, member: str, figure: str) -> Panel:
        rows = capital[(capital["member"] == member) & (capital["reference"] == reference)]
        title = textwrap.fill(f"Member {member}", 54 // len(columns), max_lines=2, placeholder="…")
        return rows, figure, f"{title}, {reference}", f"{FIGURES[figure]} (unit of size)"

    grid = [[panel(reference, *column) for column in columns] for reference in capital["reference"].unique()]
    draw = partial(line_panels, grid, "wrong_way_correlation", "Wrong-way correlation")
    return Plot(
        name, f"{caption} Bands are two standard errors each way; each panel has its own scale.", draw
    )


def _monotonicity(steps: pd.DataFrame, shapes: pd.DataFrame) -> Section:
    headings = ["Correlation", "Reference", "Figure", "Steps up", "Unclear", "Steps down"]
    shown = step_counts(steps, shapes).replace({"figure": FIGURES, "along": ALONG})
    shown.columns = pd.Index([*headings, "Lines", "Lines with a fall"])
    return Section(
        "Do they rise with the correlations?",
        [
            "Theory says that CECL and EC cannot fall as a correlation rises, provided that the member's own "
            "dependence on the others stays the same, or plays no part. That is so with the fixed and the "
            "unconditional reference. With the coupled one, a higher credit correlation makes the member's "
            "survival better news about the others.",
            f"A change counts if it is more than {CLEAR} times its own standard error, which is small "
            "because all cells share their paths. A line of the grid has a fall if any two cells show one. "
            "More paths can reveal a fall that is unclear here.",
            Display("monotonicity", "Steps and lines of the grid, over all reported members.", shown),
        ],
    )
