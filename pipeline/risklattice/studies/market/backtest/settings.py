"""Settings of the `backtest` study."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, model_validator

from risklattice.framework.settings import Distinct, Estimator, Levels, Seed, Windows
from risklattice.limits import MAX_DAYS
from risklattice.studies.market.settings import RegimeSettings, Returns, Trend

Model = Literal["historical", "ewma", "garch", "scenario", "normal", "riskmetrics", "gjr"]
MODELS: tuple[Model, ...] = get_args(Model)
DEFAULT_MODELS = MODELS[:4]
FITTED = {"garch": "GARCH", "gjr": "GJR-GARCH"}
"""The models that arch fits, with their names in prose."""
# Basel sets ES at the first level, and backtests VaR at both.
LEVELS = (0.975, 0.99)
SHORTEST_WINDOWS = {"garch": 100, "gjr": 100, "scenario": 4}
# Fewer draws than for this many tests are refused. The study warns if they are too few for all that run.
_FEWEST_TESTS = 9


class Settings(RegimeSettings):
    """Prices feed the built-in models, and `forecasts` brings the user's own."""

    models: Annotated[tuple[Model, ...], Distinct] | None = Field(
        None,
        description="Built-in models: historical, ewma, garch, scenario (Max-VaR and Max-ES), normal, "
        "riskmetrics and gjr (default: those of the first four that the data allow)",
    )
    windows: Windows = (500,)
    levels: Levels | None = Field(
        None, description="Confidence levels (default: those of the forecasts file, or 0.975 and 0.99)"
    )
    weights: dict[str, float] = Field(
        {}, description="Test one portfolio, rebalanced daily to these shares of its value: AAPL=0.6,MSFT=0.4"
    )
    portfolio_table: Path | None = Field(
        None, description="Test many portfolios, from a file with the columns portfolio, ticker and weight"
    )
    horizon: int = Field(
        1,
        ge=1,
        le=MAX_DAYS,
        description="Days that each loss spans; only losses that do not overlap are tested",
    )
    forecasts: Path | None = Field(
        None,
        description="Your own forecasts: date and var, and as needed es, loss, level, ticker, model, window",
    )
    forecast_sign: Literal["loss", "return"] = Field(
        "loss", description="loss if the file's var and es are positive, return if they are negative"
    )
    forecast_unit: Literal["plain", "percent"] = Field(
        "plain", description="percent if the file writes 2.5 for 2.5%; plain for fractions and for money"
    )
    charts: Annotated[tuple[str, ...], Distinct] = Field(
        (), description="The desks or series to draw (default: all, or the worst if there are many)"
    )
    decay: float = Field(0.94, gt=0, lt=1, description="The weight that EWMA gives to yesterday's variance")
    refit: int = Field(250, ge=1, le=10_000, description="Weekdays between two fits of GARCH or GJR-GARCH")
    significance: float = Field(0.05, gt=0, lt=0.5, description="A test rejects at a p-value up to this")
    simulations: int = Field(999, ge=99, le=1_000_000, description="Draws behind each simulated p-value")
    seed: Seed = 0
    estimator: Estimator = "order"
    returns: Returns = "log"
    trend: Trend = "expanding"

    @model_validator(mode="after")
    def _workable(self) -> Self:
        if self.models == () and not self.forecasts:
            raise ValueError(
                "models is empty and there is no file of forecasts, so there is nothing to test."
            )
        for model in self.models or ():
            if min(self.windows) < SHORTEST_WINDOWS.get(model, 0):
                raise ValueError(f"{model} needs windows of {SHORTEST_WINDOWS[model]} days or more.")
        if self.weights and not any(self.weights.values()):
            raise ValueError("weights are all zero. Give the portfolio a position.")
        if self.weights and self.portfolio_table:
            raise ValueError("weights and portfolio_table both give portfolios. Keep one.")
        if not self.forecasts and (self.forecast_sign, self.forecast_unit) != ("loss", "plain"):
            raise ValueError("forecast_sign and forecast_unit describe a file. Give it with --forecasts.")
        if (self.simulations + 1) * self.significance < _FEWEST_TESTS:
            raise ValueError(
                f"{self.simulations:,} simulations cannot give a p-value small enough to fail a model at "
                f"significance {self.significance:g}. "
                f"Use --simulations {_FEWEST_TESTS / self.significance:.0f} or more."
            )
        return self

    @property
    def has_portfolios(self) -> bool:
        return bool(self.weights or self.portfolio_table)

    def replay(self, inputs: Mapping[str, Collection[str]]) -> dict[str, Any]:
        changes = super().replay(inputs) | {"forecast_sign": "loss", "forecast_unit": "plain"}
        return changes if "prices" in inputs else changes | {"tickers": self.tickers}
