"""Settings of the reproduction of Assa and Liu."""

from pathlib import Path

from pydantic import Field

from risklattice.framework.settings import FileSettings


class Settings(FileSettings):
    """The period, the variables and the levels are the paper's, so only the data can be chosen."""

    factors: tuple[Path, ...] = Field(
        (),
        description="Monthly Mkt-RF, SMB, HML, RF, Mom, TB3MS, LONG_RATE and AAA, and for the nearest "
        "reading also CPIAUCSL, DIVIDEND_YIELD, BAA and REAL_PCE; may be repeated (default: download)",
    )
