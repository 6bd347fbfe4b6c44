import itertools

import numpy as np
import pandas as pd
import pytest

from risklattice.errors import InputError
from risklattice.market.files import ReadOptions
from risklattice.market.loaded import Loaded
from risklattice.studies.market import portfolios
from support.backtest_market import market

TABLE = "Portfolio;TICKER;Weight\nBoth;a;60%\nBoth;B;40%\nShort;C;-50%\n"


def read(tmp_path, text):
    (tmp_path / "table.csv").write_text(text)
    return portfolios.load_portfolios(tmp_path / "table.csv", ReadOptions()).frame


def test_values_are_those_of_a_plain_daily_rebalancing(tmp_path):
    prices, warnings = market(30, "ABCD")["prices"], []
    prices.iloc[[0, 10], 1] = np.nan
    table = read(tmp_path, TABLE)
    assert list(portfolios.held_prices(table, Loaded(prices, "prices")).frame) == ["A", "B", "C"]
    values = portfolios.portfolio_values(table, prices, warnings)
    rows, plain = prices[["A", "B"]].dropna().to_numpy(), [1.0]
    for before, after in itertools.pairwise(rows):
        plain.append((plain[-1] * np.array([0.6, 0.4]) / before) @ after)
    assert values["Both"].dropna().tolist() == pytest.approx(plain)
    assert values["Short"].pct_change()[1:].tolist() == pytest.approx(-0.5 * prices["C"].pct_change()[1:])
    assert "Both skips 1 day" in warnings[0]
    assert "Short sum to -0.5" in warnings[1]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (";A;10%", r"row 5 \(A\): the portfolio is empty"),
        ("New;;10%", "row 5 .*the ticker is empty"),
        ("New;A;", r"row 5 \(New, A\): the weight is empty"),
        ("Both;A;10%", "row 5 .*this ticker twice"),
        ("BOTH;C;10%", "row 5 .*another letter case"),
        ("New;A;0%", "row 5 .*weights are zero"),
        ("New;Z;10%", "data row 4: There is no series 'Z'"),
    ],
)
def test_a_refusal_names_the_row_and_the_cause(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        portfolios.held_prices(read(tmp_path, TABLE + row), Loaded(market(5, "ABC")["prices"], "prices"))


def test_a_dataframe_is_checked_as_a_file_is():
    frame = pd.DataFrame({"Weight": [1, 1], "Portfolio": [7, None], "Ticker": ["A", "B"]}, index=[5, 5])
    with pytest.raises(InputError, match=r"data row 2 .*the portfolio is empty"):
        portfolios.check_portfolios(frame)
    assert portfolios.check_portfolios(frame.assign(Portfolio=7)).iloc[0].tolist() == ["7", "A", 1.0]
    with pytest.raises(InputError, match="needs one column 'weight'"):
        portfolios.check_portfolios(frame.drop(columns="Weight"))
