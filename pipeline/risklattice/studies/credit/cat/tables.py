"""The tables that the `cat` study adds to those of every rating study."""

from risklattice.framework.columns import Column, Table
from risklattice.studies.credit.pooling.tables import RATING_TABLES

_STATE = Column("state", "text", "The state, named as in the input")
_P_VALUE = Column("p_value", "number", "The test's p-value", "fraction")

LAYERS = Table(
    "layers",
    "Each state's lognormal law, its calibrated layer in unshifted losses, and the criteria of its bond",
    keys=(_STATE,),
    values=(
        Column("position", "integer", "Its place in the order of pooling"),
        Column("years", "integer", "Annual losses behind the fit; null if mu and sigma were given"),
        Column("mu", "number", "Mean of the log of the annual loss, plus the shift if it was fitted"),
        Column("sigma", "number", "Standard deviation of that log; if fitted, with divisor years − 1"),
        Column("attachment", "number", "Annual loss at which the bond starts to lose", "the losses'"),
        Column("detachment", "number", "Annual loss at which the bond is gone", "the losses'"),
        Column("pd", "number", "Probability that the bond loses anything", "fraction"),
        Column("el", "number", "The bond's expected loss", "fraction"),
        Column("es", "number", "ES of the bond's loss", "fraction"),
        Column("maxvar", "number", "MAXVAR of the bond's loss", "fraction"),
    ),
)
FIT_TESTS = Table(
    "fit_tests",
    "Tests of each fitted lognormal law; only with annual losses",
    keys=(
        _STATE,
        Column(
            "test",
            "text",
            "kolmogorov_smirnov and anderson_darling_known take mu and sigma as known; lilliefors and "
            "anderson_darling allow for their estimation",
        ),
    ),
    values=(Column("statistic", "number", "The test's statistic"), _P_VALUE),
)
INDEPENDENCE_TESTS = Table(
    "independence_tests",
    "Tests of correlation between states; only with annual losses of two or more",
    keys=(
        Column("x", "text", "The first state"),
        Column("y", "text", "The second state"),
        Column("test", "text", "pearson, spearman or pearson_of_logs"),
    ),
    values=(
        Column("years", "integer", "Years in which both have a record"),
        Column("correlation", "number", "The correlation; null for fewer than eight years"),
        _P_VALUE,
    ),
)
TABLES = (*RATING_TABLES, LAYERS, FIT_TESTS, INDEPENDENCE_TESTS)
