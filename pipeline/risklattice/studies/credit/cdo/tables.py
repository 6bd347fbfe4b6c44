"""The tables of the CDO study."""

from risklattice.framework.columns import Column, Table
from risklattice.studies.credit.counterparties import CREDIT_CORRELATION

LEGS = {"default_leg": "Default leg", "payment_leg": "Payment leg"}
# How Proposition 4.1 and Corollary 4.1 say that a leg moves with the correlation.
THEORY = {
    ("equity", "default_leg"): "falls",
    ("equity", "payment_leg"): "rises",
    ("senior", "default_leg"): "rises",
    ("senior", "payment_leg"): "falls",
}

_MONEY = "unit of notional"
_TRANCHE = (
    Column("copula", "text", "gaussian or student"),
    Column("tranche", "text", "equity, mezzanine or senior"),
    Column("attachment", "number", "The loss at which the tranche starts", "fraction of the largest loss"),
    Column("detachment", "number", "The loss at which it is used up", "fraction of the largest loss"),
)

TRANCHES = Table(
    "tranches",
    "Both legs of each tranche, at zero interest",
    keys=(*_TRANCHE, CREDIT_CORRELATION),
    values=(
        Column("default_leg", "number", "The tranche's expected loss at maturity", _MONEY),
        Column("payment_leg", "number", "The expected sum of its coupons", _MONEY),
        Column(
            "par_spread",
            "number",
            "The spread that makes the legs equal; null if no coupon is left",
            "a year",
        ),
        Column("default_leg_error", "number", "Distance from the result with steps 50% longer", _MONEY),
        Column("payment_leg_error", "number", "The same for payment_leg", _MONEY),
    ),
)
SHAPES = Table(
    "tranche_shapes",
    "How each leg moves with the credit correlation; a move within the numerical error is not counted",
    keys=(*_TRANCHE, Column("leg", "text", "default_leg or payment_leg")),
    values=(
        Column("shape", "text", "rises, falls, both or flat"),
        Column("rise", "number", "The largest rise from one correlation to any higher one", _MONEY),
        Column("fall", "number", "The largest fall", _MONEY),
    ),
)
PORTFOLIO = Table(
    "obligors",
    "The portfolio",
    keys=(Column("obligor", "text", "The obligor, named as in the input"),),
    values=(
        Column("intensity", "number", "Default intensity", "fraction a year"),
        Column("notional", "number", "Its notional", _MONEY),
        Column("recovery", "number", "Recovered at default", "fraction"),
        Column("loss_given_default", "number", "Lost at default; these add up to the largest loss", _MONEY),
        Column("expected_loss", "number", "Expected loss by maturity, in closed form", _MONEY),
    ),
)
TABLES = (TRANCHES, SHAPES, PORTFOLIO)
