"""How targets and regressors are read. Expected values are worked out beside the data."""

import numpy as np
import pandas as pd
import pytest

from risklattice.errors import InputError
from risklattice.studies.market.factors.terms import designs, read_term

MONTHS = pd.date_range("2020-01-01", periods=5, freq="MS")
DATA = pd.DataFrame(
    {
        "Mkt-RF": [1.0, -2, 3, 0, 1],
        "RF": 0.5,
        "AAA": [4.0, 5, np.nan, 2, 3],
        "CPIAUCSL": [100.0, 110, 99, 99, 198],
    },
    index=MONTHS,
)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Mkt-RF", [1, -2, 3, 0, 1]),
        ("minus:Mkt-RF", [-1, 2, -3, 0, -1]),
        ("Mkt-RF-RF", [0.5, -2.5, 2.5, -0.5, 0.5]),
        ("growth:CPIAUCSL", [np.nan, 10, -10, 0, 100]),
        ("change:AAA", [np.nan, 1, np.nan, np.nan, 1]),
        ("minus: change: AAA - Mkt-RF", [np.nan, -4, np.nan, np.nan, 0]),
    ],
)
def test_terms(text, expected):
    np.testing.assert_allclose(read_term(text, DATA).values.reindex(MONTHS), expected)


def test_a_change_never_spans_a_missing_month_but_does_span_a_weekend():
    assert read_term("change:CPIAUCSL", DATA.drop(MONTHS[2])).values.tolist() == [10, 99]
    daily = DATA.set_axis(pd.bdate_range("2020-01-02", periods=5))
    assert read_term("change:CPIAUCSL", daily).values.tolist() == [10, -11, 0, 99]


@pytest.mark.parametrize(
    ("data", "targets", "regressors", "expected"),
    [
        (DATA, [], [], {"change:AAA": ["Mkt-RF", "RF"], "growth:CPIAUCSL": ["Mkt-RF", "RF"]}),
        (DATA, ["minus:Mkt-RF"], [], {"minus:Mkt-RF": ["RF"]}),
        (DATA, [], ["Mkt-RF", "AAA-RF"], {"growth:CPIAUCSL": ["Mkt-RF", "AAA-RF"]}),
        (DATA.set_axis(list("wxyz"), axis=1), ["w", "x"], [], {"w": ["y", "z"], "x": ["y", "z"]}),
    ],
)
def test_defaults(data, targets, regressors, expected):
    assert {target.name: list(factors) for target, factors in designs(data, targets, regressors)} == expected


@pytest.mark.parametrize(
    ("data", "targets", "message"),
    [
        (DATA, ["aaa"], "Did you mean 'AAA'"),
        (DATA, ["chnage:AAA"], "Did you mean 'change'"),
        (DATA, ["growth:Mkt-RF"], "-2 on 2020-02-01"),
        (DATA.set_axis(["a", "a-b", "b-c", "c"], axis=1), ["a-b-c"], "a less b-c or a-b less c"),
        (DATA.set_axis(list("wxyz"), axis=1), [], "--targets NAME"),
        (DATA[["Mkt-RF", "RF"]], [], "--targets NAME"),
        (DATA[["AAA"]], ["AAA"], "No series is left"),
        (DATA.set_axis(["w", "x", "y", "const"], axis=1), ["w"], "names the constant"),
        (DATA.resample("D").asfreq().assign(fund=1.0), ["fund"], "monthly but fund is daily"),
    ],
)
def test_what_cannot_be_read_is_refused(data, targets, message):
    with pytest.raises(InputError, match=message):
        designs(data, targets, [])
