"""What a scheduled run of the violations study says about its new days."""

import pandas as pd

from risklattice.framework.page import Display, Section
from risklattice.framework.study import Frames
from risklattice.studies.market.violations.settings import Settings

_MOST_DAYS, _MOST_PAIRS = 5, 50


def _new_rates(daily: pd.DataFrame, since: pd.Timestamp) -> Display:
    rates = daily.groupby(["axiom", "measure", "date"], sort=False)["rate"].mean().reset_index()
    rows = []
    for (axiom, measure), series in rates.groupby(["axiom", "measure"], sort=False):
        new = series[series["date"] > since].nlargest(_MOST_DAYS, "date")
        for date, rate in zip(new["date"], new["rate"], strict=True):
            history = series.loc[series["date"] < date, "rate"]
            percentile = 100 * ((history < rate).mean() + (history == rate).mean() / 2)
            rows.append((date, axiom, measure, rate, percentile))
    frame = pd.DataFrame(rows, columns=["Date", "Axiom", "Measure", "Rate", "Percentile"])
    return Display(
        "new_rates",
        f"Rates of the new days (the last {_MOST_DAYS} at most), "
        "and their percentile among all earlier days. Ties count half.",
        frame.sort_values("Date", ascending=False, kind="stable"),
        {"Rate": ".2%", "Percentile": ".0f"},
    )


def _onsets(after: Frames, since: pd.Timestamp) -> list[str | Display]:
    if "pair_rates" not in after:
        return ["The pairs that began to violate are not listed, since pair_rates is switched off."]
    began = (
        after["pair_rates"]
        .query("last_onset > @since")
        .sort_values("last_onset", ascending=False, kind="stable")
    )
    if began.empty:
        return ["No pair began to violate."]
    columns = ["last_onset", "x", "y", "axiom", "measure", "window", "level", "penalty"]
    frame = (
        began[columns]
        .head(_MOST_PAIRS)
        .rename(columns={"last_onset": "since"})
        .rename(columns=str.capitalize)
    )
    return [
        f"Pairs that began to violate in some case: {len(began[['x', 'y']].drop_duplicates()):,}. "
        f"They are the rows of pair_rates with a last_onset after {since:%Y-%m-%d}.",
        Display(
            "new_violations", f"Violations that began on a new day ({len(frame)} of {len(began):,}).", frame
        ),
    ]


def changes(settings: Settings, before: Frames, after: Frames) -> Section:
    since = before["daily_rates"]["date"].max()
    if after["daily_rates"]["date"].max() <= since:
        return Section("The new days", ["There is no new day."])
    return Section("The new days", [_new_rates(after["daily_rates"], since), *_onsets(after, since)])
