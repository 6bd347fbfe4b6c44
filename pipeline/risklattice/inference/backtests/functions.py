"""The backtests as plain functions. Input is checked here.

Every test takes the losses, the forecasts for the same days, and the level, and returns a `Result`.
Losses and forecasts are positive when money is lost, and share one unit. A breach is a loss above its VaR.
"""

import numbers
import warnings

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from risklattice.arrays import Floats
from risklattice.errors import InputError, RiskLatticeWarning
from risklattice.inference.backtests import betting, coverage, scores, shortfall
from risklattice.inference.backtests.doubts import doubts
from risklattice.inference.backtests.record import Record
from risklattice.inference.backtests.result import Result
from risklattice.inference.backtests.simulation import SIMULATIONS
from risklattice.measures.levels import low_level_warning, require_level
from risklattice.measures.parameters import check_count
from risklattice.measures.samples import as_vector


def _aligned(**given: ArrayLike) -> list[Floats]:
    """Return finite vectors as long as the first. A single number after it stands for every day."""
    indexes = [values.index for values in given.values() if isinstance(values, pd.Series)]
    if any(not index.equals(indexes[0]) for index in indexes):
        raise InputError(f"{' and '.join(given)} must have the same index. Join them on their dates first.")
    if indexes and isinstance(indexes[0], pd.DatetimeIndex) and not indexes[0].is_monotonic_increasing:
        raise InputError("The days must be in order, the earliest first. Use sort_index().")
    vectors: list[Floats] = []
    for name, values in given.items():
        constant = bool(vectors) and isinstance(values, numbers.Real)
        vector = as_vector(np.full(len(vectors[0]), values) if constant else values, name)
        if not len(vector):
            raise InputError(f"{name} is empty, so there is nothing to test.")
        if vectors and len(vector) != len(vectors[0]):
            raise InputError(f"{name} has {len(vector):,} values for {len(vectors[0]):,} days.")
        if (missing := np.isnan(vector)).any():
            raise InputError(
                f"{name} has {missing.sum():,} NaN, the first at position {missing.argmax()}. "
                "Leave those days out of every argument."
            )
        vectors.append(np.array(vector, order="C"))
    return vectors


def _record(losses: ArrayLike, var: ArrayLike, es: ArrayLike | None, level: float) -> Record:
    level = require_level(level)
    vectors = _aligned(losses=losses, var=var) if es is None else _aligned(losses=losses, var=var, es=es)
    record = Record(vectors[0], vectors[1], None if es is None else vectors[2], level)
    if record.es is not None and (below := record.es < record.var - 1e-12 * np.abs(record.var)).any():
        raise InputError(
            f"es is below var at position {below.argmax()}. Both are positive when money is lost, and var "
            "comes first."
        )
    if low := low_level_warning(level):
        messages = [low]
    elif np.median(record.var) < 0:
        messages = [
            "var is mostly negative. It is read as a loss: for a quantile of returns, change its sign."
        ]
    else:
        messages = doubts(record)
    for message in messages:
        warnings.warn(message, RiskLatticeWarning, stacklevel=3)
    return record


def _draws(simulations: int, seed: int) -> tuple[int, np.random.Generator]:
    return check_count(simulations, "simulations", 99), np.random.default_rng(check_count(seed, "seed", 0))


def _given(es: ArrayLike | None) -> ArrayLike:
    if es is None:
        raise InputError("es must be the ES forecasts, not None.")
    return es


def kupiec(losses: ArrayLike, var: ArrayLike, level: float) -> Result:
    """Kupiec's likelihood ratio test that breaches have probability 1 − level. Two-sided and exact.

    >>> round(kupiec([0.5] * 250, 1, 0.99).statistic, 5)
    5.02517
    """
    return coverage.kupiec(_record(losses, var, None, level))


def independence(losses: ArrayLike, var: ArrayLike, level: float) -> Result:
    """Christoffersen's test that a breach is no more or less likely on the day after another.

    The p-value is exact given the number of breaches, so a wrong number of them does not upset it.
    """
    return coverage.independence(_record(losses, var, None, level))


def conditional_coverage(losses: ArrayLike, var: ArrayLike, level: float) -> Result:
    """Christoffersen's joint test, the sum of `kupiec` and `independence`.

    The p-value is exact up to 500 expected breaches, and asymptotic beyond.
    """
    return coverage.conditional_coverage(_record(losses, var, None, level))


def dynamic_quantile(
    losses: ArrayLike,
    var: ArrayLike,
    level: float,
    *,
    lags: int = coverage.LAGS,
    simulations: int = SIMULATIONS,
    seed: int = 0,
) -> Result:
    """The dynamic quantile test that neither the last `lags` breaches nor VaR itself foretell a breach."""
    record = _record(losses, var, None, level)
    return coverage.dynamic_quantile(record, *_draws(simulations, seed), check_count(lags, "lags", 0))


def breach_duration(
    losses: ArrayLike, var: ArrayLike, level: float, *, simulations: int = SIMULATIONS, seed: int = 0
) -> Result:
    """Christoffersen and Pelletier's test that the waits between breaches have no memory.

    It sets a Weibull law against the exponential, and so finds clusters whose breaches lie days apart.

    Parameters
    ----------
    losses, var : array_like
        Each day's loss and the VaR forecast for it, both positive when money is lost.
    level : float
        The confidence level, such as 0.99.
    simulations, seed : int
        The number of draws behind the p-value, and their seed.

    Returns
    -------
    Result
        `statistic` is the likelihood ratio, and `shape` is below 1 if breaches cluster. `p_value` comes
        from placing as many breaches on random days. `asymptotic_p_value` is the one that rugarch prints.

    Examples
    --------
    >>> losses = [2.0 if day in (100, 103, 105, 109, 112, 114) else 0.5 for day in range(500)]
    >>> result = breach_duration(losses, 1.0, 0.99)
    >>> result.verdict(), round(result.shape, 2)
    ('rejected', 0.35)
    """
    return coverage.breach_duration(_record(losses, var, None, level), *_draws(simulations, seed))


def traffic_light(losses: ArrayLike, var: ArrayLike, level: float) -> Result:
    """The Basel traffic light of all the days given. Its colour is `zone`.

    With x breaches, the statistic is the binomial P(X ≤ x), and the p-value P(X ≥ x).
    """
    return coverage.whole_traffic_light(_record(losses, var, None, level))


def acerbi_szekely_z1(
    losses: ArrayLike,
    var: ArrayLike,
    es: ArrayLike,
    level: float,
    *,
    simulations: int = SIMULATIONS,
    seed: int = 0,
    two_sided: bool = False,
) -> Result:
    """Z1 = 1 − the mean of loss / ES over the breaches. It is negative if they are too deep.

    VaR and ES do not fix the tail's shape, so the p-value is approximate: it assumes a Pareto tail.
    With `two_sided`, too high an ES is rejected as well.
    """
    record = _record(losses, var, _given(es), level)
    return shortfall.depth_tests(record, *_draws(simulations, seed))[bool(two_sided)]


def acerbi_szekely_z2(
    losses: ArrayLike,
    var: ArrayLike,
    es: ArrayLike,
    level: float,
    *,
    simulations: int = SIMULATIONS,
    seed: int = 0,
) -> Result:
    """Z2 = 1 − the sum of loss / ES over the breaches, divided by their expected number.

    It is negative if they are too deep or too many. The p-value is approximate, as for Z1.
    """
    return shortfall.joint_tests(_record(losses, var, _given(es), level), *_draws(simulations, seed))[0]


def mcneil_frey(
    losses: ArrayLike,
    var: ArrayLike,
    es: ArrayLike,
    level: float,
    *,
    simulations: int = SIMULATIONS,
    seed: int = 0,
) -> Result:
    """McNeil and Frey's one-sided bootstrap test that (loss − ES) / ES has mean zero over the breaches."""
    return shortfall.mcneil_frey(_record(losses, var, _given(es), level), *_draws(simulations, seed))


def conditional_calibration(
    losses: ArrayLike,
    var: ArrayLike,
    es: ArrayLike,
    level: float,
    *,
    simulations: int = SIMULATIONS,
    seed: int = 0,
) -> Result:
    """Nolde and Ziegel's simple calibration test of VaR and ES together. It is two-sided.

    With α = 1 − level, both 1{loss > VaR} − α and VaR + (loss − VaR)⁺ / α − ES should have mean zero.

    Parameters
    ----------
    losses, var, es : array_like
        Each day's loss and the forecasts for it, all positive when money is lost.
    level : float
        The confidence level of both forecasts, such as 0.975.
    simulations, seed : int
        The number of draws behind the p-value, and their seed.

    Returns
    -------
    Result
        `statistic` is the Wald statistic. `p_value` is simulated from a Pareto tail, as for Z1.
        `asymptotic_p_value` is the one that esback prints, which rejects right forecasts far too often.

    Examples
    --------
    >>> losses = np.random.default_rng(0).standard_normal(2000)
    >>> conditional_calibration(losses, 1.96, 2.34, 0.975).verdict()
    'not rejected'
    >>> conditional_calibration(losses, 1.96, 3.5, 0.975).verdict()
    'rejected'
    """
    return shortfall.joint_tests(_record(losses, var, _given(es), level), *_draws(simulations, seed))[1]


def e_backtest(
    losses: ArrayLike, var: ArrayLike, es: ArrayLike | None, level: float, *, memory: int = betting.MEMORY
) -> Result:
    """The e-backtest of ES, or of VaR if `es` is None. Each day's bet learns from the `memory` days before.

    `path` is the e-process, and the statistic its peak. The p-value, 1 / peak, stays valid if read every day.
    """
    return betting.e_backtests(_record(losses, var, es, level), check_count(memory, "memory", 1))[-1]


def quantile_loss(losses: ArrayLike, var: ArrayLike, level: float) -> Floats:
    """Each day's (1{loss ≤ VaR} − level)(VaR − loss). The true VaR has the lowest mean."""
    return scores.quantile_loss(_record(losses, var, None, level))


def fissler_ziegel_loss(losses: ArrayLike, var: ArrayLike, es: ArrayLike, level: float) -> Floats:
    """Each day's ((loss − VaR)⁺ / (1 − level) + VaR) / ES + ln ES − 1. The true pair has the lowest mean."""
    record = _record(losses, var, _given(es), level)
    if record.es is None or not (record.es > 0).all():
        raise InputError("The Fissler–Ziegel loss needs a positive ES on every day.")
    return scores.fissler_ziegel_loss(record)


def diebold_mariano(first: ArrayLike, second: ArrayLike) -> Result:
    """Test that two models' daily scores have the same mean. A negative statistic favours the first."""
    return scores.diebold_mariano(*_aligned(first=first, second=second))
