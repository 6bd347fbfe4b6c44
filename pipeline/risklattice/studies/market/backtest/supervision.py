"""The sections of the report that a supervisor asks for: Basel's tests, and the exceptions."""

from functools import partial

from risklattice.framework.page import Plot, Section
from risklattice.framework.study import Frames
from risklattice.studies.market.backtest import figures
from risklattice.studies.market.backtest.tables import CASE
from risklattice.studies.market.backtest.wording import MOST_ROWS, Blocks, display, shown
from risklattice.studies.market.exhibits import cut

_WORST_EXCEPTIONS = 25


def basel(tables: Frames, small: Frames, who: str) -> Section:
    blocks: Blocks = []
    if "desk_backtests" in small:
        columns = ("ticker", "label", "level", "date", "exceptions", "zone", "multiplier", "eligible")
        frame = shown(small["desk_backtests"], *columns, ticker=who)
        blocks += [
            "An exception is a day with a loss above VaR, or with the VaR or the P&L missing. Those of the "
            "last 250 days are counted for the actual and the hypothetical P&L apart, and the larger count "
            "stands. A desk loses its model with more than 12 at 0.99, or more than 30 at 0.975. Only the "
            "levels below were checked. desk_backtests.parquet has every day.",
            display("basel_last_day", "Basel's backtest of VaR over the 250 days up to the last.", frame),
        ]
    if "attribution" in small:
        last, daily = small["attribution"], tables["attribution"]
        frame = shown(last, "ticker", "label", "date", "spearman", "ks", "zone", ticker=who)
        worst = last.sort_values("spearman", kind="stable", na_position="first").head(figures.MOST_MODELS)
        lines = {
            f"{row['ticker']} ({row['label']})": daily.merge(worst.loc[[place], CASE[:3]])
            for place, row in worst.iterrows()
        }
        caption = (
            "The two metrics of the P&L attribution test over their zones, the desks with the lowest last "
            f"correlation first.{cut(len(last), len(worst), 'desks')}"
        )
        blocks += [
            "The P&L attribution test compares 250 days of the risk model's own, risk-theoretical P&L with "
            "the hypothetical P&L. It is green if Spearman's correlation is above 0.80 and the "
            "Kolmogorov–Smirnov distance (KS) below 0.09, red if the first is below 0.70 or the second above "
            "0.12, and else amber. attribution.parquet has every day.",
            display(
                "attribution_last_day", "The P&L attribution test over the 250 days up to the last.", frame
            ),
            Plot("attribution", caption, partial(figures.attribution, lines)),
        ]
    return Section("Basel's tests", blocks)


def exceptions(tables: Frames, small: Frames, who: str) -> Section:
    if "severity" not in small:
        return Section("Exceptions", ["No loss was above its VaR."])
    severity, listed = small["severity"], tables["exceptions"]
    keys = ["ticker", "label", "level", *(["outcome"] if set(severity["outcome"]) != {"loss"} else [])]
    sizes = {"mean_multiple": "Mean loss over VaR", "largest_multiple": "Largest loss over VaR"}
    sums = ("exceptions", "missing", "mean_excess", "largest_excess", "worst_date")
    caption = "Every exception, with its loss and the VaR forecast for it."
    if len(listed) > MOST_ROWS:
        caption = f"The {_WORST_EXCEPTIONS} worst of {len(listed):,} exceptions. exceptions.parquet has all."
        listed = listed.nlargest(_WORST_EXCEPTIONS, "multiple")
    listed = listed.merge(small["verdicts"][[*CASE, "label"]], how="left")
    each = shown(listed, *keys, "date", "loss", "var", "excess", "multiple", ticker=who)
    about = "How far the losses went beyond VaR, over all days reported. The excess is the loss less VaR."
    frame = shown(severity, *keys, *sums, ticker=who, **sizes)
    return Section(
        "Exceptions", [display("severity", about, frame), display("exception_list", caption, each)]
    )
