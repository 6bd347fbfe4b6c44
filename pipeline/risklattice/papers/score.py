"""What the page of every reproduction says: the score, the overview and the claims."""

from collections.abc import Sequence

import pandas as pd

from risklattice.framework.page import Display, Page, Section
from risklattice.framework.study import Frames
from risklattice.papers.claims import CLOSE, KINDS, PUBLISHED, count_by, untried
from risklattice.papers.overview import tally

RULE = (
    "A number matches if it is within its tolerance, which is the rounding of the printed number unless "
    f"the note says otherwise. It is close if it is within {CLOSE:.0%}, or holds only under an assumption. "
    "A theorem matches if a search finds no counterexample, or finds one where the paper says so. "
    "Finding none is no proof."
)
CAUSE_WORDS = (
    "A cause is our data (it is not the authors', or we lack it), a misprint (or another slip of the paper), "
    "an unstated choice, rounding, or unknown. Each is our inference, not the authors' word."
)
_MISPRINT = r"(?:A m|M)isprint: (.)"
_SCORES = {
    "result": "Of {count} published numbers and findings, {tally}.",
    "theorem": "Of {count} claims of theory that finite samples can test, {tally}.",
}
_APART = {
    "re-reading": "{count} of our own re-readings",
    "by construction": "{count} numbers that hold by construction",
    "input": "{count} inputs that a paper takes from elsewhere",
}


def published(claims: pd.DataFrame) -> pd.DataFrame:
    return claims[claims["kind"].isin(PUBLISHED)]


def headline(claims: pd.DataFrame) -> list[str]:
    """Say how the published claims came out."""
    counts = count_by(claims, "kind")
    sizes = counts.sum(axis=1)
    return [text.format(count=sizes[kind], tally=tally(counts.loc[kind])) for kind, text in _SCORES.items()]


def not_counted(claims: pd.DataFrame) -> list[str]:
    sizes = claims["kind"].value_counts()
    apart = [text.format(count=sizes[kind]) for kind, text in _APART.items() if kind in sizes]
    return [f"Shown apart, and not counted as published claims: {'; '.join(apart)}."] if apart else []


def counts_display(name: str, caption: str, counts: pd.DataFrame) -> Display:
    return Display(
        name, caption, counts.rename_axis(columns=None).reset_index().rename(columns=str.capitalize)
    )


def by_kind(claims: pd.DataFrame) -> Display:
    counts = count_by(claims, "kind")
    caption = "Verdicts by kind of claim. Results and theorems are the published claims."
    return counts_display(
        "verdicts_by_kind", caption, counts.loc[[kind for kind in KINDS if kind in counts.index]]
    )


def by_cause(claims: pd.DataFrame, by: str) -> Display:
    counts = count_by(published(claims), by, "cause")
    return counts_display("causes", "The published claims that do not match, by cause.", counts)


def overview_display(name: str, caption: str, overview: pd.DataFrame) -> Display:
    # The cause comes first here, so a reason need not name it again.
    reasons = overview["reason"].fillna("").str.replace(_MISPRINT, lambda found: found[1].upper(), regex=True)
    why = overview["cause"].fillna("").str.capitalize() + ". " + reasons
    shown = overview[["topic", "says", "found"]].assign(why=why.where(overview["cause"].notna()))
    headings = ["Where", "What the paper says", "What we get", "Why they differ"]
    return Display(name, caption, shown.set_axis(headings, axis=1))


def claims_display(name: str, caption: str, claims: pd.DataFrame) -> Display:
    """Return claims as a table for people."""
    shown = claims[["source", "claim", "published", "ours", "verdict", "note", "cause"]]
    return Display(
        name, caption, shown.rename(columns=str.capitalize), {"Published": ",.10g", "Ours": ",.6g"}
    )


def paper_page(tables: Frames, findings: list[str], details: Sequence[str], sections: list[Section]) -> Page:
    """Return a reproduction's page: its score and findings, the overview, its own sections and every claim.

    `findings` has one to three sentences. The paragraphs of `details` come before the overview.
    """
    claims = tables["claims"]
    opening: list[str | Display] = [
        *details,
        *not_counted(claims),
        overview_display(
            "at_a_glance", "The paper's tables, figures and theorems, beside our results.", tables["overview"]
        ),
        untried(claims["paper"].iloc[0]),
        by_cause(claims, "kind"),
        CAUSE_WORDS,
    ]
    cells: list[str | Display] = [
        RULE,
        counts_display(
            "verdicts", "The published claims' verdicts, by source.", count_by(published(claims), "source")
        ),
        claims_display(
            "claims",
            "Every published claim, with the paper's number beside ours.",
            published(claims),
        ),
    ]
    for kind, own in claims[~claims["kind"].isin(PUBLISHED)].groupby("kind", sort=False):
        caption = f"Not counted: {_APART[str(kind)].format(count=len(own))}."
        cells.append(claims_display(f"{kind}_claims".replace(" ", "_").replace("-", "_"), caption, own))
    sections = [Section("What reproduces", opening), *sections, Section("Claims", cells)]
    return Page([*headline(claims), *findings], by_kind(claims), sections)
