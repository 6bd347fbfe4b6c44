"""GARCH(1, 1) with mean zero and Student errors, fitted by arch to the window before each stretch of days."""

import itertools
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln, stdtrit

from risklattice.arrays import Bools, Floats, Ints
from risklattice.engine.backtest_kernels import variances
from risklattice.forecasts.models import Forecast
from risklattice.inference.backtests.record import TailQuantile
from risklattice.measures.levels import tail_probability

# arch changes the process's warning filters while it fits. It holds the GIL throughout, so little is lost.
_FITTING = threading.Lock()
# Starts for omega, alpha, beta and nu on losses of variance 1. The second is tried if the first fails.
_STARTS = ((0.05, 0.08, 0.87, 6.0), (0.5, 0.1, 0.4, 10.0))
# Knots in √(−ln share). The last lies beyond the smallest share that a random number can be.
_KNOTS, _STEP = 308, 0.02


class Parameters(NamedTuple):
    omega: float
    alpha: float
    beta: float
    nu: float


@dataclass(frozen=True)
class Fit:
    """The fit for the stretch that begins on the series' day number `day`, or why there is none."""

    day: int
    parameters: Parameters | None
    failure: str | None = None


def fit(losses: Floats) -> Parameters | str:
    """Return the parameters of greatest likelihood, or why the optimiser gave none."""
    from arch import arch_model

    # With a majority of zeros, the Student likelihood grows without bound as the variance shrinks.
    if np.count_nonzero(losses) <= len(losses) / 2:
        return "the price is unchanged on half or more of the window's days"
    scale = float(np.sqrt(np.mean(losses**2)))
    failure = ""
    for start in _STARTS:
        with _FITTING, np.errstate(all="ignore"):
            model = arch_model(losses / scale, mean="zero", dist="t", rescale=False)
            found = model.fit(disp="off", show_warning=False, starting_values=np.array(start), backcast=1.0)
        omega, alpha, beta, nu = map(float, found.params)
        if found.convergence_flag:
            failure = f"the optimiser stopped: {found.optimization_result.message}"
        elif not found.loglikelihood >= _log_density(losses / scale, start[3]).sum() - 1:
            failure = "the optimiser ended on a worse fit than a constant variance"
        else:
            return Parameters(omega * scale**2, alpha, beta, nu)
    return failure


def _log_density(values: Any, nu: Any) -> Floats:
    """Return the log density of the Student distribution with variance 1."""
    constant = gammaln((nu + 1) / 2) - gammaln(nu / 2) - np.log(np.pi * (nu - 2)) / 2
    return constant - (nu + 1) / 2 * np.log1p(values**2 / (nu - 2))


def _exceeded(nu: Any, chance: Any) -> Floats:
    return -stdtrit(nu, chance) * np.sqrt((nu - 2) / nu)


def student_risk(nu: Any, level: float) -> tuple[Floats, Floats]:
    """Return VaR and ES of the Student distribution with `nu` degrees of freedom and variance 1."""
    tail = float(tail_probability(level))
    var = _exceeded(nu, tail)
    return var, np.exp(_log_density(var, nu)) * (nu - 2 + var**2) / (nu - 1) / tail


def student_tail(volatility: Floats, nu: Floats, level: float) -> TailQuantile:
    """Return the predicted tail, read from a table of quantiles, since each exact one takes a root search."""
    distinct, rows = np.unique(nu, return_inverse=True)
    knots = _STEP * np.arange(_KNOTS)
    table = _exceeded(distinct[:, None], float(tail_probability(level)) * np.exp(-(knots**2)))

    def quantile(days: Ints, shares: Floats) -> Floats:
        between, knot = np.modf(np.sqrt(-np.log(shares)) / _STEP)
        below = rows[days] * _KNOTS + knot.astype(np.int64)
        return volatility[days] * ((1 - between) * table.take(below) + between * table.take(below + 1))

    return quantile


def _stretches(dates: np.ndarray, window: int, refit: int) -> Ints:
    """Return the days on which a new fit takes over, and the series' length.

    They follow the calendar, so that a later start of the data leaves a day's forecast as it was.
    """
    periods = np.busday_count("1970-01-01", dates[window:].astype("datetime64[D]")) // refit
    return np.concatenate([[window], window + 1 + np.flatnonzero(np.diff(periods)), [len(dates)]])


def garch(
    losses: Floats, dates: np.ndarray, wanted: Bools, window: int, levels: Sequence[float], refit: int
) -> tuple[list[Forecast], list[Fit]]:
    """Return the forecasts for the stretches with a `wanted` day, and every fit that was tried.

    After a failed fit the last good one stays in use. Before the first good one there is no forecast.
    """
    volatility, nu = np.full((2, len(losses)), np.nan)
    fits: list[Fit] = []
    current = None
    edges = _stretches(dates, window, refit)
    for first, stop in itertools.pairwise(edges):
        if not wanted[first:stop].any():
            continue
        past = losses[first - window : first]
        found = fit(past)
        if isinstance(found, str):
            fits.append(Fit(int(first), None, found))
        else:
            fits.append(Fit(int(first), found))
            current = found
        if current:
            # Start as the fit did. With beta near 1, the start is never forgotten.
            opening = current.omega + (current.alpha + current.beta) * float(np.mean(past**2))
            path = variances(losses[first - window : stop], opening, *current[:3])
            volatility[first:stop], nu[first:stop] = np.sqrt(path[window:]), current.nu
    distinct, places = np.unique(nu, return_inverse=True)
    forecasts = []
    for level in levels:
        var, es = (volatility * risk[places] for risk in student_risk(distinct, level))
        forecasts.append(Forecast(level, var, es, student_tail(volatility, nu, level)))
    return forecasts, fits
