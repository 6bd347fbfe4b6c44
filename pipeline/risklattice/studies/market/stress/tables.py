"""Tables of the `stress` study."""

from risklattice.framework.columns import DATE, LEVEL, TICKER, WINDOW, Column, Table

MEASURES = ("es", "max_es", "integral_max_es")
# Below this share of the gross value, the net value is too near zero to divide by.
LEAST_NET = 0.05

PORTFOLIO = Column("portfolio", "text", "The portfolio's name")
_KEYS = (DATE, PORTFOLIO, WINDOW, LEVEL)
_RISK_CLASS = Column("risk_class", "text", "The risk class")


def _stress_window(whose: str) -> tuple[Column, Column]:
    return (
        Column(
            "stress_start", "date", f"First day of the window with {whose} largest ES; the latest on ties"
        ),
        Column("stress_end", "date", "Last day of that window"),
    )


def _adjustment(whose: str) -> tuple[Column, ...]:
    return (
        Column("es_full", "number", f"ES of {whose} holdings in the current window", "money"),
        Column("es_reduced", "number", "The same for those in the reduced set", "money"),
        Column(
            "theta",
            "number",
            "θ = max(es_full / es_reduced, 1) at its last update; null if undefined",
            "ratio",
        ),
        Column(
            "es_reduced_stressed", "number", "ES of those in the reduced set in the stress window", "money"
        ),
        Column("stressed_es", "number", "theta times es_reduced_stressed", "money"),
    )


STRESS = Table(
    "stress",
    "The portfolio's ES in the current window and over all windows of the lookback, for each day",
    keys=_KEYS,
    values=(
        Column("value", "number", "Net value at the close of the window's last day", "money"),
        Column("gross", "number", "Long plus short positions at that close", "money"),
        Column("es", "number", "ES in the current window", "money"),
        Column(
            "max_es", "number", "Largest ES of a window; null until all holdings fill the lookback", "money"
        ),
        Column(
            "integral_max_es", "number", "Mean, over the tail's levels, of the windows' largest VaR", "money"
        ),
        *(
            Column(
                f"{name}_fraction",
                "number",
                f"{name} over value; null where value is under {LEAST_NET:.0%} of gross",
                "fraction",
            )
            for name in MEASURES
        ),
        *_stress_window("the"),
    ),
)
BASEL = Table(
    "basel",
    "The steps from ES to the Basel charge, for each day, over a horizon of one day",
    keys=_KEYS,
    values=(
        *_adjustment("all"),
        Column("theta_acceptable", "flag", "Whether theta is below 4/3, as a reduced set must keep it"),
        *_stress_window("the reduced set's"),
        Column("class_sum", "number", "Sum of the risk classes' stressed_es", "money"),
        Column("imcc", "number", "blend × stressed_es + (1 − blend) × class_sum", "money"),
        Column("imcc_average", "number", "Mean of imcc over average_days, this day included", "money"),
        Column("charge", "number", "The larger of imcc and multiplier × imcc_average", "money"),
    ),
)
BASEL_CLASSES = Table(
    "basel_classes",
    "Each risk class's stressed ES, in the portfolio's stress window; written if there are several",
    keys=(*_KEYS, _RISK_CLASS),
    values=_adjustment("the class's"),
)
HOLDINGS = Table(
    "holdings",
    "What the portfolio holds",
    keys=(PORTFOLIO, TICKER),
    values=(
        Column("shares", "number", "Number of shares, fixed throughout; negative if short", "shares"),
        Column("first_value", "number", "The position's value on the first day reported", "money"),
        Column("last_value", "number", "Its value on the last day reported", "money"),
        _RISK_CLASS,
        Column("reduced", "flag", "Whether it is in the reduced set"),
    ),
)
TABLES = (STRESS, BASEL, BASEL_CLASSES, HOLDINGS)
