"""The reproduction's verdicts, on a tenth of the paper's paths."""

import pytest

from risklattice.framework.page import Plot
from risklattice.framework.study import Context
from risklattice.papers.bastide_crepey.compute import capital_outcomes
from risklattice.papers.bastide_crepey.settings import Settings
from risklattice.papers.bastide_crepey.study import STUDY
from support.credit_studies import with_figures
from support.in_print import faults_of_page

SETTINGS = Settings(paths=100_000)


@pytest.fixture(scope="module")
def tables():
    return STUDY.compute(SETTINGS, {}, Context())


def test_misprints_differ_and_the_tranche_results_match(tables):
    claims = tables["claims"]
    misprints = claims["note"].str.contains("A misprint")
    assert claims.loc[misprints, "source"].tolist() == ["Corollary 4.1", "Section 4", "Table 5", "Table 5"]
    assert set(claims.loc[misprints, "verdict"]) == {"differs"}
    proved = claims["source"].str.contains(r"4\.1|Figure [67]") & ~misprints
    assert claims.loc[proved, "verdict"].tolist() == ["matches"] * 8


def test_claims_that_need_an_assumption_say_so(tables):
    claims = tables["claims"].set_index("claim")
    assumed = claims[claims.index.str.contains("hypothesis|without conditioning|default fund")]
    assert assumed["verdict"].tolist() == ["close"] * 15
    assert assumed["note"].str.contains("Assumption:").all()
    # The independent recomputation gives 9.62%, and a CECL that falls under equation (10).
    assert assumed["ours"].iloc[0] == pytest.approx(9.62, abs=0.005)
    as_written = claims[claims.index.str.contains("CECL never .* as written")]
    assert as_written["verdict"].tolist() == ["differs"] * 4


def test_noise_is_not_taken_for_monotonicity_and_a_closer_look_can_overrule(tables):
    shapes = tables["capital_shapes"]
    noisy = tables | {"capital_shapes": shapes.assign(shape="unclear", fall=float("nan"))}
    rising = tables | {"capital_shapes": shapes.assign(shape="rises", fall=float("nan"))}
    assert capital_outcomes(SETTINGS, noisy, noisy)["cecl_5_coupled"].value is None
    assert capital_outcomes(SETTINGS, rising, rising)["cecl_5_coupled"].value is True
    assert capital_outcomes(SETTINGS, rising, tables)["cecl_5_coupled"].value is False


def test_the_page_has_figures_1_to_7(tables):
    blocks = [block for section in STUDY.page(SETTINGS, {}, tables).sections for block in section.blocks]
    captions = {block.name: block.caption for block in blocks if isinstance(block, Plot)}
    subjects = ["clients", "member 0", "member 5", "member 10", "EC − CECL", "equity", "senior"]
    for number, subject in enumerate(subjects, start=1):
        assert subject in captions[f"figure_{number}"]


def test_the_page_is_fit_for_print(tables, tmp_path, program):
    # The ccp and cdo studies' tests draw the other figures.
    page = STUDY.page(SETTINGS, {}, tables)
    assert faults_of_page(with_figures(page, "figure_1"), tmp_path, program("pdflatex")) == []
