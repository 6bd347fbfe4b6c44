"""The paper's series, period and settings."""

import datetime as dt

from risklattice.studies.market.scenarios.settings import Settings as ScenarioSettings
from risklattice.studies.market.stress.settings import Settings as StressSettings

PAPER = "wang-ziegel"
START, END = dt.date(1991, 1, 1), dt.date(2018, 12, 31)
# Ten years of windows before the first day, and the start of the paper's trend.
PRICES_FROM, VIX_FROM, TREND_FROM = dt.date(1980, 1, 1), dt.date(1990, 1, 1), dt.date(1950, 1, 1)

SYMBOLS = {
    "NASDAQ": "^IXIC",
    "DAX": "^GDAXI",
    "AAPL": "AAPL",
    "WMT": "WMT",
    "BMW.DE": "BMW.DE",
    "SIE.DE": "SIE.DE",
}
"""Each series' name in our tables, and its symbol at the vendors."""
INDICES, STOCKS = ("NASDAQ", "DAX"), ("AAPL", "BMW.DE")
US, GERMAN = "US", "German"
PORTFOLIOS = {US: ("AAPL", "WMT"), GERMAN: ("BMW.DE", "SIE.DE")}

SCENARIOS = ScenarioSettings.check({"start": START, "end": END, "trend": "whole"})
FROM_FIRST_PRICE = "stress_from_first_price"
STRESS = StressSettings.check({"start": START, "end": END})
