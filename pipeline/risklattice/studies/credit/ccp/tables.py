"""The tables of the CCP study."""

from risklattice.framework.columns import Column, Table
from risklattice.studies.credit.counterparties import CREDIT_CORRELATION

# A full grid has thousands of steps, so two standard errors would find falls in pure noise.
CLEAR = 4
FIGURES = {"cecl": "CECL", "ec": "EC", "centred_ec": "EC − CECL"}

_MONEY = "unit of size"
_MEMBER = Column("member", "text", "The clearing member, named as in the input")
_REFERENCE = Column(
    "reference",
    "text",
    "coupled: the member shares the credit factor; fixed: it does not; unconditional: every path counts, "
    "whether it survives or not",
)
_LINE = (
    _MEMBER,
    _REFERENCE,
    Column("figure", "text", "cecl, ec or centred_ec"),
    Column("along", "text", "The correlation that rises: credit or wrong_way"),
    Column("held", "number", "The other correlation", "fraction"),
)

CAPITAL = Table(
    "capital",
    "A member's share of the others' default losses, under each reference; null if too few paths tell",
    keys=(
        _MEMBER,
        _REFERENCE,
        CREDIT_CORRELATION,
        Column("wrong_way_correlation", "number", "Correlation of a default with its own loss", "fraction"),
    ),
    values=(
        Column("cecl", "number", "Current expected credit loss: the mean loss over the horizon", _MONEY),
        Column("cecl_se", "number", "Standard error of cecl", _MONEY),
        Column("ec", "number", "Economic capital: the ES of the loss", _MONEY),
        Column("ec_se", "number", "Standard error of ec", _MONEY),
        Column("centred_ec", "number", "ec minus cecl", _MONEY),
        Column("centred_ec_se", "number", "Standard error of centred_ec", _MONEY),
        Column("var_positive", "flag", "Whether VaR is above 0, which makes ec the mean loss beyond it"),
    ),
)
MARGINS = Table(
    "margins",
    "Every member's parameters and collateral",
    keys=(_MEMBER,),
    values=(
        Column("intensity", "number", "Default intensity", "fraction a year"),
        Column("size", "number", "Signed size of the portfolio", _MONEY),
        Column("volatility", "number", "Yearly scale of the portfolio's returns", "fraction"),
        Column("default_probability", "number", "Probability of default within the horizon", "fraction"),
        Column("initial_margin", "number", "VaR of the portfolio over the margin period", _MONEY),
        Column("stressed_loss", "number", "VaR at the fund's level, less initial margin", _MONEY),
        Column("default_fund", "number", "Contribution to the cover-two default fund", _MONEY),
    ),
)
STEPS = Table(
    "capital_steps",
    "The change of each figure from one correlation of the grid to the next",
    keys=(*_LINE, Column("lower", "number", "The correlation before the step", "fraction")),
    values=(
        Column("upper", "number", "The correlation after the step", "fraction"),
        Column("change", "number", "The figure after the step, less the figure before", _MONEY),
        Column("change_se", "number", "Standard error of change, on the shared paths", _MONEY),
        Column("direction", "text", f"rises or falls, if by more than {CLEAR} standard errors; else unclear"),
    ),
)
SHAPES = Table(
    "capital_shapes",
    "How each figure moves along a whole line of the grid, judged between any two of its cells",
    keys=_LINE,
    values=(
        Column("shape", "text", f"rises, falls or both, by more than {CLEAR} standard errors; else unclear"),
        Column("fall_from", "number", "Where the clearest fall starts; null if none is clear", "fraction"),
        Column("fall_to", "number", "Where it ends", "fraction"),
        Column("fall", "number", "Its size", _MONEY),
        Column("fall_se", "number", "Standard error of fall", _MONEY),
    ),
)
TABLES = (CAPITAL, MARGINS, STEPS, SHAPES)
