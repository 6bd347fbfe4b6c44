"""The reproduction of Assa and Liu's Table 1 and Figures 1 and 2."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from risklattice.framework.columns import Column, Table
from risklattice.framework.study import Context, Frames, Study
from risklattice.inference.factor_model import CONSTANT
from risklattice.market.files import load_factors
from risklattice.market.loaded import Loaded
from risklattice.measures.conditional import factor_risk
from risklattice.measures.sharing import share_risk
from risklattice.papers.assa_liu import variables
from risklattice.papers.assa_liu.page import page
from risklattice.papers.assa_liu.settings import Settings
from risklattice.papers.assa_liu.variables import DIVIDEND, FACTORS, LAST, STATED_FIRST, T_BILL, TARGETS
from risklattice.papers.claims import CLAIMS, Outcome, judge
from risklattice.studies.market.factors.model import model_tables
from risklattice.studies.market.factors.settings import P_GRID, Q_GRID
from risklattice.studies.market.factors.tables import (
    COEFFICIENT,
    MODEL_TABLES,
    PERIODS,
    STD_ERROR,
    TARGET,
    TERM,
)

if TYPE_CHECKING:
    from risklattice.market.feed import Feed

READINGS = Table(
    "readings",
    "The paper's regression under each reading of its targets that was tried",
    keys=(TARGET, Column("reading", "text", "How the target is made from its yield"), TERM),
    values=(COEFFICIENT, STD_ERROR, PERIODS),
)
_MONTHS = 642
_NO_DIVIDEND = (
    "The S&P 500's dividend yield is not in the data, and FRED and Ken French's library do not offer it. "
    "Give files with --factors that include a DIVIDEND_YIELD column."
)


def load(settings: Settings, feed: Feed) -> dict[str, Loaded]:
    if settings.factors:
        return {"factors": load_factors(settings.factors, settings.read_options())}
    return {"factors": variables.download(feed)}


def _target_outcomes(target: str, tables: Frames) -> dict[str, Outcome]:
    """Return our side of Table 1 and Figure 2 for one target."""
    keys = [f"{term} {figure}" for term in (CONSTANT, *FACTORS) for figure in ("coefficient", "std_error")]
    fit, terms, risk, zeros = (
        tables[name][tables[name]["target"] == target]
        for name in ("model_fit", "regression", "factor_risk", "break_even")
    )
    if fit.empty:
        found = dict.fromkeys([*keys, "least diff", "most diff", "sign"], Outcome(None, _NO_DIVIDEND))
    else:
        months = int(fit["periods"].iloc[0])
        short = "" if months == _MONTHS else f"The data has only {months} of the {_MONTHS} months."
        numbers = terms[["coefficient", "std_error"]].to_numpy().ravel()
        found = {key: Outcome(number, short) for key, number in zip(keys, numbers, strict=True)}
        lowest, highest = (risk.loc[risk["q"] == q, "diff"] for q in (Q_GRID[0], Q_GRID[-1]))
        found["least diff"] = Outcome(risk["diff"].min(), short)
        found["most diff"] = Outcome(risk["diff"].max(), short)
        found["sign"] = Outcome(
            bool((lowest < 0).all() and (highest > 0).all()),
            f"q₀ lies between {zeros['q_zero'].min():.2f} and {zeros['q_zero'].max():.2f}. {short}".strip(),
        )
    return {f"{target} {key}": outcome for key, outcome in found.items()}


def _wider(risk: pd.DataFrame) -> Outcome:
    ranges = risk.groupby("target")["diff"].agg(["min", "max"])
    if DIVIDEND not in ranges.index:
        return Outcome(None, _NO_DIVIDEND)
    width = ranges["max"] - ranges["min"]
    evidence = f"The ranges are {width[T_BILL]:.2f} and {width[DIVIDEND]:.2f} wide."
    return Outcome(bool(width[T_BILL] > width[DIVIDEND]), evidence)


def _sharing(losses: pd.Series, factors: pd.DataFrame) -> Outcome:
    """Try Corollary 4 (iii) on two agents who each condition on a factor of their own."""
    if len(losses) < 200:
        return Outcome(None, f"{len(losses)} months are too few for five groups with a tail each.")
    var_of_var = partial(factor_risk, level=0.95, outer_level=0.75, bins=5, estimator="integral")
    split = share_risk(
        losses, {name: partial(var_of_var, factor=factors[name]) for name in ("RM-RF", "TERM")}
    )
    first, second = split.agents["alone"]
    return Outcome(
        bool(abs(split.total - min(first, second)) < 1e-9),
        f"For the T-bill at p = 0.95 and q = 0.75, given five bins of RM-RF or of TERM, the risks are "
        f"{first:.4g} and {second:.4g} alone and {split.total:.4g} together.",
    )


def compute(settings: Settings, inputs: Frames, context: Context) -> Frames:
    data = variables.named(inputs["factors"])
    designs = [variables.design(data, target) for target in variables.targets(data)]
    tables = model_tables(designs, P_GRID, Q_GRID, "integral", context.warnings)
    if "DIVIDEND_YIELD" not in data:
        context.warnings.append(_NO_DIVIDEND)
    for target, _ in designs:
        if len(target) != _MONTHS:
            context.warnings.append(f"{target.name} has only {len(target)} of the paper's {_MONTHS} months.")
    outcomes = {
        "months": Outcome(len(pd.date_range(STATED_FIRST, LAST, freq="MS"))),
        "sharing": _sharing(*designs[0]),
        "wider": _wider(tables["factor_risk"]),
    }
    for name in TARGETS:
        outcomes |= _target_outcomes(name, tables)
    return tables | {READINGS.name: variables.readings(data), CLAIMS.name: judge("assa-liu", outcomes)}


STUDY = Study("Assa and Liu, Factor risk measures", (*MODEL_TABLES, READINGS, CLAIMS), load, compute, page)
