"""Which cells become which series. The expected values are those that were written."""

import hashlib
import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from risklattice.errors import InputError, RiskLatticeWarning
from risklattice.market.files import load_factors, load_prices, load_series, load_table, read_prices
from risklattice.market.losses import daily_losses


def store(frame, path):
    table = pa.Table.from_arrays([pa.array(values) for _, values in frame.items()], list(frame.columns))
    pq.write_table(table.replace_schema_metadata({b"risklattice.input": b"1"}), path)
    return path


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Date,Open,High,Low,Close,Adj Close,Volume\nD,1,2,3,4,5,6", {"X": 5}),
        ("date,ADJUSTED_CLOSE,close\nD,5,4", {"X": 5}),
        ("Date,Close (USD),Remarks\nD,4,checked", {"X": 4}),
        ("Datum;Erster;Hoch;Tief;Schlusskurs;Stuecke\nD; ; ; ;4,5;1.000", {"X": 4.5}),
        ("D,4", {"X": 4}),
        ("date,OPEN,LOW,NAV\nD,1,2,3", {"OPEN": 1, "LOW": 2, "NAV": 3}),
        ("date,BID\nD,1", {"BID": 1}),
        ("date,DAY,CODE,TRUE,0005\nD,45000,2.5,3,4", {"DAY": 45000, "CODE": 2.5, "TRUE": 3, "0005": 4}),
        (",0005,7203\nD,1,2", {"0005": 1, "7203": 2}),
        ("date,ticker,price\nD,NA,1\nD,TRUE,2\nD,0005,3", {"NA": 1, "TRUE": 2, "0005": 3}),
        ("code,date,px\n0005,D,1\n0700,D,2", {"0005": 1, "0700": 2}),
        ("Aktie,Datum,Kurs\nA,D,1\nB,D,2", {"A": 1, "B": 2}),
        ("D,A,1\nD,B,2", {"A": 1, "B": 2}),
        ("date,symbol,close,adj_close\nD,BCpC,9,1\nD,BCPC,9,2", {"BCpC": 1, "BCPC": 2}),
        ("<TICKER>,<PER>,<DATE>,<TIME>,<CLOSE>\nA.US,D,20240115,000000,4", {"A.US": 4}),
        ("Price,Close,Close,Open,Open\nTicker,A,B,A,B\nDate,,,,\nD,1,2,3,4", {"A": 1, "B": 2}),
        ("Ticker,A,A,B,B\nPrice,Open,Close,Open,Close\nDate,,,,\nD,1,2,3,4", {"A": 2, "B": 4}),
        ("Ticker,A,B\nDate,,\nD,1,2", {"A": 1, "B": 2}),
        ("Date,Open,Close\n,A,A\nD,1,2", {"A": 2}),
        (",A,,B,\nDate,Open,Close,Open,Close\nD,1,2,3,4", {"A": 2, "B": 4}),
        (",A US Equity,B US Equity\nDates,PX_LAST,PX_LAST\nD,1,2", {"A US Equity": 1, "B US Equity": 2}),
        ("Index,A.Close,A.Volume,A.Adjusted,BRK.B.Close\nD,1,2,3,4", {"A": 3, "BRK.B": 4}),
        ("Date,Adj Close_A,Close_A,Close_B\nD,1,2,3", {"A": 1, "B": 3}),
        ("Date,A,Date,B\nD,1,D,2", {"A": 1, "B": 2}),
    ],
)
def test_layouts(save, content, expected):
    header, _, body = content.partition("\n") if content[:2] != "D," else ("", "", content)
    cells = body.replace("D,", "2024-01-15,").replace("D;", "2024-01-15;").replace("US,2024-01-15", "US,D")
    loaded = load_prices([save(f"{header}\n{cells}\n")])
    assert loaded.frame.to_dict("index") == {pd.Timestamp("2024-01-15"): expected}
    assert loaded.warnings == ()


@pytest.mark.parametrize(
    ("content", "expected", "warning"),
    [
        ("date,A,Remarks\n2024-01-15,1,fine\n", {"A": [1]}, "'Remarks'"),
        ("date,A,B\n2024-01-15,1,\n", {"A": [1]}, "no values: B"),
        ("date,A,Volume\n2024-01-15,1,2\n", {"A": [1], "Volume": [2]}, "'Volume' too"),
        ("date,Close,Adj Close\n2024-01-15,1,\n", {"X": [1]}, "'Adj Close' is empty"),
        ("date,close\n16:00,9\n2024-01-15,1\n", {"X": [1]}, "row 2 ('16:00')"),
        ("date,A\n2024-01-15,1\nRetrieved on May 5, 2024\n", {"A": [1]}, "row 3 ('Retrieved"),
        ("date,A\n2024-01-15,1\nTotal,1\n", {"A": [1]}, "row 3 ('Total')"),
        (
            "date,ticker,price\n2024-01-15,A,1\n2024-01-16,a,2\n2024-01-17,A,3\n",
            {"A": [1, 2, 3]},
            "one series",
        ),
    ],
)
def test_what_is_left_out_or_assumed_is_said(save, content, expected, warning):
    with pytest.warns(RiskLatticeWarning) as caught:
        assert read_prices(save(content)).to_dict("list") == expected
    assert warning in str(caught[0].message)


def test_the_close_never_fills_a_hole_in_the_adjusted_close(save):
    assert read_prices(save("Date,Close,Adj Close\n2024-01-15,8,4\n2024-01-16,8,\n"))["X"].tolist() == [4]


def test_folders_globs_and_lists(save, tmp_path):
    files = [
        save("Date,Close\n2024-01-16,2\n", "bars/0005.HK.csv"),
        save("Date,Close\n2024-01-15,1\n", "bars/brk-b_us_d.csv"),
    ]
    for stray in ("README.txt", "~$book.xlsx", ".hidden.csv", "a.lock"):
        save("not data", f"bars/{stray}")
    expected = pd.DataFrame(
        {"0005.HK": [np.nan, 2], "BRK-B": [1, np.nan]},
        pd.DatetimeIndex(["2024-01-15", "2024-01-16"], dtype="datetime64[us]", name="date"),
    )
    for paths in (tmp_path / "bars", tmp_path, str(tmp_path / "bars/*"), files, [*files, tmp_path / "bars"]):
        pd.testing.assert_frame_equal(read_prices(paths), expected)
    hashes = {str(file): hashlib.sha256(file.read_bytes()).hexdigest() for file in files}
    assert load_prices([tmp_path / "bars"]).files == hashes


def test_a_series_may_span_files(save):
    first = save("date,A\n2024-01-15,1\n2024-01-16,2\n", "a.csv")
    loaded = load_prices([first, save("date,A\n2024-01-16,2\n2024-01-17,3\n", "b.csv")])
    assert loaded.frame["A"].tolist() == [1, 2, 3]
    assert "adjusted alike" in loaded.warnings[0]
    with pytest.raises(InputError, match=r"2.0 \(.*a.csv, row 3\) and 2.5 \(.*c.csv, row 2\)"):
        load_prices([first, save("date,A\n2024-01-16,2.5\n", "c.csv")])


@pytest.mark.parametrize(
    "content",
    [
        "date,BRK.B,BAD,AAPL.US\n2024-01-15,1,-1,3\n",
        "date,ticker,close\n2024-01-15,BRK.B,1\n2024-01-15,BAD,oops\n2024-01-15,AAPL.US,3\n",
    ],
)
def test_tickers_choose_order_and_spell_the_series(save, content):
    path = save(content)
    assert list(read_prices(path, tickers=["aapl", "BRK-B"]).iloc[0].items()) == [("aapl", 3), ("BRK-B", 1)]
    with pytest.raises(InputError, match=r"no series 'APPL.US'.*Did you mean 'AAPL.US'"):
        read_prices(path, tickers="APPL.US")


@pytest.mark.parametrize(
    "tickers",
    [
        ["Close"],
        ["Open", "Close", "High", "Low"],
        ["price", "ticker"],
        ["NA", "<b>=1+1_$%", " a", "date", ""],
    ],
)
def test_stored_inputs_come_back_bit_for_bit(tmp_path, tickers):
    index = pd.DatetimeIndex(["1700-01-31", "1700-02-28", "1700-03-31"], dtype="datetime64[us]", name="date")
    frame = pd.DataFrame(np.random.default_rng(0).random((3, len(tickers))), index, tickers)
    frame.iloc[1] = np.nan
    path = store(frame.reset_index(allow_duplicates=True), tmp_path / "prices.parquet")
    for loaded in (load_prices([path]), load_prices([path], tickers=tickers), load_factors([path])):
        pd.testing.assert_frame_equal(loaded.frame, frame, check_exact=True)
        assert loaded.warnings == ()


def test_a_cached_series_is_named_by_its_symbol(tmp_path):
    table = pa.table({"date": pd.to_datetime(["2024-01-15"]), "value": [13.5]})
    metadata = {b"risklattice": json.dumps({"symbol": "^VIX"})}
    pq.write_table(table.replace_schema_metadata(metadata), tmp_path / "%5EVIX.parquet")
    assert read_prices(tmp_path).to_dict("list") == {"^VIX": [13.5]}


@given(
    rows=st.lists(st.tuples(*[st.none() | st.floats(-0.1, 0.1)] * 2), max_size=10),
    kind=st.sampled_from(["log", "simple"]),
)
def test_a_returns_file_gives_every_loss_back(tmp_path_factory, rows, kind):
    index = pd.bdate_range("2024-01-15", periods=len(rows) + 1, name="date", unit="us")
    returns = pd.DataFrame([*rows, (0.01, 0.0)], index, ["A", "B"], dtype=float)
    path = tmp_path_factory.getbasetemp() / "returns.csv"
    returns.to_csv(path)
    losses = daily_losses(read_prices(path, holds=f"{kind}-returns"), kind).dropna(how="all")
    pd.testing.assert_frame_equal(-losses, returns.dropna(how="all"), atol=1e-15, rtol=0, check_freq=False)


def test_returns_are_read_as_the_user_says_whatever_their_size(save):
    path = save("date,close,return\n2024-01-15,7,1.5%\n2024-01-16,7,(2%)\n")
    assert read_prices(path, holds="simple-returns")["X"].tolist() == pytest.approx([100, 101.5, 99.47])
    path = save("date,A\n2024-01-15,0.5\n2024-01-16,0.25\n")
    assert read_prices(path)["A"].tolist() == [0.5, 0.25]
    with pytest.warns(RiskLatticeWarning, match="divide them by 100"):
        assert read_prices(path, holds="simple-returns")["A"].tolist() == [100, 150, 187.5]


def test_factors_join_by_month_and_keep_their_sign(save):
    french = (
        "Made with 202011 data, by us.\n\n,Mkt-RF,SMB\n202001, -1.5, -99.99\n202002, 0, -999\n202003, 2, 1\n"
    )
    annual = "\n Annual Factors: January-December\n,Mkt-RF,SMB\n 2020, 5, 6\n\nCopyright 2020\n"
    ends = save("DATE,NETEXP\n2020-01-31,-999\n2020-02-29,.\n2020-03-31,−3\n", "fred.csv")
    loaded = load_factors([save(french + annual), ends])
    assert list(loaded.frame.index) == list(pd.date_range("2020-01-01", periods=3, freq="MS"))
    np.testing.assert_array_equal(loaded.frame, [[-1.5, np.nan, -999], [0, np.nan, np.nan], [2, 1, -3]])
    assert loaded.warnings == ()


def test_only_the_first_of_several_monthly_tables_is_read(save):
    loaded = load_factors(
        [save("Value weighted\n,Lo,Hi\n202001,1,2\n\nEqual weighted\n,Lo,Hi\n202001,3,4\n")]
    )
    assert loaded.frame.to_dict("list") == {"Lo": [1], "Hi": [2]}
    assert "several tables" in loaded.warnings[0]


def test_one_series(save):
    both = save("DATE,SP500,VIXCLS,T10Y2Y\n2024-01-15,4000,13,-1\n")
    assert load_series(both, "vix").frame.to_dict("list") == {"VIXCLS": [13]}
    assert load_series(both, "market").frame.to_dict("list") == {"SP500": [4000]}
    with pytest.raises(InputError, match="--vix takes one series"):
        load_series(save("date,A,B\n2024-01-15,1,2\n"), "vix")
    with pytest.raises(InputError, match="row 2, column 'VIX': 0 is not above zero"):
        load_series(save("date,VIX\n2024-01-15,0\n"), "vix")


LOANS = {"name": "text", "default_probability": "number", "start": "date", "weight": "number"}


def test_a_small_table(save):
    content = "Our loans\n\nStart;Default Probability;NAME;Extra\n;%;;-\n"
    content += "15.01.2024;0,7%;NA;1,5\n;;0005;-2\n;0,1;;3\nTotal;1;;1\n"
    loaded = load_table(save(content), LOANS, optional=["weight"], others="number")
    expected = {
        "name": ["NA", "0005", None],
        "default_probability": [0.007, np.nan, 0.1],
        "start": np.array(["2024-01-15", "NaT", "NaT"], "datetime64[us]"),
        "Extra": [1.5, -2, 3],
    }
    pd.testing.assert_frame_equal(loaded.frame, pd.DataFrame(expected), check_exact=True)
    assert "total" in loaded.warnings[0]
    assert list(load_table(save(content), {"name": "text"}).frame) == ["name"]


def test_a_stored_table_comes_back_as_it_was(tmp_path):
    frame = pd.DataFrame({"name": [" a ", None], "Total": [0.1, np.nan], "weight": [1.0, 2.0]})
    loaded = load_table(
        store(frame, tmp_path / "t.parquet"), {"name": "text", "weight": "number"}, others="number"
    )
    pd.testing.assert_frame_equal(loaded.frame, frame, check_exact=True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,wieght\na,1\n", "no column 'weight'. Did you mean 'wieght'"),
        ("name,weight\n", "no rows"),
        ("name,Weight,WEIGHT\na,1,2\n", "2 columns named 'weight'"),
        ("name,weight\na,1\nb,much\n", "row 3, column 'weight': 'much' is not a number"),
        ("name,weight\na,1,5\n", "row 2 has 3 cells"),
    ],
)
def test_small_tables_that_are_refused(save, content, message):
    with pytest.raises(InputError, match=message):
        load_table(save(content), {"name": "text", "weight": "number"})
