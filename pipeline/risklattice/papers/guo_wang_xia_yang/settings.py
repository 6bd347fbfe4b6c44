"""Settings of the reproduction of Guo, Wang, Xia and Yang. It needs none."""

from pathlib import Path

from pydantic import Field

from risklattice.framework.settings import FileSettings


class Settings(FileSettings):
    annual_losses: Path | None = Field(
        None,
        description="The lightning losses of the five states, in millions of 2012 dollars, "
        "to check the fits of Table 3: columns year and one a state",
    )
