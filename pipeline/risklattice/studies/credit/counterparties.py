"""What the CCP and CDO studies share: a grid of correlations, and counterparties that may default."""

from typing import Annotated

from pydantic import AfterValidator, Field

from risklattice.framework.columns import Column
from risklattice.framework.page import number
from risklattice.framework.rows import Row

MAX_COUNTERPARTIES = 500
FIVE_TO_95_PERCENT = tuple(step / 20 for step in range(1, 20))
CREDIT_CORRELATION = Column(
    "credit_correlation", "number", "Correlation of the latent variables that trigger defaults", "fraction"
)


def fraction_up_to(most: float, example: str = "5% is 0.05") -> AfterValidator:
    """Return a check for a rate that is easily written in percent or basis points by mistake."""

    def check(value: float) -> float:
        if not 0 <= value <= most:
            raise ValueError(f"must be from 0 to {most:g}, not {value:g}. It is a fraction: {example}.")
        return value

    return AfterValidator(check)


def amount(value: float, digits: int) -> str:
    """Write money to significant `digits`, with no exponent however large it is.

    >>> amount(274_437_123.0, 4), amount(0.012345, 2)
    ('274,400,000', '0.012')
    """
    return number(float(f"{value:.{digits}g}"), ",.24g" if abs(value) >= 10**digits else f",.{digits}g")


def _ascending(values: tuple[float, ...]) -> tuple[float, ...]:
    # Rounding makes the 0.15000000000000002 of numpy.arange the 0.15 that was meant.
    return tuple(sorted({round(value, 12) for value in values}))


Ascending = AfterValidator(_ascending)
Correlation = Annotated[float, fraction_up_to(0.99)]
Correlations = Annotated[tuple[Correlation, ...], Field(min_length=1, max_length=100), Ascending]


class Counterparty(Row):
    """A member or an obligor."""

    intensity: Annotated[float, fraction_up_to(1, "50 basis points are 0.005")] = Field(
        description="Default intensity a year, as a fraction"
    )
