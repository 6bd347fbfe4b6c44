"""The reproduction of Guo, Wang, Xia and Yang: every printed number is a claim, and misprints show."""

import re
from collections import Counter
from itertools import product

import numpy as np
import pandas as pd
import pytest

import risklattice as rl
from risklattice.credit.cat_bonds import PAPER_STATES
from risklattice.framework.study import Context
from risklattice.papers.claims import _read
from risklattice.papers.guo_wang_xia_yang import cat_claims
from risklattice.studies.credit.cat.compute import compute
from risklattice.studies.credit.cat.settings import Settings
from support.credit_studies import with_figures
from support.in_print import faults_of_page, page_of


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return rl.run("guo-wang-xia-yang", out=tmp_path_factory.mktemp("guo") / "run", offline=True)


def claims(run, pattern):
    table = run.tables["claims"]
    found = table[(table["source"] + ": " + table["claim"]).str.contains(pattern)]
    assert len(found)
    return found


@pytest.mark.parametrize(("source", "count"), [("Table 3", 45), ("Table C.1", 96), ("Table C.2", 16)])
def test_every_number_of_a_table_is_a_claim(run, reference, source, count):
    text = reference("papers/guo-wang-xia-yang-choquet-rating-criteria.txt").read_text(encoding="utf-8")
    body = text[text.index(f"{source}: ") :].split("\n\n")[1]
    printed = Counter(map(float, re.findall(r"\t(-?\d[\d.]*)", body)))
    assert printed.total() == count
    assert printed <= Counter(claims(run, f"^{source}")["published"].dropna())


def test_the_mislabelled_columns_differ_and_fit_when_exchanged(run):
    printed = claims(run, r"^Table 3: \w+: (?:MAXVAR|ES)")
    assert printed["verdict"].tolist() == ["differs"] * 10
    assert printed["note"].str.startswith("Misprint").all()
    # The reference data's recomputed MAXVAR of Kansas with γ = 0.8.
    assert printed["ours"].iloc[0] == pytest.approx(0.0492, abs=5e-5)
    exchanged = claims(run, "the column headed")
    assert exchanged["verdict"].tolist() == ["close"] * 10
    assert exchanged["ours"].tolist() == pytest.approx(exchanged["published"].tolist(), rel=0.002)


def test_table_c1_differs_from_its_description_and_fits_the_whole_loan(run):
    described = claims(run, r"^Table C.1: Upper bound of \w+ by \w+ (?:ES|MAXVAR|VaR|PD)$")
    assert described["verdict"].tolist() == ["differs"] * 80
    whole = claims(run, "calibrated on the whole loan")
    assert whole["verdict"].tolist() == ["close"] * 5
    assert whole["ours"].tolist() == pytest.approx(whole["published"].tolist(), rel=0.003)


def test_the_statements_come_out_as_recomputed(run):
    assert set(claims(run, "^Figure 3")["verdict"]) == {"matches"}
    assert claims(run, "is Ba once")["verdict"].tolist() == ["close", "differs"]
    assert set(claims(run, "number of observations|^Table C.* EL$")["verdict"]) == {"not run"}
    assert run.tables["claims"].query("verdict != 'matches'")["note"].str.len().min() > 0


def test_the_run_has_both_scales_and_the_figures(run):
    one = run.tables["clo_pooling"].query("pool_size == 1 and criterion == 'average_es'")
    assert one[["rating", "published_rating"]].to_numpy().tolist() == [["Ba2", "Ba3"]]
    assert {"figure_3.pdf", "figure_4.pdf"} <= {path.name for path in (run.path / "figures").iterdir()}


def test_rounding_explains_the_printed_layers_but_not_any_layer():
    assert cat_claims.fits_rounding(-0.51, 1.48, 4.03, 24.89)
    assert not cat_claims.fits_rounding(-0.51, 1.48, 4.03, 24.0)


def test_the_lightning_records_give_table_3_and_both_anderson_darling_tests(reference):
    settings = Settings.check({"annual_losses": reference("market/lightning.csv")})
    fitted = compute(settings, {"annual_losses": pd.read_csv(settings.annual_losses)}, Context())
    outcomes = cat_claims.outcomes(fitted, fitted)
    printed = {claim.key: claim.published for claim in _read("guo-wang-xia-yang")}
    for key in map(".".join, product(PAPER_STATES, ("years", "mu", "sigma", "attachment", "detachment"))):
        assert round(outcomes[key].value, 2) == float(printed[key])
    # From a separate implementation.
    lowest = fitted["fit_tests"].groupby("test")["p_value"].min()
    assert lowest[["anderson_darling_known", "anderson_darling"]].tolist() == pytest.approx(
        [0.47, 0.03], abs=0.01
    )


def test_what_cannot_fail_and_what_we_reread_are_counted_apart(run):
    kinds = run.tables["claims"]["kind"].value_counts()
    assert kinds[["by construction", "re-reading", "input"]].tolist() == [13, 17, 20]


def test_loss_records_settle_the_claims_that_need_them():
    normal = np.random.default_rng(4).standard_normal((51, 5))
    normal[:, 1] = normal[:, 0]
    mu, sigma = np.array(list(PAPER_STATES.values())).T
    logs = mu + sigma * (normal - normal.mean(axis=0)) / normal.std(axis=0, ddof=1)
    records = pd.DataFrame(np.exp(logs), columns=list(PAPER_STATES)).assign(year=range(1962, 2013))
    settings = Settings.check({"shift": 0, "annual_losses": "records.csv"})
    fitted = compute(settings, {"annual_losses": records}, Context())
    outcomes = cat_claims.outcomes(compute(settings, {}, Context()), fitted)
    assert [outcomes[f"Indiana.{name}"].value for name in ("years", "mu", "sigma")] == pytest.approx(
        [51, -1.02, 1.67]
    )
    assert outcomes["logs_uncorrelated"].value is np.False_


def test_the_page_is_fit_for_print(run, tmp_path, program):
    page = with_figures(page_of(run), "figure_1", "figure_2", "figure_3_table_c1")
    assert faults_of_page(page, tmp_path, program("pdflatex")) == []
