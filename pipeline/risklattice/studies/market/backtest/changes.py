"""What a scheduled backtest says about the days since the run before it."""

import pandas as pd

from risklattice.framework.page import Display, Section
from risklattice.framework.study import Frames
from risklattice.inference.backtests.record import counted
from risklattice.studies.market.backtest.settings import Settings
from risklattice.studies.market.backtest.tables import CASE
from risklattice.studies.market.exhibits import cut, headed

E_THRESHOLDS = (2.0, 5.0, 10.0)
"""Early warnings on the way to a rejection."""
_MOST_ROWS = 20
_HEADINGS = {"ticker": "Ticker", "model": "Model", "window": "Window", "level": "Level"}


def _display(name: str, caption: str, rows: pd.DataFrame, **headings: str) -> list[Display]:
    if rows.empty:
        return []
    shown = headed(rows.head(_MOST_ROWS), **_HEADINGS, **headings)
    return [Display(name, caption + cut(len(rows), _MOST_ROWS), shown, {"Level": "g"})]


def _both(earlier: pd.DataFrame, later: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Set each later row beside the earlier one of the same case. A new case is left out."""
    earlier, later = (frame.astype({"window": "Int64"}) for frame in (earlier, later))
    return later.merge(earlier, on=keys, suffixes=("", "_before"))


def changes(settings: Settings, earlier: Frames, later: Frames) -> Section:
    ends = earlier["verdicts"][[*CASE, "last_date"]]
    breaches = _both(ends, later["forecasts"][later["forecasts"]["breach"].astype(bool)], CASE)
    breaches = breaches[breaches["date"] > breaches["last_date"]].sort_values(
        "date", ascending=False, kind="stable"
    )

    tests = _both(earlier["backtests"], later["backtests"], [*CASE, "test"])
    lights = tests[(tests["test"] == "traffic_light_250") & (tests["verdict"] != tests["verdict_before"])]
    # The statistic of an e-backtest is its peak so far, so a threshold is reported once, when first reached.
    peaks = tests[tests["test"].isin(["e_var", "e_es"])].assign(threshold=float("nan"))
    for threshold in sorted({*E_THRESHOLDS, 1 / settings.significance}):
        peaks.loc[
            (peaks["statistic"] >= threshold) & ~(peaks["statistic_before"] >= threshold), "threshold"
        ] = threshold
    crossed = peaks.dropna(subset="threshold").sort_values("statistic", ascending=False, kind="stable")

    return Section(
        "Backtests since the last run",
        [
            f"{counted(len(breaches), 'new breach', 'new breaches')}, {counted(len(lights), 'light')} "
            f"changed, and {counted(len(crossed), 'e-process', 'e-processes')} crossed a threshold.",
            *_display(
                "new_breaches",
                "New breaches, the latest first.",
                breaches,
                date="Date",
                var="VaR",
                loss="Loss",
            ),
            *_display(
                "changed_lights",
                "Lights of the last 250 days that changed.",
                lights,
                verdict_before="Was",
                verdict="Is",
            ),
            *_display(
                "crossed_thresholds",
                f"E-processes that reached a threshold for the first time. {1 / settings.significance:g} "
                "rejects.",
                crossed,
                test="Test",
                threshold="Threshold",
                statistic="Peak",
            ),
        ],
    )
