"""What every backtest returns."""

import math
from dataclasses import dataclass, field

from risklattice.arrays import Floats
from risklattice.errors import InputError


@dataclass(frozen=True)
class Result:
    """A test's statistic and p-value. Both are NaN if the test could not run, and `note` says why."""

    test: str
    statistic: float = math.nan
    p_value: float = math.nan
    method: str | None = None
    """How the p-value was got: exact, simulated, approximate, bootstrap, asymptotic or anytime."""
    note: str | None = None
    asymptotic_p_value: float = math.nan
    """The chi-square p-value that most other programs print, for the tests that have one."""
    zone: str | None = None
    """The traffic light's colour."""
    path: Floats | None = field(default=None, repr=False, compare=False)
    """The e-process after each day."""
    shape: float = math.nan
    """The Weibull shape of the waits between breaches. It is below 1 if they cluster."""

    def verdict(self, significance: float = 0.05) -> str:
        """Return `rejected`, `not rejected` or `not run`, or the traffic light's colour."""
        if not 0 < significance < 0.5:
            raise InputError(
                f"significance is the chance of a false alarm, such as 0.05, not {significance}."
            )
        if math.isnan(self.p_value):
            return "not run"
        return self.zone or ("rejected" if self.p_value <= significance else "not rejected")
