"""Kernels of the backtests: variances, the dynamic quantile statistic, and the sums behind the bets."""

import numpy as np

from risklattice.arrays import Floats, Ints
from risklattice.execution.compiling import kernel

# A regressor with less than this share of its sum of squares left unexplained repeats the earlier ones.
_COLLINEAR = 1e-9


@kernel
def variances(losses: Floats, first: float, omega: float, alpha: float, beta: float) -> Floats:
    """Return each day's σ² = ω + α · yesterday's loss² + β · yesterday's σ², starting from `first`."""
    result = np.empty(len(losses))
    variance = first
    for day in range(len(losses)):
        result[day] = variance
        variance = omega + alpha * losses[day] ** 2 + beta * variance
    return result


@kernel
def dynamic_quantile_statistics(days: Ints, first: Ints, var: Floats, tail: float, lags: int) -> Floats:
    """Return the statistic and the number of regressors that count, in two rows, for each pattern.

    Pattern s has breaches on `days[first[s] : first[s + 1]]`, in order. `var` is centred on its days from
    `lags` on. Breaches are few, so the cross products are summed over them and not over all days.
    """
    size, hit = len(var), lags + 2
    result = np.zeros((2, len(first) - 1))
    # Rows and columns: the constant, VaR, the breaches from `lags` days ago to yesterday, today's breach.
    gram = np.empty((hit + 1, hit + 1))
    squares = np.empty(hit)
    var_squares = 0.0
    for day in range(lags, size):
        var_squares += var[day] ** 2
    for s in range(len(first) - 1):
        gram[:] = 0.0
        gram[0, 0], gram[1, 1] = size - lags, var_squares
        for b in range(first[s], first[s + 1]):
            for lag in range(max(0, lags - days[b]), min(lags + 1, size - days[b])):
                day, column = days[b] + lag, hit - lag
                gram[0, column] += 1
                gram[1, column] += var[day]
                later = b
                while later < first[s + 1] and days[later] <= day:
                    gram[column, hit - (day - days[later])] += 1
                    later += 1
        for row in range(hit):
            squares[row] = gram[row, row]
            gram[row, hit] -= tail * gram[0, row]
        for pivot in range(hit):
            if gram[pivot, pivot] <= _COLLINEAR * squares[pivot]:
                continue
            result[0, s] += gram[pivot, hit] ** 2 / gram[pivot, pivot] / (tail * (1 - tail))
            result[1, s] += 1
            for row in range(pivot + 1, hit):
                factor = gram[pivot, row] / gram[pivot, pivot]
                for column in range(row, hit + 1):
                    gram[row, column] -= factor * gram[pivot, column]
    return result


@kernel
def excess_moments(losses: Floats, var: Floats, memory: int) -> Floats:
    """Set each day's VaR against the `memory` losses before it.

    The three rows hold the number of those losses above it, and the sums of the excesses and their squares.
    """
    result = np.empty((3, len(losses)))
    for day in range(len(losses)):
        count, total, squares, threshold = 0.0, 0.0, 0.0, var[day]
        # A historical VaR is itself a past loss, and rounding in a file must not turn that tie into a breach.
        beyond = threshold + 1e-9 * abs(threshold)
        for loss in losses[max(0, day - memory) : day]:
            if loss > beyond:
                count += 1
                total += loss - threshold
                squares += (loss - threshold) ** 2
        result[0, day], result[1, day], result[2, day] = count, total, squares
    return result
