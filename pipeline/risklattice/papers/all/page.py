"""One page for the five papers: the verdicts, the main figures, and each difference with its reason."""

from dataclasses import replace

from risklattice import registry
from risklattice.framework.page import Display, Page, Plot, Section
from risklattice.framework.study import Frames
from risklattice.papers.all.parts import Part, parts
from risklattice.papers.all.settings import Settings
from risklattice.papers.claims import RULE, claims_display, count_verdicts, headline

# None of these shows a vendor's prices, so the page can be published.
_MAIN_FIGURES = {
    "wang-yu": ("figure_1", "figure_3"),
    "wang-ziegel": ("scenario_es", "stress_es"),
    "assa-liu": ("diff",),
    "guo-wang-xia-yang": ("figure_3", "figure_4"),
    "bastide-crepey": ("figure_2", "figure_7"),
}


def _section(part: Part, settings: Settings, inputs: Frames, tables: Frames) -> Section:
    own = part.tables(tables)
    claims = own["claims"]
    blocks: list[str | Display | Plot] = []
    if len(own) > 1:
        full = part.study.page(part.settings(settings), part.inputs(inputs), own)
        plots = {b.name: b for section in full.sections for b in section.blocks if isinstance(b, Plot)}
        blocks += full.findings
        blocks += [
            replace(plots[name], name=part.own(name)) for name in _MAIN_FIGURES[part.name] if name in plots
        ]
    for verdict, caption in (("differs", "Claims that differ."), ("close", "Claims that are close.")):
        if len(rows := claims[claims["verdict"] == verdict]):
            rows = rows.assign(note=rows["note"].mask(rows["note"] == rows["note"].shift(), "As above."))
            display = claims_display(part.own(verdict), caption, rows)
            blocks.append(replace(display, frame=display.frame.drop(columns="Verdict")))
    skipped = claims.loc[claims["verdict"] == "not run", "note"].value_counts(sort=False)
    blocks += [f"Not run ({count} of the claims): {note}" for note, count in skipped.items()]
    return Section(registry.PAPERS[part.name], blocks)


def page(settings: Settings, inputs: Frames, tables: Frames) -> Page:
    claims = tables["claims"]
    counting = (
        "Every cell of a table is a claim, so one cause can account for many differences. "
        "Reproducing a single paper gives all its tables and figures."
    )
    return Page(
        [headline(claims), RULE, counting],
        Display("verdicts", "Verdicts by paper.", count_verdicts(claims, "paper")),
        [_section(part, settings, inputs, tables) for part in parts()],
    )
