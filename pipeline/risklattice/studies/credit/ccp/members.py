"""The members of a run: the user's, or those of the paper."""

import numpy as np

from risklattice.credit.ccp import ClearingHouse
from risklattice.framework.rows import chosen
from risklattice.studies.credit.ccp.settings import Member, Settings

# Table 2 of Bastide and Crépey. Volatilities run from 20% to 39%.
_BASIS_POINTS = (50, 60, 70, 80, 90, 200, 190, 180, 170, 160, 150, 140, 130, 120, 110, 100, 90, 80, 70, 60)
_SIZES = (-242, 184, 139, 105, -80, -61, -46, 35, 26, -20, -15, -11, -9, -6, 5, -4, -3, 2, 2, -1)
PAPER_MEMBERS = tuple(
    Member(name=str(i), intensity=points / 10_000, size=size, volatility=(20 + i) / 100)
    for i, (points, size) in enumerate(zip(_BASIS_POINTS, _SIZES, strict=True))
)
PAPER_REPORTED = ("0", "5", "10")


def reported(settings: Settings, members: tuple[Member, ...]) -> list[int]:
    """Return the positions of the members whose loss is measured."""
    names = [member.name for member in members]
    largest = sorted(members, key=lambda member: -abs(member.size) * member.volatility)[:3]
    default = PAPER_REPORTED if members == PAPER_MEMBERS else [member.name for member in largest]
    return [names.index(name) for name in chosen(settings.members or default, names, "member")]


def clearing_house(settings: Settings, members: tuple[Member, ...]) -> ClearingHouse:
    return ClearingHouse(
        intensity=np.array([member.intensity for member in members]),
        size=np.array([member.size for member in members]),
        volatility=np.array([member.volatility for member in members]),
        horizon=settings.horizon,
        margin_period=settings.margin_days / settings.days_per_year,
        liquidation_period=settings.liquidation_days / settings.days_per_year,
        margin_level=settings.margin_level,
        fund_level=settings.fund_level,
        market_correlation=settings.market_correlation,
        degrees_of_freedom=settings.degrees_of_freedom,
    )
