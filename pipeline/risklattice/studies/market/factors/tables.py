"""The tables of the `factors` study."""

from risklattice.framework.columns import DATE, TICKER, WINDOW, Column, Table

_OWN = "the target's"
_PER_TERM = "the target's per unit of the term"
TARGET = Column("target", "text", "The loss X that is modelled")
TERM = Column("term", "text", "A factor, or const for the constant")
COEFFICIENT = Column("coefficient", "number", "Least-squares coefficient", _PER_TERM)
STD_ERROR = Column("std_error", "number", "Its classical standard error", _PER_TERM)
PERIODS = Column("periods", "integer", "Periods that have the target and every factor")
_P = Column("p", "number", "Level of the inner VaR, and of the plain VaR", "fraction")
_PLAIN_VAR = Column("plain_var", "number", "VaR at p of X under the model", _OWN)

REGRESSION = Table(
    "regression",
    "The regression of each target on the factors",
    keys=(TARGET, TERM),
    values=(
        COEFFICIENT,
        STD_ERROR,
        Column("t", "number", "The coefficient over its classical standard error"),
        Column("p_value", "number", "Two-sided p-value of t", "fraction"),
        Column("lower", "number", "Lower end of the 95% interval", _PER_TERM),
        Column("upper", "number", "Upper end of the 95% interval", _PER_TERM),
        Column("robust_std_error", "number", "Newey–West standard error, ⌊4(n/100)^(2/9)⌋ lags", _PER_TERM),
    ),
)
MODEL_FIT = Table(
    "model_fit",
    "How well each regression fits, and whether its residuals are as the model assumes",
    keys=(TARGET,),
    values=(
        Column("first_period", "date", "First period used"),
        Column("last_period", "date", "Last period used"),
        PERIODS,
        Column("r_squared", "number", "Share of the target's variance that the factors explain", "fraction"),
        Column("sigma", "number", "Residual standard deviation, with n − terms degrees of freedom", _OWN),
        Column("autocorrelation", "number", "Lag-one autocorrelation of the residuals"),
        Column("kurtosis", "number", "Kurtosis of the residuals; a normal's is 3"),
        Column("normality_p_value", "number", "Jarque–Bera p-value of the residuals", "fraction"),
    ),
)
FACTOR_RISK = Table(
    "factor_risk",
    "VaR of conditional VaR beside the plain VaR, both under the regression model",
    keys=(TARGET, _P, Column("q", "number", "Level of the outer VaR, over the factors", "fraction")),
    values=(
        Column("value", "number", "VaR at q of the VaR at p of X given the factors", _OWN),
        _PLAIN_VAR,
        Column("diff", "number", "value / plain_var − 1; null unless plain_var is positive", "fraction"),
    ),
)
BREAK_EVEN = Table(
    "break_even",
    "The outer level at which Diff is zero",
    keys=(TARGET, _P),
    values=(
        Column("q_zero", "number", "Share of periods whose conditional VaR the plain VaR covers", "fraction"),
        _PLAIN_VAR,
        Column("sample_var", "number", "VaR at p of the observed X, without the model", _OWN),
    ),
)
MARKET_RISK = Table(
    "market_risk",
    "Each stock's rolling risk given that the market is in distress; the window ends on the day",
    keys=(
        DATE,
        TICKER,
        WINDOW,
        Column("market_level", "number", "Level of the market's VaR that marks distress", "fraction"),
        Column("level", "number", "Level of the stock's VaR and ES", "fraction"),
    ),
    values=(
        Column("covar", "number", "VaR at level on the days of distress", "loss as a fraction"),
        Column("coes", "number", "ES at level on the days of distress", "loss as a fraction"),
        Column(
            "marginal_es", "number", "Mean loss in the market's tail at market_level", "loss as a fraction"
        ),
        Column("var", "number", "VaR at level on all the window's days", "loss as a fraction"),
        Column("es", "number", "ES at level on all the window's days", "loss as a fraction"),
        Column("distress_days", "integer", "Days on which the market's loss is at or beyond its VaR", "days"),
    ),
)
MODEL_TABLES = (REGRESSION, MODEL_FIT, FACTOR_RISK, BREAK_EVEN)
