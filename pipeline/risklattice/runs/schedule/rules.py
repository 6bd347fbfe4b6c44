"""The settings of a schedule."""

import re

from pydantic import Field, field_validator

from risklattice.framework.settings import Settings


class Rules(Settings):
    name: str | None = Field(
        None, description="The schedule's name; by default made from the study and its settings"
    )
    keep: int | None = Field(None, ge=1, description="Keep only this many of the schedule's newest runs")
    max_stale: int = Field(3, ge=0, description="Fail if the data ends more than this many sessions ago")
    retries: int = Field(3, ge=0, le=10, description="Tries after the first when a download fails")
    retry_minutes: float = Field(
        5, ge=0, le=1440, description="The wait before the first retry; each further one doubles it"
    )
    time_limit: float = Field(
        6, gt=0, le=720, description="Hours after which a run is stopped, waits included"
    )

    @field_validator("name")
    @classmethod
    def _plain(cls, name: str | None) -> str | None:
        if name is not None and not re.fullmatch(r"\w[\w .-]{0,79}", name):
            raise ValueError("use up to 80 letters, digits, spaces, dots and hyphens.")
        return name
