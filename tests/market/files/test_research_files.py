"""Exports of research databases. The expected values follow by hand from those that were written."""

import io

import numpy as np
import pandas as pd
import pytest

from risklattice.errors import InputError, RiskLatticeWarning
from risklattice.market.files import ReadOptions, load_prices, read_prices

DAYS = {"D1": "2023-05-15", "D2": "2023-05-16", "D3": "2023-05-17", "D4": "2023-05-18"}


def dated(text):
    for mark, day in DAYS.items():
        text = text.replace(mark, day)
    return text.replace("|", "\n") + "\n"


def values(frame):
    return {name: column.dropna().round(8).tolist() for name, column in frame.items()}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        # Identity.
        ("permno,date,ticker,prc|1,D1,OLD,5|1,D2,,6|1,D3,NEW,7", {"NEW": [5, 6, 7]}),
        ("permno,date,ticker,prc|1,D1,T,5|2,D2,T,60", {"T_1": [5], "T_2": [60]}),
        ("permno,date,ticker,prc|1,D1,T,5|1,D2,U,6|2,D2,T,60", {"U": [5, 6], "T": [60]}),
        ("permno,date,ticker,prc|1,D1,NA,5|1,D2,T,6|1,D3,NA,7|,D1,SPX,9", {"T": [5, 6, 7], "SPX": [9]}),
        (
            "gvkey,iid,datadate,prccd|007,01,D1,5|007,02,D1,6|008,01,D2,7",
            {"007-01": [5], "007-02": [6], "008": [7]},
        ),
        ("gvkey,tic,datadate,prccd|7,A,D1,5|7,B,D1,6", {"A": [5], "B": [6]}),
        ("isin,ticker,date,close|XS1,OLD,D1,5|XS1,NEW,D2,6", {"NEW": [5, 6]}),
        ("isin,ticker,date,close|XS1,A.L,D1,5|XS1,A.PA,D1,6", {"A.L": [5], "A.PA": [6]}),
        ("nummer,date,close|4711,D1,5|4711,D2,6|815,D1,7|815,D2,8", {"4711": [5, 6], "815": [7, 8]}),
        ("venue,firm,date,close|NYSE,a,D1,5|NYSE,b,D1,6|NYSE,a,D2,7", {"a": [5, 7], "b": [6]}),
        ("date,series,open,close|D1,BE,4,5|D2,EQ,5,6", {"X": [5, 6]}),
        ("date,code,open,close|D1,EUR,4,5|D2,EUR,5,6", {"X": [5, 6]}),
        ("date,currency,rate|D1,EUR,4|D1,GBP,5", {"EUR": [4], "GBP": [5]}),
        ("date,ticker,field,value|D1,A,PX_OPEN,4|D1,A,PX_LAST,5|D1,B,PX_LAST,6", {"A": [5], "B": [6]}),
        ("date,variable,value|D1,Open,4|D1,Close,5|D2,Open,5|D2,Close,6", {"X": [5, 6]}),
        # Headers.
        ("Name,OAK,ELM|Code,U:O(P),D:E(P)|CURRENCY,U$,E|D1,5,6", {"OAK": [5], "ELM": [6]}),
        ("Name,OAK,ELM|Date,USD,EUR|D1,5,6", {"OAK": [5], "ELM": [6]}),
        (
            "Name,OAK,OAK - TOT RETURN IND,OAK - MARKET VALUE|Code,U:O,U:O(RI),U:O(MV)|D1,9,200,1|D2,5,250,2",
            {"OAK": [4, 5]},
        ),
        ("Name,OAK,OAK - TOT RETURN IND,ELM|D1,9,200,1|D2,5,250,2", {"OAK": [4, 5], "ELM": [1, 2]}),
        (
            "Start Date,D1,|,A Equity,B Equity|,Last Price,Last Price|Dates,PX_LAST,PX_LAST|D1,5,6",
            {"A Equity": [5], "B Equity": [6]},
        ),
        (",A.O,A.O,B.N,B.N|Date,Price Close,P/E,Price Close,P/E|D1,5,20,6,30", {"A.O": [5], "B.N": [6]}),
        ("date,DAX Total Return,SMI Total Return|D1,5,6", {"DAX Total Return": [5], "SMI Total Return": [6]}),
        ('"day" "A"|"7" D1 5|"9" D2 6', {"A": [5, 6]}),
        ("ts,close|1684108800,5|1684195200,6", {"X": [5, 6]}),
        ("Name,OAK,ELM|Währung,E,£|D1,5,6", {"OAK": [5], "ELM": [6]}),
        ("Code,U:O(P),U:O(RI)|D1,9,200|D2,5,250", {"U:O": [4, 5]}),
        ("Security,A Equity,|Period,D,|,,|Date,PX_LAST,PX_VOLUME|D1,5,100", {"X": [5]}),
        # Adjustment.
        ("dscode,date,P,RI|9021,D1,9,200|9021,D2,5,250", {"9021": [4, 5]}),
        ("permno,date,prc,ret|1,D1,100,0.5|1,D2,-51,0.02|1,D3,0,-99|1,D4,56.1,0.1", {"1": [50, 51, 56.1]}),
        ("permno,date,prc,ret|1,D1,,0.5|1,D2,10,C|1,D3,11,0.1", {"1": [10, 11]}),
        ("permno,date,prc,ret,dlret|1,D1,10,C,|1,D2,8,-0.2,|1,D3,,,-0.5", {"1": [20, 16, 8]}),
        ("permno,dlycaldt,dlyprc,dlyret,dlyretx|1,D1,10,0,0|1,D2,10,0.25,0", {"1": [8, 10]}),
        ("permno,date,prc,cfacpr|1,D1,100,2|1,D2,51,1", {"1": [50, 51]}),
        ("tic,datadate,prccd,ajexdi,trfd|A,D1,100,2,|A,D2,50,1,1|A,D3,40,1,1.25", {"A": [40, 40, 40]}),
        ("date,close,Total Return|D1,100,|D2,110,10|D3,121,10|D4,66.55,10", {"X": [50, 55, 60.5, 66.55]}),
        ("date,PX_LAST,TOT_RETURN_INDEX_NET_DVDS|D1,,90|D2,10,100|D3,6,120", {"X": [5, 6]}),
        ("date,close,return|D1,100,|D2,110,0.1|D3,99,-0.1|D4,100,0.0101", {"X": [100, 110, 99, 100]}),
    ],
)
def test_what_is_read_without_a_warning(save, text, expected):
    loaded = load_prices([save(dated(text))])
    assert (values(loaded.frame), loaded.warnings) == (expected, ())


@pytest.mark.parametrize(
    ("text", "expected", "warning"),
    [
        ("cusip,ticker,date,close|1A,T,D1,5|2B,T,D2,60", {"T_1A": [5], "T_2B": [60]}, "--id-column"),
        (
            "firm,date,close|a,D1,5|a,D2,6|b,2024-01-16,70|b,2024-01-17,80",
            {"a": [5, 6], "b": [70, 80]},
            "--id-column",
        ),
        (
            "tic,sid,date,close|A,7,D1,5|A,7,D2,6|A,9,2024-01-16,70|A,9,2024-01-17,80",
            {"A": [5, 6, 70, 80]},
            "'sid' changes",
        ),
        ("date,paid,A,B|D1,D3,5,7|D2,D4,6,8", {"A": [5, 6], "B": [7, 8]}, "--date-column"),
        ("permno,date,prc,dlret|1,D1,10,|1,D2,11,-0.5", {"1": [10, 11]}, "'dlret' were left out"),
        ("date,A,MA20|D1,10,9.5|D2,11,9.6", {"A": [10, 11]}, "a moving average"),
        ("tic,date,close,currency|A,D1,5,DEM|A,D2,2,EUR", {"A": [5, 2]}, "currency changes within A"),
        ("permno,date,prc,ret|1,D1,10,|1,D2,11,0.1|1,D3,22,", {"1": [10, 11, 22]}, "unadjusted price gave"),
        ("permno,date,prc,ret,dlret|1,D1,10,,|1,D2,11,0.1,-1", {"1": [10, 11]}, "-100% was left out"),
        ("date,PX_LAST,RETURN_INDEX|D1,5,50|D2,6,|D3,7,70", {"X": [5, 7]}, "nothing to adjust"),
        ("date,ticker,kurs2,volume|D1,A,5,100|D1,B,6,200", {"A": [5], "B": [6]}, "--value-column"),
    ],
)
def test_what_is_read_with_a_warning(save, text, expected, warning):
    loaded = load_prices([save(dated(text))])
    assert values(loaded.frame) == expected
    assert warning in loaded.warnings[0]


@pytest.mark.parametrize(
    ("text", "holds", "expected"),
    [
        ("permno,date,ret|1,D1,B|1,D2,0.01|1,D3,-66|1,D4,.C", "simple", [100, 101]),
        ("permno,date,prc,retx,dlretx|1,D1,9,0.01,|1,D2,9,0,S", "simple", [100, 101, 101]),
        ("permno,date,ret,dlret|1,D1,0.01,|1,D2,B,-0.5", "simple", [100, 101, 50.5]),
        ("date,Return (%)|D1,1|D2,-50%", "percent", [100, 101, 50.5]),
        ("Missing data are -99.99.||,Oil|20230515,1|20230516,-99.99", "simple", [100, 101]),
        (f"date,ret,logret|D1,0.5,{np.log(1.5)}", "log", [100, 150]),
    ],
)
def test_returns(save, text, holds, expected):
    assert list(values(read_prices(save(dated(text)), holds=f"{holds}-returns")).values()) == [expected]


def test_returns_in_the_wrong_unit_or_column_do_not_pass(save):
    with pytest.warns(RiskLatticeWarning, match="--holds percent-returns"):
        read_prices(save(dated("date,A|D1,0.07|D2,-0.09|D3,0.2")), holds="simple-returns")
    with pytest.warns(RiskLatticeWarning, match="--holds simple-returns"):
        read_prices(save(dated("date,A|D1,0.01|D2,-0.02|D3,0.03")), holds="percent-returns")
    with pytest.raises(InputError, match="'prc' holds prices"):
        read_prices(save(dated("permno,date,prc,xr|1,D1,9,0.1|1,D2,9.9,0.1")), holds="simple-returns")


def test_a_security_is_followed_through_files_under_any_of_its_names(save, tmp_path):
    save(dated("permno,date,ticker,prc,ret|1,D1,OLD,100,|1,D2,OLD,110,0.1|2,D1,T,7,"), "years/1.csv")
    save(dated("permno,date,ticker,prc,ret|1,D3,NEW,55,0|3,D3,T,9,"), "years/2.csv")
    for name in ("NEW", "old", "1"):
        assert values(read_prices(tmp_path / "years", tickers=name)) == {name: [50, 55, 55]}
    assert values(read_prices(tmp_path / "years", tickers="T_3")) == {"T_3": [9]}
    with pytest.raises(InputError, match="'T' has stood for T_2, T_3"):
        read_prices(tmp_path / "years", tickers="T")


@pytest.mark.parametrize(
    "text",
    [
        "Date,A,Zeit,B|D1,1.5,D2,5.5|D2,2.5,D3,6.5|,,D4,7.5",
        "A,,,B,|Date,PX_LAST,,Date,PX_LAST|D1,1.5,,D2,5.5|D2,2.5,,D3,6.5|,,,D4,7.5",
        "A,,B,|D1,1.5,D2,5.5|D2,2.5,D3,6.5|,,D4,7.5",
        "Date,A,Date.1,B|45061,1.5,45062,5.5|45062,2.5,45063,6.5|,,45064,7.5",
        "date,A,d2,B|20230515,1.5,20230516,5.5|20230516,2.5,20230517,6.5|,,20230518,7.5",
    ],
)
def test_each_series_keeps_its_own_dates(save, text):
    frame = read_prices(save(dated(text)))
    assert list(frame.index.strftime("%Y-%m-%d")) == list(DAYS.values())
    np.testing.assert_array_equal(frame[["A", "B"]].T, [[1.5, 2.5, np.nan, np.nan], [np.nan, 5.5, 6.5, 7.5]])


def test_dates_that_follow_their_series_are_refused_until_one_is_named(save):
    path = save(dated("A,Date,B,Stamp|1,D1,5,D2|2,D2,6,D3"))
    with pytest.raises(InputError, match="--date-column"):
        read_prices(path)
    assert read_prices(path, date_column="Stamp", tickers="B").index[0] == pd.Timestamp(DAYS["D2"])


def test_named_columns_overrule_every_guess(save, tmp_path):
    path = save(dated("permno,date,paid,ticker,desk,prc,ret,q|1,D1,D3,T,a,5,0,8|2,D2,D4,T,a,6,0,9"))
    frame = read_prices(path, date_column="PAID", id_column="ticker", value_column="q")
    assert frame.to_dict() == {"T": {pd.Timestamp(DAYS["D3"]): 8, pd.Timestamp(DAYS["D4"]): 9}}
    pd.read_csv(path).to_parquet(tmp_path / "a.parquet")
    assert read_prices(tmp_path / "a.parquet", date_column=3, id_column=4, value_column=8).equals(frame)
    assert list(read_prices(path, id_column="ticker,desk", value_column="prc")) == ["T-a"]
    for option in ("date_column", "id_column", "value_column"):
        with pytest.raises(InputError, match=f"no column 'tickr' for --{option[:2]}.*Did you mean 'ticker'"):
            read_prices(path, **{option: "tickr"})
    for text, column in ((",A,A,B,B|date,p,q,p,q|D1,1,2,3,4", "q"), ("date,A_p,A_q,B_p,B_q|D1,1,2,3,4", "q")):
        assert values(read_prices(save(dated(text)), value_column=column)) == {"A": [2], "B": [4]}
    assert values(read_prices(save(dated("D1,1.5,2.5")), value_column=3)) == {"X": [2.5]}


@pytest.mark.parametrize(
    ("header", "encoding"), [("日期,代码,开盘,收盘", "gbk"), ("날짜,종목코드,시가,종가", "cp949")]
)
def test_a_code_page_is_known_by_its_headings(save, header, encoding):
    loaded = load_prices([save(dated(f"{header}|D1,'0012,4,5"), encoding=encoding)], ReadOptions())
    assert (values(loaded.frame), loaded.warnings) == ({"0012": [5]}, ())


@pytest.mark.parametrize("version", [114, 118, None])
def test_stata_and_feather(tmp_path, version):
    frame = pd.DataFrame({"day": pd.to_datetime(list(DAYS.values())[:2]), "tic": pd.Categorical(["A", "B"])})
    stream = io.BytesIO()
    if version:
        frame["close"] = np.float32([50.1, 20.2])
        frame.to_stata(stream, write_index=False, version=version, convert_dates={"day": "td"})
    else:
        frame.assign(close=[50.1, 20.2]).to_feather(stream)
    (path := tmp_path / "a.bin").write_bytes(stream.getvalue())
    assert read_prices(path).max().to_dict() == {"A": 50.1, "B": 20.2}
    path.write_bytes(stream.getvalue()[:200])
    with pytest.raises(InputError, match="damaged"):
        read_prices(path)


def test_an_xls_file_whose_streams_are_out_of_order(reference):
    # As xlrd reads it.
    expected = {"NORDLAND": [1501.25, 1488.5, 1470.75, 1455.0, 1490.25]}
    assert values(read_prices(reference("cases/xls_directory_order.xls"))) == expected


@pytest.mark.parametrize(
    "text", ["Date1,Date2,A,B|D1,D2,1,5|D2,D3,2,6", "Date,PX_LAST,Date,RETURN_INDEX|D1,1,D2,5|D2,2,D3,6"]
)
def test_dates_whose_series_is_unclear_are_refused(save, text):
    with pytest.raises(InputError, match="different dates"):
        read_prices(save(dated(text)))
