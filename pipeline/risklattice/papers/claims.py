"""A paper's claims beside our results, judged by one rule for all papers.

Each paper has a `claims.toml` for its results and a `theory.toml` for its theory, with one `[[claim]]` each:

- `source`: the table, figure, section or theorem; `claim`: what is said, in our words.
- `key`: its name in the code; `topic`: its row of the overview. Both are the source by default.
- `kind`: one of `KINDS`, by default `result` in the first file and `theorem` in the second.
- `published`: the number as text, exactly as printed, in the paper's unit. Left out for a claim in words.
- `tolerance`: by default half a unit of the last printed digit. Any other needs a `note` that says why.
- `note`: always shown. `reason`, and its `cause` among `CAUSES`: shown when the claim does not match.
- `assumption`: what we had to assume for the claim to hold. The verdict is then `close` at best.

`[defaults."Table 3"]` gives fields to the claims of one source. `[topics]` sums up what the paper says under
each topic that has many claims, and `untried` names the theory that no finite sample can test.
"""

import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from importlib import resources
from typing import Any

import numpy as np
import pandas as pd

from risklattice.errors import InternalError, listing
from risklattice.framework.columns import Column, Table
from risklattice.papers.overview import sum_up

VERDICTS = ("matches", "close", "differs", "not run")
KINDS = ("result", "theorem", "re-reading", "by construction", "input")
# Only these are statements of the paper that our result could contradict.
PUBLISHED = KINDS[:2]
CAUSES = ("our data", "misprint", "unstated choice", "rounding", "unknown")
# A number outside its tolerance is `close` if it is within this share of the published one.
CLOSE = 0.05
_PAPER = Column("paper", "text", "The paper")
_TOPIC = Column("topic", "text", "The table, figure, passage or theorem")

CLAIMS = Table(
    "claims",
    "Each published result beside ours",
    keys=(
        _PAPER,
        Column("source", "text", "Its table, figure or section"),
        Column("claim", "text", "What it says"),
    ),
    values=(
        Column("published", "number", "The paper's number; null for a claim in words", "the paper's"),
        Column("ours", "number", "Our number; null for a claim in words", "the paper's"),
        Column("tolerance", "number", "Largest difference that still matches", "the paper's"),
        Column("verdict", "text", "matches, close (within 5%, or under an assumption), differs or not run"),
        Column("note", "text", "The reason for a difference, a misprint or an assumption"),
        Column(
            "kind",
            "text",
            "result or theorem, which are the published claims; re-reading (ours, of a claim that fails as "
            "printed), by construction (it cannot fail) or input (the paper takes it from elsewhere)",
        ),
        Column("cause", "text", f"Why it does not match: {', '.join(CAUSES)}; null if it matches"),
        _TOPIC,
    ),
)
OVERVIEW = Table(
    "overview",
    "The published claims of each table, figure, passage or theorem, summed up",
    keys=(_PAPER, _TOPIC),
    values=(
        Column("says", "text", "What the paper says"),
        Column("found", "text", "What we get"),
        Column("cause", "text", "The causes of its differences, the commonest first; null if all match"),
        Column("reason", "text", "The main reasons, in words"),
    ),
)
SCORE_TABLES = (CLAIMS, OVERVIEW)


@dataclass(frozen=True)
class Outcome:
    """Our side of a claim: a number, whether a claim in words holds, or None if it was not run."""

    value: float | bool | None
    evidence: str = ""
    """What was measured, or why nothing was. It opens the note."""
    cause: str = ""
    reason: str = ""
    """These two replace the claim's own, where they depend on the data given."""


Outcomes = Mapping[str, Outcome | float | bool | None]


@dataclass(frozen=True)
class _Claim:
    key: str
    source: str
    claim: str
    topic: str = ""
    kind: str = "result"
    published: str | None = None
    tolerance: float | None = None
    note: str = ""
    cause: str = ""
    reason: str = "The cause of the difference is not known."
    assumption: str = ""


def _file(paper: str, name: str) -> dict[str, Any]:
    file = resources.files(f"risklattice.papers.{paper.replace('-', '_')}") / f"{name}.toml"
    return tomllib.loads(file.read_text(encoding="utf-8"))


def _read(paper: str) -> list[_Claim]:
    claims = []
    for kind, content in (("result", _file(paper, "claims")), ("theorem", _file(paper, "theory"))):
        for entry in content["claim"]:
            defaults = content.get("defaults", {}).get(entry["source"], {})
            claims.append(_Claim(**({"key": entry["source"], "kind": kind} | defaults | entry)))
    return claims


def untried(paper: str) -> str:
    """Say which of the paper's theory has no claim, and why."""
    return str(_file(paper, "theory")["untried"])


def _row(paper: str, claim: _Claim, outcome: Outcome) -> dict[str, object]:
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

    cause, reason = None, ""
    assumption = f"Assumption: {claim.assumption}" if claim.assumption and verdict != "not run" else ""
    if verdict == "not run":
        cause = "our data"
    elif verdict != "matches":
        cause, reason = outcome.cause or claim.cause or "unknown", outcome.reason or claim.reason
    elif assumption:
        verdict, cause = "close", "misprint" if claim.cause == "misprint" else "unstated choice"
    note = " ".join(filter(None, [outcome.evidence, claim.note, reason, assumption]))
    cells = paper, claim.source, claim.claim, published, ours, tolerance, verdict, note, claim.kind, cause
    row = dict(zip(CLAIMS.names, (*cells, claim.topic or claim.source), strict=True))
    return row | {"evidence": outcome.evidence, "reason": reason, "assumption": assumption}


def judge(paper: str, outcomes: Outcomes) -> dict[str, pd.DataFrame]:
    """Return the tables `claims` and `overview` of `paper`. `outcomes` has an entry for each of its keys."""
    claims = _read(paper)
    if unpaired := {claim.key for claim in claims} ^ set(outcomes):
        raise InternalError(
            f"The claims and the results of {paper} do not pair up: {listing(sorted(unpaired))}."
        )
    ours = {key: value if isinstance(value, Outcome) else Outcome(value) for key, value in outcomes.items()}
    rows = pd.DataFrame([_row(paper, claim, ours[claim.key]) for claim in claims])
    says = _file(paper, "claims")["topics"]
    theory_last = rows.sort_values("kind", key=lambda kinds: kinds == "theorem", kind="stable")
    topics = [
        (paper, topic, *sum_up(own, own["kind"].isin(PUBLISHED), says.get(topic)))
        for topic, own in theory_last.groupby("topic", sort=False)
    ]
    return {CLAIMS.name: rows[CLAIMS.names], OVERVIEW.name: pd.DataFrame(topics, columns=OVERVIEW.names)}


def not_run(paper: str, why: str) -> dict[str, pd.DataFrame]:
    """Return the two tables of a paper whose data could not be had."""
    return judge(paper, {claim.key: Outcome(None, why) for claim in _read(paper)})


def count_by(claims: pd.DataFrame, by: str, column: str = "verdict") -> pd.DataFrame:
    """Count the verdicts, or the causes, for each value of the column `by`, in order of appearance."""
    counts = pd.crosstab(claims[by], claims[column])
    columns = VERDICTS if column == "verdict" else CAUSES
    return counts.reindex(index=claims[by].unique(), columns=list(columns), fill_value=0).rename_axis(
        index=by
    )
