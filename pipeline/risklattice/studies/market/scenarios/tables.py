"""Tables of the `scenarios` study."""

from risklattice.engine.regimes import REGIMES
from risklattice.framework.columns import DATE, LEVEL, TICKER, WINDOW, Column, Table

RATIOS = {
    "max_over_es": ("max_es", "es"),
    "integral_over_max": ("integral_max_es", "max_es"),
    "replicated_over_integral": ("replicated_max_es", "integral_max_es"),
}
REGIME_COLUMNS = ("es_calm_bad", "es_calm_good", "es_volatile_bad", "es_volatile_good")

_MEASURES = {
    "es": "ES of the whole window",
    "average_es": "Mean of the four regimes' ES",
    "max_es": "Largest of the four regimes' ES",
    "integral_max_es": "Mean, over the levels of the tail, of the regimes' largest VaR",
    "replicated_max_es": "ES of the largest of four independent draws, one from each regime",
}

RISK = Table(
    "scenario_risk",
    "ES and its scenario versions, for each series and day",
    keys=(DATE, TICKER, WINDOW, LEVEL),
    values=(
        *(Column(name, "number", meaning, "fraction") for name, meaning in _MEASURES.items()),
        *(
            Column(name, "number", f"{above} over {below}; null unless {below} is positive", "ratio")
            for name, (above, below) in RATIOS.items()
        ),
        *(
            Column(name, "number", f"ES in the regime '{regime}'", "fraction")
            for name, regime in zip(REGIME_COLUMNS, REGIMES, strict=True)
        ),
        Column("mean_vix", "number", "Mean VIX over the window's days", "index points"),
    ),
)
SUMMARY = Table(
    "scenario_summary",
    "Means of scenario_risk over all days, and over the quietest and the most stressed",
    keys=(
        TICKER,
        WINDOW,
        LEVEL,
        Column(
            "period", "text", "all; or quiet or stressed: the third of days with lowest or highest mean_vix"
        ),
    ),
    values=(
        Column("days", "integer", "Days reported in the period", "days"),
        *(Column(name, "number", f"Mean of the daily {name}", "fraction") for name in _MEASURES),
        *(Column(name, "number", f"Mean of the daily {name}", "ratio") for name in RATIOS),
        Column("days_below_es", "integer", "Days on which max_es is below es", "days"),
    ),
)
