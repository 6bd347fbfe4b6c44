"""One page for the five papers: a row for each table, figure and theorem, then the figures and the cells."""

from dataclasses import replace

from risklattice import registry
from risklattice.framework.page import Display, Page, Plot, Section
from risklattice.framework.study import Frames
from risklattice.papers import score
from risklattice.papers.all.parts import Part, parts
from risklattice.papers.all.settings import Settings
from risklattice.papers.claims import SCORE_TABLES, count_by, untried
from risklattice.papers.wang_yu import settings as wang_yu
from risklattice.papers.wang_yu.page import on_price_sources

# The papers' figures that are not named figure_N. None shows a vendor's prices, so all can be published.
_FIGURES = {
    "scenario_es": "Figure 1",
    "scenario_ratios": "Figure 1",
    "stress_es": "Figure 2",
    "stress_es_from_first_price": "",
    "var_of_var": "Figure 1",
    "diff": "Figure 2",
}


def _ran(own: Frames) -> bool:
    return len(own) > len(SCORE_TABLES)


def _overview(tables: Frames) -> Section:
    blocks: list[str | Display] = []
    for part in parts():
        caption = f"{registry.PAPERS[part.name]}."
        blocks += [score.overview_display(part.own("at_a_glance"), caption, part.tables(tables)["overview"])]
        blocks += [untried(part.name)]
    return Section("What reproduces", blocks)


def _figures(part: Part, settings: Settings, inputs: Frames, own: Frames) -> Section:
    full = part.study.page(part.settings(settings), part.inputs(inputs), own)
    blocks: list[str | Plot] = list(full.findings)
    for block in (block for section in full.sections for block in section.blocks):
        if isinstance(block, Plot) and (block.name.startswith("figure_") or block.name in _FIGURES):
            caption = ". ".join(filter(None, [_FIGURES.get(block.name), block.caption]))
            blocks.append(replace(block, name=part.own(block.name), caption=caption))
    return Section(registry.PAPERS[part.name], blocks)


def _cells(tables: Frames) -> Section:
    blocks: list[str | Display] = []
    for part in parts():
        claims = part.tables(tables)["claims"]
        counted = score.published(claims)
        groups = {
            "differs": (
                f"{part.name}: published claims that differ.",
                counted[counted["verdict"] == "differs"],
            ),
            "close": (
                f"{part.name}: published claims that are close.",
                counted[counted["verdict"] == "close"],
            ),
            "re_readings": (f"{part.name}: our re-readings.", claims[claims["kind"] == "re-reading"]),
            "by_construction": (
                f"{part.name}: true by construction.",
                claims[claims["kind"] == "by construction"],
            ),
        }
        for name, (caption, rows) in groups.items():
            if len(rows := rows[rows["verdict"] != "not run"]):
                repeated = (rows["note"] == rows["note"].shift()) & (rows["note"] != "")
                shown = rows.assign(note=rows["note"].mask(repeated, "As above."))
                blocks.append(score.claims_display(part.own(name), caption, shown))
        skipped = claims.loc[claims["verdict"] == "not run", "note"].value_counts(sort=False)
        blocks += [f"Not run ({count} of the rows of {part.name}): {note}" for note, count in skipped.items()]
    return Section("Cell by cell", blocks)


def page(settings: Settings, inputs: Frames, tables: Frames) -> Page:
    claims, ran = tables["claims"], [(part, own) for part in parts() if _ran(own := part.tables(tables))]
    findings = score.headline(claims)
    for part, own in ran:
        if isinstance(chosen := part.settings(settings), wang_yu.Settings):
            findings.insert(1, on_price_sources(chosen, part.inputs(inputs), own))
    differs = score.published(claims).query("verdict == 'differs'")
    if len(sizes := differs.groupby(["paper", "source", "cause"]).size()):
        paper, source, cause = sizes.idxmax()
        findings.append(
            f"Every cell of a table is a claim, so one cause can count many times. Of the {len(differs)} "
            f"differences, {sizes.max()} are in {source} of {paper}, with one cause: {cause}."
        )
    counts: list[str | Display] = [
        score.RULE,
        score.by_kind(claims),
        score.by_cause(claims, "paper"),
        score.CAUSE_WORDS,
    ]
    by_paper = count_by(score.published(claims), "paper")
    return Page(
        findings,
        score.counts_display("verdicts", "The published claims' verdicts, by paper.", by_paper),
        [
            _overview(tables),
            Section("The score", counts),
            *(_figures(part, settings, inputs, own) for part, own in ran),
            _cells(tables),
        ],
    )
