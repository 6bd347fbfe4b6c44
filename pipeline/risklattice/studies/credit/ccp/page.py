"""What the report of the CCP study says."""

from functools import partial

import pandas as pd

from risklattice.errors import listing
from risklattice.framework.page import Display, Page, Plot, Section
from risklattice.framework.study import Frames
from risklattice.studies.credit.ccp.figures import capital_lines
from risklattice.studies.credit.ccp.settings import Settings
from risklattice.studies.credit.ccp.tables import CLEAR, FIGURES
from risklattice.studies.credit.counterparties import amount

DRAWN_MEMBERS = 3
ALONG = {"credit": "credit", "wrong_way": "wrong-way"}


def page(settings: Settings, inputs: Frames, tables: Frames) -> Page:
    whose = "" if inputs or settings.clearing_members else " of Bastide and Crépey's Table 2"
    return Page(findings(tables, whose), _summary(tables["capital"]), sections(settings, tables))


def fund_ratio(margins: pd.DataFrame) -> float:
    return float(margins["default_fund"].sum() / margins["initial_margin"].sum())


def describe_moves(steps: pd.DataFrame, shapes: pd.DataFrame) -> str:
    """Say how some steps came out, and give the clearest fall on their lines."""
    counts = steps["direction"].value_counts()
    text = (
        f"Of {len(steps):,} steps, {counts.get('rises', 0):,} rise and {counts.get('falls', 0):,} fall "
        f"by more than {CLEAR} standard errors."
    )
    falls = shapes.dropna(subset="fall")
    if falls.empty:
        return f"{text} No fall is clear over a longer stretch either." if len(steps) else text
    worst = falls.loc[(falls["fall"] / falls["fall_se"]).idxmax()]
    return (
        f"{text} Lines with a clear fall: {len(falls):,} of {len(shapes):,}. The clearest: member "
        f"{worst['member']}'s {FIGURES[worst['figure']]} drops by {amount(worst['fall'], 3)} (standard error "
        f"{amount(worst['fall_se'], 2)}) from {worst['fall_from']:g} to {worst['fall_to']:g}, with the "
        f"other correlation at {worst['held']:g}."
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
            lines.append(f"As the {words} correlation rises, {reference}: {describe_moves(rows, on_lines)}")
    return lines


def _summary(capital: pd.DataFrame) -> Display:
    wrong_way = capital["wrong_way_correlation"].min()
    line = capital[capital["wrong_way_correlation"] == wrong_way]
    ends = line[line["credit_correlation"].isin(line["credit_correlation"].agg(["min", "max"]))]
    headings = {
        "member": "Member",
        "reference": "Reference",
        "credit_correlation": "Credit corr.",
        "cecl": "CECL",
        "cecl_se": "CECL s.e.",
        "ec": "EC",
        "ec_se": "EC s.e.",
    }
    more = (
        f" The first {DRAWN_MEMBERS} members are shown." if line["member"].nunique() > DRAWN_MEMBERS else ""
    )
    shown = ends[ends["member"].isin(line["member"].unique()[:DRAWN_MEMBERS])]
    return Display(
        "capital_summary",
        f"CECL and EC at the ends of the grid, at a wrong-way correlation of {wrong_way:g}.{more}",
        shown[list(headings)].rename(columns=headings),
        {"Credit corr.": "g"},
    )


def sections(settings: Settings, tables: Frames) -> list[Section]:
    found = [_capital(settings, tables["capital"])]
    if len(tables["capital_steps"]):
        found.append(_monotonicity(tables["capital_steps"], tables["capital_shapes"]))
    margins = tables["margins"].rename(columns=lambda name: name.replace("_", " ").capitalize())
    formats = {"Intensity": ".2%", "Size": ",.15g", "Volatility": ".1%", "Default probability": ".2%"}
    caption = "Each member's parameters and collateral. Amounts are in the unit of size."
    return [
        *found,
        Section("Margins and the default fund", [Display("collateral", caption, margins, formats)]),
    ]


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
    names = capital.dropna(subset="cecl")["member"].unique()
    if len(names) > DRAWN_MEMBERS:
        blocks.append(
            f"The first {DRAWN_MEMBERS} of {len(names)} members are drawn; the tables hold them all."
        )
    drawn, bands = (
        names[:DRAWN_MEMBERS],
        "Bands are two standard errors each way; each panel has its own scale.",
    )
    for number, name in enumerate(drawn, start=1):
        draw = partial(capital_lines, capital, [(name, "cecl"), (name, "ec")])
        blocks.append(Plot(f"capital_{number}", f"CECL and EC of member {name}. {bands}", draw))
    if len(drawn):
        draw = partial(capital_lines, capital, [(name, "centred_ec") for name in drawn])
        blocks.append(Plot("centred_capital", f"Capital beyond the provision, EC − CECL. {bands}", draw))
    return Section("Provisions and capital", blocks)


def _monotonicity(steps: pd.DataFrame, shapes: pd.DataFrame) -> Section:
    keys = ["along", "reference", "figure"]
    counts = pd.crosstab([steps[key] for key in keys], steps["direction"])
    counts = counts.reindex(columns=["rises", "unclear", "falls"], fill_value=0)
    counts.columns = pd.Index(["Steps up", "Unclear", "Steps down"])
    lines = shapes.groupby(keys)["fall"]
    counts["Lines"], counts["Lines with a fall"] = lines.size(), lines.count()
    shown = counts.reset_index().replace({"figure": FIGURES, "along": ALONG})
    shown = shown.rename(columns={"along": "Correlation", "reference": "Reference", "figure": "Figure"})
    return Section(
        "Do they rise with the correlations?",
        [
            "Theory says that CECL and EC cannot fall as a correlation rises, provided that the member's own "
            "dependence on the others stays the same. That is so with the fixed reference. With the coupled "
            "one, a higher credit correlation makes the member's survival better news about the others.",
            f"A change counts if it is more than {CLEAR} times its own standard error, which is small "
            "because all cells share their paths. A line of the grid has a fall if any two cells show one. "
            "More paths can reveal a fall that is unclear here.",
            Display("monotonicity", "Steps and lines of the grid, over all reported members.", shown),
        ],
    )
