"""Settings of the CDO study. The defaults are those of Bastide and Crépey, section 4."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from risklattice.framework.rows import Rows
from risklattice.framework.settings import Distinct, FileSettings
from risklattice.studies.credit.counterparties import (
    FIVE_TO_95_PERCENT,
    MAX_COUNTERPARTIES,
    Ascending,
    Correlations,
    Counterparty,
    fraction_up_to,
)


class Obligor(Counterparty):
    """A name in the portfolio."""

    fractions = ("intensity", "recovery")

    notional: float = Field(ge=0, le=1e18, description="Its notional, in any one unit of money")
    recovery: Annotated[float, fraction_up_to(1, "40% is 0.4")] = Field(
        description="The fraction of the notional that is recovered at default"
    )


OBLIGORS = Rows(Obligor, "obligor", "obligors", MAX_COUNTERPARTIES)


class Settings(FileSettings):
    obligor_table: Path | None = Field(
        None, description="Your obligors: a CSV or xlsx table of name, intensity, notional and recovery"
    )
    obligors: tuple[Obligor, ...] = Field(
        (), description="Your obligors, in the study file; with neither this nor a file, the paper's thirty"
    )
    copulas: Annotated[tuple[Literal["gaussian", "student"], ...], Distinct] = Field(
        ("gaussian", "student"), min_length=1, description="One-factor copulas of the default times"
    )
    degrees_of_freedom: float = Field(3, ge=1, le=1000, description="Of the Student copula")
    credit_correlations: Correlations = Field(
        FIVE_TO_95_PERCENT, description="Correlations between the obligors' defaults"
    )
    attachments: Annotated[tuple[float, ...], Field(min_length=1, max_length=100), Ascending] = Field(
        FIVE_TO_95_PERCENT,
        description="Fractions of the largest loss. Each ends an equity tranche and starts a senior one; "
        "mezzanine tranches lie between neighbours",
    )
    maturity: float = Field(5, gt=0, le=50, description="Years to maturity")
    spread: Annotated[float, fraction_up_to(1, "10% is 0.1")] = Field(
        0.1, gt=0, description="Yearly coupon, as a fraction of what is left of a tranche"
    )
    payments: int = Field(1, ge=1, le=200, description="Evenly spaced coupons; the last is at maturity")
    fineness: float = Field(1, ge=1, le=8, description="Divides the steps of the quadrature and the lattice")

    @field_validator("attachments")
    @classmethod
    def _inside(cls, points: tuple[float, ...]) -> tuple[float, ...]:
        for point in points:
            if not 0 < point < 1:
                raise ValueError(f"must be above 0 and below 1, not {point:g}. It is a fraction: 5% is 0.05.")
        return points

    @model_validator(mode="after")
    def _one_portfolio(self) -> Self:
        OBLIGORS.check_entries(self)
        return self
