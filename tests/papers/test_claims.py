"""The rule that turns a published figure and ours into a verdict."""

import re

import pytest

from risklattice import registry
from risklattice.errors import InternalError
from risklattice.papers import claims, score
from risklattice.papers.claims import Outcome, _Claim

PAPERS = sorted(set(registry.PAPERS) - {"all"})


def judged(monkeypatch, cases):
    made = [_Claim(str(key), "Table 9", f"Cell {key}", **fields) for key, (fields, _) in enumerate(cases)]
    monkeypatch.setattr(claims, "_read", lambda _: made)
    return claims.judge("wang-yu", {str(key): ours for key, (_, ours) in enumerate(cases)})


@pytest.mark.parametrize(
    ("fields", "ours", "verdict"),
    [
        ({"published": "9.90"}, 9.8951, "matches"),
        ({"published": "9.90"}, 9.894, "close"),
        ({"published": "9.9"}, 9.86, "matches"),
        ({"published": "9.90"}, 9.4, "differs"),
        ({"published": "0"}, 1, "differs"),
        ({"published": "1", "assumption": "Three degrees."}, 1.0, "close"),
        ({"published": "1"}, float("nan"), "not run"),
        ({}, True, "matches"),
        ({}, False, "differs"),
        ({}, Outcome(None, "No data."), "not run"),
    ],
)
def test_verdicts(monkeypatch, fields, ours, verdict):
    row = judged(monkeypatch, [({"reason": "Why.", **fields}, ours)])["claims"].iloc[0]
    assert row["verdict"] == verdict
    assert ("Why." in row["note"]) == (verdict in ("close", "differs") and "assumption" not in fields)


def test_a_claim_without_a_result_is_an_error():
    with pytest.raises(InternalError, match="do not pair up"):
        claims.judge("wang-yu", {})


@pytest.mark.parametrize(
    ("fields", "ours", "cause"),
    [
        ({"cause": "misprint"}, True, None),
        ({"cause": "misprint"}, False, "misprint"),
        ({}, False, "unknown"),
        ({"cause": "unknown", "assumption": "Three degrees."}, True, "unstated choice"),
        ({"cause": "misprint"}, Outcome(False, cause="our data"), "our data"),
        ({}, None, "our data"),
    ],
)
def test_causes(monkeypatch, fields, ours, cause):
    assert judged(monkeypatch, [(fields, ours)])["claims"]["cause"].tolist() == [cause]


def test_only_the_papers_own_statements_are_counted(monkeypatch):
    misprint = {"published": "2", "cause": "misprint", "reason": "Swapped."}
    apart = [({"kind": kind}, True) for kind in ("re-reading", "by construction", "by construction")]
    tables = judged(
        monkeypatch, [({}, True), (misprint, 3), (misprint, 7), ({"kind": "theorem"}, True), *apart]
    )
    assert score.headline(tables["claims"]) + score.not_counted(tables["claims"]) == [
        "Of 3 published numbers and findings, 1 matches and 2 differ.",
        "Of 1 claims of theory that finite samples can test, 1 matches.",
        "Shown apart, and not counted as published claims: 1 of our own re-readings; "
        "2 numbers that hold by construction.",
    ]
    row = tables["overview"].squeeze()
    assert row["found"].startswith("Of 4 claims, 2 match and 2 differ. For “Cell 2” we get 7, against 2.")
    assert row[["cause", "reason"]].tolist() == ["misprint", "Swapped."]


@pytest.mark.parametrize("paper", PAPERS)
def test_every_claim_is_fully_declared(paper):
    declared = claims._read(paper)
    assert len({claim.key for claim in declared}) == len(declared)
    assert len({(claim.source, claim.claim) for claim in declared}) == len(declared)
    for claim in declared:
        assert claim.kind in claims.KINDS
        assert claim.cause in claims.CAUSES or (
            not claim.cause and re.search("not known|may be", claim.reason)
        )
        # A re-reading is never graded as a match.
        assert claim.assumption or claim.kind != "re-reading"
        assert claim.tolerance is None or claim.note
    assert claims.not_run(paper, "No data.")["overview"]["says"].str.len().between(20, 330).all()
