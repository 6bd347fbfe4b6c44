"""The paper's data, and our reading of the variables that it describes in words."""

import datetime as dt

import pandas as pd

from risklattice.errors import InputError, listing
from risklattice.inference.factor_model import regress
from risklattice.market.feed import Feed
from risklattice.market.loaded import Loaded
from risklattice.studies.market.factors.terms import check_monthly, read_term

# The paper gives 642 months and February 1952 to August 2012, which is 727. We keep the count and the end.
STATED_FIRST, FIRST, LAST = pd.Timestamp("1952-02-01"), pd.Timestamp("1959-03-01"), pd.Timestamp("2012-08-01")
T_BILL, DIVIDEND = "T-bill", "Dividend yield"
TARGETS = {T_BILL: "change:TB3MS", DIVIDEND: "change:DIVIDEND_YIELD"}
FACTORS = {
    "RF": "RF",
    "RM-RF": "Mkt-RF",
    "SMB": "SMB",
    "HML": "HML",
    "UMD": "Mom",
    "TERM": "LONG_RATE-TB3MS",
    "DEF": "AAA-LONG_RATE",
}
_NEEDED = ("Mkt-RF", "SMB", "HML", "RF", "Mom", "TB3MS", "LONG_RATE", "AAA")
_OPTIONAL = ("CPIAUCSL", "DIVIDEND_YIELD")
_NAMES = {name.casefold(): name for name in _NEEDED + _OPTIONAL} | {"gs10": "LONG_RATE", "umd": "Mom"}


def download(feed: Feed) -> Loaded:
    """Return all that Ken French's library and FRED offer. Neither has the dividend yield."""
    span = dt.date(1952, 1, 1), dt.date(2012, 8, 31)
    parts = [
        feed.french("F-F_Research_Data_Factors", *span),
        feed.french("F-F_Momentum_Factor", *span),
        feed.fred(["TB3MS", "GS10", "AAA", "CPIAUCSL"], *span),
    ]
    return Loaded(
        pd.concat([part.frame for part in parts], axis=1, sort=True),
        "; ".join(dict.fromkeys(part.source for part in parts)),
        warnings=tuple(warning for part in parts for warning in part.warnings),
        vendors={name: vendor for part in parts for name, vendor in part.vendors.items()},
    )


def named(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the paper's series under our names, or say which are missing."""
    data = frame.rename(columns=lambda name: _NAMES.get(name.strip().casefold(), name))
    data = data.loc[:, data.columns.isin(_NEEDED + _OPTIONAL)].dropna(axis=1, how="all")
    if data.columns.has_duplicates:
        twice = listing(data.columns[data.columns.duplicated()])
        raise InputError(f"Two columns stand for {twice} (GS10 is LONG_RATE, and UMD is Mom). Keep one.")
    if missing := [name for name in _NEEDED if name not in data.columns]:
        raise InputError(
            f"Assa and Liu's regression needs the monthly series {listing(missing)}, and the data has only "
            f"{listing(frame.columns, 12)}. Add a file with --factors, or leave that option out to download."
        )
    check_monthly(data)
    return data


def design(
    data: pd.DataFrame, target: pd.Series, first: pd.Timestamp = FIRST
) -> tuple[pd.Series, pd.DataFrame]:
    """Return a target and the seven factors on the months from `first` that have them all."""
    factors = pd.concat(
        {name: read_term(text, data).values for name, text in FACTORS.items()}, axis=1, join="inner"
    )
    return target.loc[first:LAST].align(factors, join="inner", axis=0)


def targets(data: pd.DataFrame) -> list[pd.Series]:
    """Return the paper's targets that the data allows."""
    had = [T_BILL, DIVIDEND] if "DIVIDEND_YIELD" in data else [T_BILL]
    return [read_term(TARGETS[name], data).values.rename(name) for name in had]


def readings(data: pd.DataFrame) -> pd.DataFrame:
    """Regress every reading of the paper's words that we tried, so that a reader can weigh our choice."""
    tried = []
    for target in targets(data):
        monthly = data[TARGETS[str(target.name)].removeprefix("change:")].dropna() / 12
        tried += [
            (target.name, "monthly change (used)", target, FIRST),
            (target.name, "monthly change, from 1952", target, STATED_FIRST),
            (target.name, "a twelfth of the yield", monthly, FIRST),
        ]
        if target.name == T_BILL and "CPIAUCSL" in data:
            real = (monthly - read_term("growth:CPIAUCSL", data).values).dropna()
            tried.append((T_BILL, "a twelfth of the yield, less inflation", real, FIRST))
    parts = []
    for name, reading, values, first in tried:
        losses, factors = design(data, values, first)
        fit = regress(losses, factors).coefficients[["term", "coefficient", "std_error"]]
        parts.append(fit.assign(target=name, reading=reading, periods=len(losses)))
    return pd.concat(parts, ignore_index=True)
