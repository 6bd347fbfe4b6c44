"""Sectors, and the rows of the heat map that they order."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from risklattice.arrays import Ints, in_blocks

LARGEST_BY_SECTOR = {
    "Communication Services": ("GOOGL", "META", "DIS", "VZ", "T"),
    "Consumer Discretionary": ("AMZN", "HD", "MCD", "CCL", "NKE"),
    "Consumer Staples": ("WMT", "PG", "KO", "PEP", "PM"),
    "Energy": ("XOM", "CVX", "SLB", "OXY", "COP"),
    "Financials": ("BRK-B", "JPM", "V", "BAC", "WFC"),
    "Health Care": ("JNJ", "UNH", "PFE", "ABBV", "MRK"),
    "Industrials": ("BA", "RTX", "GE", "HON", "MMM"),
    "Information Technology": ("AAPL", "MSFT", "INTC", "ORCL", "CSCO"),
    "Materials": ("LIN", "ECL", "SHW", "IFF", "NEM"),
    "Real Estate": ("AMT", "PLD", "SPG", "EQIX", "O"),
    "Utilities": ("PCG", "NEE", "D", "DUK", "SO"),
}
"""Wang and Yu's Table 4."""
_KNOWN = {ticker: sector for sector, tickers in LARGEST_BY_SECTOR.items() for ticker in tickers} | {
    "NFLX": "Communication Services",
    "BBY": "Consumer Discretionary",
    "RRC": "Energy",
    "LLY": "Health Care",
    "AMD": "Information Technology",
}
MOST_ROWS = 60
OTHER = "Other"
UNPLACED = "Pairs with a series that has no sector are left out."


def sectors_of(tickers: Sequence[str], given: Mapping[str, str]) -> dict[str, str]:
    """Return each ticker's sector, or nothing if sectors are unknown.

    The built-in list applies only if it knows most of the tickers: a lone column `D` is not Dominion.
    """
    known = given or (_KNOWN if 2 * sum(ticker in _KNOWN for ticker in tickers) > len(tickers) else {})
    return {ticker: known.get(ticker, OTHER) for ticker in tickers} if known else {}


def map_rows(tickers: Sequence[str], given: Mapping[str, str]) -> tuple[list[str], Ints]:
    """Return the heat map's row labels and each ticker's row: its own, its sector's, or a run of tickers'."""
    sectors = sectors_of(tickers, given)
    ordered = sorted(tickers, key=lambda ticker: sectors.get(ticker, ""))
    if len(tickers) <= MOST_ROWS:
        label_of = {ticker: ticker for ticker in ordered}
    elif 1 < len(set(sectors.values())) <= MOST_ROWS:
        label_of = {ticker: sectors[ticker] for ticker in ordered}
    else:
        size = math.ceil(len(ordered) / 40)
        runs = in_blocks(ordered, size)
        label_of = {ticker: f"{run[0]} to {run[-1]}" for run in runs for ticker in run}
    labels = list(dict.fromkeys(label_of.values()))
    return labels, np.array([labels.index(label_of[ticker]) for ticker in tickers])
