"""The types and the descriptions of the parameters that the functions on DataFrames share."""

import datetime as dt
import os
from collections.abc import Iterable
from typing import TypeAlias, TypeVar

import pandas as pd

T = TypeVar("T")
Several: TypeAlias = T | Iterable[T] | str | None
Day: TypeAlias = dt.date | str | None
TableOrPath: TypeAlias = pd.DataFrame | pd.Series | str | os.PathLike[str] | None

SETTINGS = """
prices : DataFrame
    Dates by tickers, with NaN where a series has no price.
measures : str, callable, Distortion or a list of them, optional
    Names such as "VaR" or "entropic:aversion=20", or functions of a window of losses. By default VaR, ES and
    adjusted ES, with Max-ES and marginal ES if their `vix` and `market` are given.
vix : Series, optional
    Daily closes of the VIX. Measures over scenarios need it.
market : Series, optional
    Daily closes of the market index. Measures over scenarios and marginal ES need it.
axioms : list of str, default ("submodularity", "subadditivity")
    The axioms to test. The third is "convexity".
windows : list of int, default (250, 500)
    The numbers of daily losses in a window.
levels : list of float, default (0.9, 0.95, 0.975, 0.99)
    The confidence levels p.
outer_level : float, default 0.98
    The level q of adjusted ES, max(ES_p, ES_q − c).
penalties : list of float, default (0.01, 0.015, 0.02)
    The penalties c of adjusted ES.
estimator : {"order", "integral"}, default "order"
    How VaR and ES are read from a window: see `var` and `es`.
returns : {"log", "simple"}, default "log"
    A loss is minus this kind of return.
horizon : int, default 1
    The days that each loss spans. Longer losses overlap.
trend : {"expanding", "whole"}, default "expanding"
    For measures over scenarios, fit the market's trend up to each window's end, or on the whole sample.
tolerance : float, default 1e-8
    A violation is a gap below minus this.
start : date or str, optional
    The first day reported, as in "2018-01-31". Earlier prices still fill windows.
end : date or str, optional
    The last day reported.
membership : DataFrame or path, optional
    Rows of `ticker`, `start_date` and `end_date`. A pair is tested only while both are members.
portfolio_table : DataFrame or path, optional
    Rows of `portfolio`, `ticker` and `weight`. The portfolios take the place of the stocks.
"""
