"""A paper's claims beside our results, judged by one rule for all papers.

Each paper has a `claims.toml` with one `[[claim]]` a published result:

- `key`: its name in the code; `source`: the table, figure or section; `claim`: what is said, in our words.
- `published`: the number as text, exactly as printed, in the paper's unit. Left out for a claim in words.
- `tolerance`: by default half a unit of the last printed digit. Any other needs a `note` that says why.
- `note`: always shown. `reason`: shown when the claim does not match.
- `assumption`: what we had to assume for the claim to hold. The verdict is then `close` at best.

A `[defaults]` table gives fields to the claims of one source, as in `[defaults."Table 3"]`.
"""

import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from importlib import resources

import numpy as np
import pandas as pd

from risklattice.errors import InternalError, listing
from risklattice.framework.columns import Column, Table
from risklattice.framework.page import Display, Page, Section

VERDICTS = ("matches", "close", "differs", "not run")
# A number outside its tolerance is `close` if it is within this share of the published one.
CLOSE = 0.05
RULE = (
    "A number matches if it is within its tolerance, which is the rounding of the printed figure unless "
    f"the note says otherwise. It is close if it is within {CLOSE:.0%}, or holds only under an assumption."
)

CLAIMS = Table(
    "claims",
    "Each published result beside ours",
    keys=(
        Column("paper", "text", "The paper"),
        Column("source", "text", "Its table, figure or section"),
        Column("claim", "text", "What it says"),
    ),
    values=(
        Column("published", "number", "The paper's number; null for a claim in words", "the paper's"),
        Column("ours", "number", "Our number; null for a claim in words", "the paper's"),
        Column("tolerance", "number", "Largest difference that still matches", "the paper's"),
        Column("verdict", "text", "matches, close (within 5%, or under an assumption), differs or not run"),
        Column("note", "text", "The reason for a difference, a misprint or an assumption"),
    ),
)


@dataclass(frozen=True)
class Outcome:
    """Our side of a claim: a number, whether a claim in words holds, or None if it was not run."""

    value: float | bool | None
    evidence: str = ""
    """What was measured, or why nothing was. It opens the note."""


@dataclass(frozen=True)
class _Claim:
    key: str
    source: str
    claim: str
    published: str | None = None
    tolerance: float | None = None
    note: str = ""
    reason: str = "The cause of the difference is not known."
    assumption: str = ""


def _read(paper: str) -> list[_Claim]:
    file = resources.files(f"risklattice.papers.{paper.replace('-', '_')}") / "claims.toml"
    content = tomllib.loads(file.read_text(encoding="utf-8"))
    defaults = content.get("defaults", {})
    return [_Claim(**(defaults.get(entry["source"], {}) | entry)) for entry in content["claim"]]


def _row(paper: str, claim: _Claim, outcome: Outcome) -> tuple[object, ...]:
    published = ours = tolerance = math.nan
    if claim.published is not None:
        printed = Decimal(claim.published)
        published, tolerance = float(printed), 0.5 * 10.0 ** int(printed.as_tuple().exponent)
        tolerance = tolerance if claim.tolerance is None else claim.tolerance
    if outcome.value is None or math.isnan(outcome.value):
        verdict = "not run"
    elif isinstance(outcome.value, bool | np.bool_) != (claim.published is None):
        raise InternalError(f"Claim {claim.key}: a number needs a number, and words need True or False.")
    elif claim.published is None:
        verdict = "matches" if outcome.value else "differs"
    else:
        ours = float(outcome.value)
        distance = abs(ours - published)
        near = "close" if distance <= CLOSE * abs(published) else "differs"
        verdict = "matches" if distance <= tolerance * (1 + 1e-9) else near
    notes = [outcome.evidence, claim.note, claim.reason if verdict in ("close", "differs") else ""]
    if claim.assumption and verdict != "not run":
        verdict = "close" if verdict == "matches" else verdict
        notes.append(f"Assumption: {claim.assumption}")
    note = " ".join(filter(None, notes))
    return paper, claim.source, claim.claim, published, ours, tolerance, verdict, note


def judge(paper: str, outcomes: Mapping[str, Outcome | float | bool | None]) -> pd.DataFrame:
    """Return the `claims` table of `paper`. `outcomes` has an entry for every key of its data file."""
    claims = _read(paper)
    if unpaired := {claim.key for claim in claims} ^ set(outcomes):
        raise InternalError(
            f"The claims and the results of {paper} do not pair up: {listing(sorted(unpaired))}."
        )
    ours = {key: value if isinstance(value, Outcome) else Outcome(value) for key, value in outcomes.items()}
    rows = [_row(paper, claim, ours[claim.key]) for claim in claims]
    return pd.DataFrame(rows, columns=CLAIMS.names)


def not_run(paper: str, why: str) -> pd.DataFrame:
    """Return the `claims` table of a paper whose data could not be had."""
    return judge(paper, {claim.key: Outcome(None, why) for claim in _read(paper)})


def count_verdicts(claims: pd.DataFrame, by: str) -> pd.DataFrame:
    """Count the verdicts for each value of the column `by`, in order of appearance."""
    counts = pd.crosstab(claims[by], claims["verdict"])
    counts = counts.reindex(index=claims[by].unique(), columns=list(VERDICTS), fill_value=0)
    return counts.rename_axis(index=by, columns=None).reset_index().rename(columns=str.capitalize)


def headline(claims: pd.DataFrame) -> str:
    """Say in one sentence how the claims came out."""
    matches, close, differs, skipped = (int((claims["verdict"] == verdict).sum()) for verdict in VERDICTS)
    return (
        f"Of {len(claims)} published claims, {matches} match, {close} are close, "
        f"{differs} differ and {skipped} could not be run."
    )


def claims_display(name: str, caption: str, claims: pd.DataFrame) -> Display:
    """Return claims as a table for people."""
    shown = claims[["source", "claim", "published", "ours", "verdict", "note"]].rename(columns=str.capitalize)
    return Display(name, caption, shown, {"Published": ",.10g", "Ours": ",.6g"})


def paper_page(claims: pd.DataFrame, findings: list[str], sections: list[Section]) -> Page:
    """Return a reproduction's page: its verdicts, its own findings and sections, then every claim."""
    every = claims_display("claims", "Every claim, with the paper's figure beside ours.", claims)
    return Page(
        [headline(claims), *findings],
        Display("verdicts", "Verdicts by source.", count_verdicts(claims, "source")),
        [*sections, Section("Claims", [RULE, every])],
    )
