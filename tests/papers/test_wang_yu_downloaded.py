"""Wang and Yu's tables from an empty cache, with the reference prices behind the vendors' wire formats."""

import pandas as pd
import pytest

from risklattice.framework.study import Context
from risklattice.market.feed import Feed
from risklattice.papers.wang_yu.settings import Settings
from risklattice.papers.wang_yu.study import STUDY
from support.vendor_server import STOOQ_KEY, VendorServer


@pytest.fixture
def server(reference):
    def read(name):
        return pd.read_csv(reference(f"market/{name}.csv"), index_col=0, parse_dates=True)

    with VendorServer(yahoo=read("yahoo"), stooq=read("stooq"), vix=read("vix")) as running:
        yield running


def claims_by_way_of(vendor, server, folder):
    """Download, check that a second load and an offline one need no request, and return the claims."""
    inputs = STUDY.load(Settings(), Feed(folder))
    assert set(inputs["prices"].vendors.values()) == {vendor}
    assert (server.count(vendor), server.count("cboe")) == (56, 1)
    assert server.count("yahoo") + server.count("stooq") == 56
    server.requests.clear()
    for offline in (False, True):
        again = STUDY.load(Settings(), Feed(folder, offline=offline))
        for name, loaded in inputs.items():
            pd.testing.assert_frame_equal(again[name].frame, loaded.frame, check_exact=True)
            assert again[name].warnings == loaded.warnings
            # Stooq has Linde from its merger of 2018 only.
            assert all("LIN (2018-11-01)" in warning for warning in loaded.warnings)
    assert server.count() == 0
    frames = {name: loaded.frame for name, loaded in again.items()}
    return STUDY.compute(Settings(), frames, Context())["claims"].set_index(["source", "claim"]).sort_index()


def test_table_1_is_exact_by_way_of_stooq(server, tmp_path, monkeypatch):
    monkeypatch.setenv("STOOQ_API_KEY", STOOQ_KEY)
    table = claims_by_way_of("stooq", server, tmp_path).loc["Table 1"]
    assert set(table["verdict"]) == {"matches"}
    # As printed in the paper.
    counts = {"VaR: violations": 17_966, "ES: violations": 0, "Adjusted ES: violations": 5_041}
    assert table["ours"][list(counts)].to_dict() == counts


def test_tables_2_and_3_by_way_of_yahoo(server, tmp_path):
    claims = claims_by_way_of("yahoo", server, tmp_path)
    # An independent recomputation on the same prices gives Table 2 as below, in percent, and has Table 3
    # within 0.0046 of the paper, with 47 of its 54 cells equal to three decimals.
    recomputed = [4.446, 2.715, 1.347, 13.215, 0.393, 0.258, 0.017, 0.993]
    second, third = claims.loc["Table 2"], claims.loc["Table 3"].drop("Days in each correlation")
    assert sorted(second["ours"][second["ours"] > 0]) == pytest.approx(sorted(recomputed), abs=5e-4)
    assert len(third) == 54
    assert (third["ours"] - third["published"]).abs().max() == pytest.approx(0.0046, abs=5e-5)
    assert (third["verdict"] == "matches").sum() == 47
