"""Kernels that fit a pair's ellipse, and turn its losses around it."""

import numpy as np
from numpy.typing import NDArray

from risklattice.arrays import Floats, Ints
from risklattice.execution.compiling import kernel


@kernel
def moments(x: Floats, y: Floats, reach: Ints) -> tuple[float, float, float, float, float]:
    """Return the means and the covariances xx, xy and yy, over the days that some reported window holds.

    The longest window that ends on a day holds the `reach` latest days on which both have a loss.
    """
    held = np.empty(len(x), np.int64)
    count = left = 0
    x_sum = y_sum = xx = xy = yy = 0.0
    for day in range(len(x) - 1, -1, -1):
        left = max(left, reach[day])
        if left and np.isfinite(x[day] + y[day]):
            held[count] = day
            count += 1
            left -= 1
            x_sum += x[day]
            y_sum += y[day]
    for place in range(count):
        dx, dy = x[held[place]] - x_sum / count, y[held[place]] - y_sum / count
        xx, xy, yy = xx + dx * dx, xy + dx * dy, yy + dy * dy
    return x_sum / count, y_sum / count, xx / count, xy / count, yy / count


@kernel
def turn(x: Floats, y: Floats, ellipse: Floats, circle: Floats, angles: NDArray[np.uint16]) -> Floats:
    """Return 2 × histories × days: m + r·C(cos θ, sin θ). A day that only one series has keeps its loss.

    `ellipse` is the two means and a, b and c, for the Cholesky factor C = [[a, 0], [b, c]].
    `angles` is histories × days, and each is a row of `circle`, which holds its cosine and sine.
    """
    x_mean, y_mean, a, b, c = ellipse[0], ellipse[1], ellipse[2], ellipse[3], ellipse[4]
    histories, days = angles.shape
    turned, lengths = np.empty((2, histories, days)), np.empty(days)
    for day in range(days):
        along = (x[day] - x_mean) / a
        across = (y[day] - y_mean - b * along) / c
        lengths[day] = np.sqrt(along * along + across * across)
    for history in range(histories):
        for day in range(days):
            length, angle = lengths[day], angles[history, day]
            along, across = length * circle[angle, 0], length * circle[angle, 1]
            turned[0, history, day] = x[day] if np.isnan(length) else x_mean + a * along
            turned[1, history, day] = y[day] if np.isnan(length) else y_mean + b * along + c * across
    return turned
