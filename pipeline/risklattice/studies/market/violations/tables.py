"""The tables of the violations study."""

from risklattice.framework.columns import DATE, LEVEL, MEASURE, WINDOW, Column, Table

AXIOM = Column("axiom", "text", "submodularity or subadditivity")
PENALTY = Column("penalty", "number", "Penalty of adjusted ES; null for a measure that has none", "loss")
_MEASURED = (MEASURE, WINDOW, LEVEL, PENALTY)
_CASE = (AXIOM, *_MEASURED)
MEASURED = [column.name for column in _MEASURED]
CASE = [column.name for column in _CASE]
"""The columns that say what was tested."""

_PAIR = (Column("x", "text", "The pair's first series"), Column("y", "text", "The pair's second series"))
_TESTS = Column("tests", "integer", "Gaps computed, one for each pair and day")
_VIOLATIONS = Column("violations", "integer", "Gaps below −1e-8")
_COUNTS = (_TESTS, _VIOLATIONS, Column("rate", "number", "Violations over tests", "fraction"))
_DAYS = Column("days", "integer", "Days that enter the figure")
_MEAN = Column("mean", "number", "Mean of the daily rate", "fraction")
_MEAN_INTERVAL = (
    Column("ci_low", "number", "Lower end of the mean's nominal 95% bootstrap interval", "fraction"),
    Column("ci_high", "number", "Upper end of that interval", "fraction"),
)
_CORRELATED = (
    Column("x", "text", "vix, or submodularity for that daily rate"),
    Column("y", "text", "submodularity or subadditivity, for that daily rate"),
    *_MEASURED,
    Column("method", "text", "pearson, spearman or distance"),
)
CORRELATED = [column.name for column in _CORRELATED]

DAILY_RATES = Table("daily_rates", "Violations on each day that has tests", (DATE, *_CASE), _COUNTS)
PAIR_RATES = Table(
    "pair_rates",
    "Violations of each pair that has tests",
    (*_PAIR, *_CASE),
    (
        *_COUNTS,
        Column("worst_gap", "number", "The smallest gap, whether or not it is a violation", "loss"),
        Column("worst_date", "date", "The first day with that gap"),
        Column("last_onset", "date", "The day on which the latest run of violations began; null if none"),
    ),
)
SUMMARY = Table(
    "summary",
    "The daily rate averaged over the day's windows, levels and penalties, then described over days",
    (AXIOM, MEASURE),
    (
        _DAYS,
        _TESTS,
        _VIOLATIONS,
        _MEAN,
        Column("std", "number", "Standard deviation of the daily rate", "fraction"),
        Column("min", "number", "Lowest daily rate", "fraction"),
        Column("max", "number", "Highest daily rate", "fraction"),
        *_MEAN_INTERVAL,
    ),
)
MEAN_RATES = Table(
    "mean_rates",
    "The mean daily rate of each case",
    _CASE,
    (_DAYS, _TESTS, _VIOLATIONS, _MEAN, *_MEAN_INTERVAL),
)
CORRELATIONS = Table(
    "correlations",
    "Correlations over days among the VIX and the two daily rates",
    _CORRELATED,
    (
        Column("value", "number", "The correlation; null for a constant series"),
        _DAYS,
        Column("ci_low", "number", "Lower end of its nominal 95% bootstrap interval"),
        Column("ci_high", "number", "Upper end of that interval"),
        Column("p_value", "number", "Share of circular shifts that correlate at least as strongly"),
    ),
)
INFLUENCE = Table(
    "influence",
    "Each correlation with a stretch of one window's length left out",
    (*_CORRELATED, Column("start", "date", "First day left out")),
    (
        Column("end", "date", "Last day left out"),
        Column("value", "number", "The correlation of the other days; null if a series is then constant"),
        Column("change", "number", "That value less the correlation of all days"),
        Column("most_influential", "flag", "Marks the stretch that moves this correlation most"),
    ),
)
BASELINE = Table(
    "baseline",
    "The real rate beside the rate with the days shuffled",
    _CASE,
    (
        Column("shuffles", "integer", "Shuffles that gave tests"),
        _MEAN,
        Column("shuffled_mean", "number", "Mean daily rate over all shuffles", "fraction"),
        Column(
            "mean_low",
            "number",
            "2.5% quantile of the shuffles' mean rates; null under 40 shuffles",
            "fraction",
        ),
        Column("mean_high", "number", "97.5% quantile of the shuffles' mean rates", "fraction"),
        Column("daily_low", "number", "2.5% quantile of the shuffles' daily rates", "fraction"),
        Column("daily_high", "number", "97.5% quantile of the shuffles' daily rates", "fraction"),
        Column("days_above", "number", "Share of real days with a rate above daily_high", "fraction"),
    ),
)
PAIR_MAP = Table(
    "pair_map",
    "The heat map's cells, pooled over windows, levels and penalties",
    (
        Column("x", "text", "A series or, past 60 series, a group of them"),
        Column("y", "text", "Another, or the same group"),
        AXIOM,
        MEASURE,
    ),
    _COUNTS,
)
WORST_VIOLATIONS = Table(
    "worst_violations",
    "For each axiom and measure, the five pairs with the most negative gap",
    (*_PAIR, *_CASE),
    (
        Column("first_date", "date", "First day of the window"),
        Column("date", "date", "Last day of the window"),
        Column("risk_x", "number", "ρ(X)", "loss"),
        Column("risk_y", "number", "ρ(Y)", "loss"),
        Column("risk_min", "number", "ρ(X∧Y)", "loss"),
        Column("risk_max", "number", "ρ(X∨Y)", "loss"),
        Column("risk_sum", "number", "ρ(X+Y)", "loss"),
        Column("gap", "number", "The axiom's gap", "loss"),
    ),
)

TABLES = (
    DAILY_RATES,
    PAIR_RATES,
    SUMMARY,
    MEAN_RATES,
    CORRELATIONS,
    INFLUENCE,
    BASELINE,
    PAIR_MAP,
    WORST_VIOLATIONS,
)
