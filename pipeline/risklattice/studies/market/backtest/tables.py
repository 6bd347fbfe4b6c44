"""The tables of the `backtest` study."""

from risklattice.framework.columns import TICKER, Column, Table

_LOSS = "fraction, or the unit of your file"
_MODEL = Column("model", "text", "historical, ewma, garch, scenario, or a model of your file")
_WINDOW = Column("window", "integer", "Length of the model's window; null if your file gives none", "days")
_LEVEL = Column("level", "number", "Confidence level of the forecasts", "fraction")
_CASE = (TICKER, _MODEL, _WINDOW, _LEVEL)
_SCORE = Column("score", "text", "The loss function: quantile or fissler_ziegel")
_PERIOD = (
    Column("first_date", "date", "The first day that counts"),
    Column("last_date", "date", "The last day that counts"),
    Column("days", "integer", "Days that count", "days"),
    Column("breaches", "integer", "Days among them with a loss above VaR", "days"),
)

FORECASTS = Table(
    "forecasts",
    "Each day's forecasts, made from earlier days, and the loss that followed.",
    (Column("date", "date", "The day that the forecasts are for"), *_CASE),
    (
        Column("var", "number", "The VaR forecast, positive for a loss; Max-VaR for `scenario`", _LOSS),
        Column("es", "number", "The ES forecast; Max-ES for `scenario`; null if your file has none", _LOSS),
        Column("loss", "number", "The day's loss", _LOSS),
        Column("breach", "flag", "Whether the loss is above VaR"),
        Column(
            "recent_breaches",
            "integer",
            "Breaches in the last 250 days tested; null before the 250th",
            "days",
        ),
        Column("light", "text", "The traffic light of those 250 days: green, yellow or red"),
        Column("e_var", "number", "The e-process against the VaR forecasts so far, capped at 1e300"),
        Column("e_es", "number", "The e-process against the ES forecasts so far, capped at 1e300"),
    ),
)
BACKTESTS = Table(
    "backtests",
    "Each test of each model, over all the days that the model forecasts.",
    (
        *_CASE,
        Column(
            "test",
            "text",
            "kupiec, independence, conditional_coverage, dynamic_quantile, traffic_light, traffic_light_250 "
            "(the last 250 days), acerbi_szekely_z1, acerbi_szekely_z2, mcneil_frey, e_var or e_es",
        ),
    ),
    (
        Column(
            "statistic",
            "number",
            "The test's statistic; P(X ≤ breaches) for a light, the peak for an e-process",
        ),
        Column("p_value", "number", "Its p-value; null if the test could not run", "fraction"),
        Column("verdict", "text", "rejected, not rejected or not run; for a light, green, yellow or red"),
        Column(
            "method",
            "text",
            "How the p-value was got: exact, simulated, approximate, bootstrap, asymptotic or anytime",
        ),
        Column(
            "asymptotic_p_value",
            "number",
            "The chi-square p-value, to compare with other programs",
            "fraction",
        ),
        Column("note", "text", "Counts, an assumption, or why the test could not run"),
    ),
)
VERDICTS = Table(
    "verdicts",
    "One verdict for each model, from all its tests.",
    _CASE,
    (
        *_PERIOD,
        Column("expected", "number", "Breaches that the level promises on average", "days"),
        Column("verdict", "text", "passes, doubtful, too cautious, fails or too few days"),
        Column("reasons", "text", "The verdict's grounds in words"),
    ),
)
SCORES = Table(
    "scores",
    "The models of a ticker and level, ranked on the days that all of them forecast.",
    (*_CASE, _SCORE),
    (
        *_PERIOD,
        Column(
            "mean", "number", "The mean score, the lower the better", "the loss's for quantile, else none"
        ),
        Column("rank", "integer", "1 for the lowest mean; equal means share a rank"),
        Column(
            "set_p_value",
            "number",
            "The p-value in the model confidence set; null with too few days",
            "fraction",
        ),
        Column("in_set", "flag", "Whether that p-value is above the significance"),
    ),
)
COMPARISONS = Table(
    "comparisons",
    "The Diebold–Mariano test of each pair of models, on the same days as `scores`.",
    (
        *_CASE,
        _SCORE,
        Column("rival", "text", "The other model"),
        Column("rival_window", "integer", "The other model's window", "days"),
    ),
    (
        Column("difference", "number", "The model's mean score less its rival's", "the score's"),
        Column("statistic", "number", "The Diebold–Mariano statistic; negative favours the model"),
        Column("p_value", "number", "Its two-sided p-value", "fraction"),
        Column("verdict", "text", "The model is better or worse than its rival; else undecided, or not run"),
    ),
)
GARCH_FITS = Table(
    "garch_fits",
    "Every fit of GARCH, the failed ones too.",
    (Column("date", "date", "The first day that the fit was to forecast"), TICKER, _WINDOW),
    (
        Column("converged", "flag", "Whether the fit succeeded; if not, the last good one stays in use"),
        Column("omega", "number", "The variance's constant", "fraction²"),
        Column("alpha", "number", "The weight of yesterday's squared loss"),
        Column("beta", "number", "The weight of yesterday's variance"),
        Column("nu", "number", "Degrees of freedom of the Student errors"),
        Column("failure", "text", "Why the fit failed"),
    ),
)
TABLES = (FORECASTS, BACKTESTS, VERDICTS, SCORES, COMPARISONS, GARCH_FITS)
CASE = [column.name for column in _CASE]
"""The columns that name one model's record."""
