"""Settings of the `scenarios` study."""

from pydantic import field_validator

from risklattice.framework.settings import Estimator, Levels, Windows
from risklattice.studies.market.settings import RegimeSettings, Returns, Trend, WindowEnd


class Settings(RegimeSettings):
    """The defaults are the paper's, but for the trend, which here uses no future price."""

    windows: Windows = (250,)
    levels: Levels = (0.9,)
    estimator: Estimator = "integral"
    returns: Returns = "simple"
    window_end: WindowEnd = "previous"
    trend: Trend = "expanding"

    @field_validator("windows")
    @classmethod
    def _fill_four_regimes(cls, windows: tuple[int, ...]) -> tuple[int, ...]:
        if min(windows) < 4:
            raise ValueError(
                f"a window needs a day for each of four regimes, so {min(windows)} is too short."
            )
        return windows
