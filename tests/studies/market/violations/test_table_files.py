"""The files of sectors and membership: their forms, their refusals, and runs that repeat from them."""

import pandas as pd
import pytest

import risklattice as rl
from risklattice.market.files import ReadOptions
from risklattice.studies.market.violations.inputs import load_membership, load_sectors
from support.runs import QUICK, assert_same_tables, write_market

SERIES = ["A", "BRK-B", "NA", "X.Y", "X-Y"]
SPELLS = "ticker,start_date,end_date\n"


def read(loader, text, tmp_path):
    (tmp_path / "table.csv").write_text(text, encoding="utf-8")
    return loader(tmp_path / "table.csv", ReadOptions(), SERIES).frame


@pytest.mark.parametrize("form", ["csv", "xlsx", "parquet"])
def test_tables_read_in_any_format_and_letter_case(tmp_path, form):
    table = pd.DataFrame(
        {
            "SYMBOL": ["a", "BRK.B", "NA", "ELSE", "A"],
            "GICS Sector": ["Energy", "ENERGY", "Banks", None, "energy"],
            "Start Date": pd.to_datetime(["2001-01-02"] * 5),
            "END_DATE": pd.to_datetime([None, "2002-03-04", None, None, None]),
        }
    )
    path = tmp_path / f"table.{form}"
    getattr(table, {"xlsx": "to_excel"}.get(form, f"to_{form}"))(path, index=False)
    sectors = load_sectors(path, ReadOptions(), SERIES).frame
    assert sectors.to_numpy().tolist() == [["A", "Energy"], ["BRK-B", "Energy"], ["NA", "Banks"]]
    spells = load_membership(path, ReadOptions(), SERIES).frame
    assert spells["ticker"].tolist() == ["A", "BRK-B", "NA", "ELSE", "A"]
    assert spells["end_date"].dropna().to_dict() == {1: pd.Timestamp("2002-03-04")}


def test_spells_that_all_still_last_are_read(tmp_path):
    assert (
        read(load_membership, SPELLS + "A,2001-01-02,\nNA,2001-01-02,\n", tmp_path)["end_date"].isna().all()
    )


@pytest.mark.parametrize(
    ("loader", "text", "message"),
    [
        (load_sectors, "ticker,sector\nA,Energy\n\na,Banks\n", r"row 4 \(A\): .* another sector than Banks"),
        (load_sectors, "ticker,sector\nA,Energy\n,Banks\n", "row 3: the ticker is empty"),
        (load_sectors, "ticker,sector\nA,Energy\nx_y,Banks\n", "row 3: 'x_y' could be any of X.Y, X-Y"),
        (load_sectors, "ticker,sector\nQ,Energy\n", "names none of the series"),
        (load_sectors, "ticker,sector\nA,\n", "no sector in any row"),
        (load_sectors, "ticker,industry\nA,Oil\n", "no column 'sector'"),
        (load_membership, SPELLS + "A,,2001-01-02\n", r"row 2 \(A\): start_date is empty"),
        (load_membership, SPELLS + "A,2001-01-02,2001-01-02\n", r"row 2 \(A\): end_date .* is not after"),
        (load_membership, SPELLS + "A,2001-01-02,\nA,2001-01-02,soon\n", "row 3.*'soon' is not a date"),
        (load_membership, "ticker,start_date,until\nA,2001-01-02,2002-01-02\n", "no column 'end_date'"),
    ],
)
def test_a_refusal_names_the_row_and_the_cause(tmp_path, loader, text, message):
    with pytest.raises(rl.InputError, match=message):
        read(loader, text, tmp_path)


def test_the_real_examples_read_as_they_are(reference):
    sectors = load_sectors(reference("market/sp500_sectors.csv"), ReadOptions(), SERIES).frame
    assert (len(sectors), sectors["sector"].nunique()) == (503, 11)
    assert sectors.set_index("ticker")["sector"]["BRK-B"] == "Financials"
    path = reference("market/sp500_membership.csv")
    spells = load_membership(path, ReadOptions(), SERIES).frame
    plain = pd.read_csv(path, parse_dates=["start_date", "end_date"])
    assert spells["end_date"].dropna().to_dict() == plain["end_date"].dropna().to_dict()
    assert "BRK-B" in set(spells["ticker"])


@pytest.mark.usefixtures("no_figures")
def test_a_run_with_every_table_repeats_from_its_folder(here):
    books = pd.DataFrame({"portfolio": [*"PPQQRS"], "ticker": [*"ABBCCA"], "weight": [0.5] * 4 + [1, 1]})
    sectors = pd.DataFrame({"ticker": [*"PQR"], "sector": ["=Equity", "=Equity", "<b>Rates"]})
    spells = pd.DataFrame({"ticker": [*"PQRSZ"], "start_date": "2001-03-01", "end_date": None})
    tables = {"portfolio_table": books, "sector_table": sectors, "membership": spells}
    run = rl.run(prices=write_market(here)["prices"], horizon=2, **tables, **QUICK, out="first")
    again = rl.run("first/study.toml", out="second")
    assert_same_tables(run, again)
    assert again.warnings == run.warnings
    assert "have no sector, and are grouped as Other: S." in " ".join(run.warnings)
    assert set(run.sector_rates["sector_x"]) == {"=Equity", "<b>Rates"}
    assert run.daily_rates["date"].min() == pd.Timestamp("2001-03-01")
    counted = run.pair_rates.query("x == 'P' and y == 'Q'").iloc[0]
    assert run.pair_gaps("P", "Q")["gap"].agg(["size", "min"]).tolist() == [counted.tests, counted.worst_gap]
    page = (run.path / "report.html").read_text(encoding="utf-8")
    assert "among 4 portfolios" in page
    assert "overlapping 2-day losses" in page
    assert "<b>Rates" not in page
