"""What a scheduled run of the violations study says about its new days."""

import pandas as pd

from risklattice.framework.names import measure_name
from risklattice.framework.page import Display, Section
from risklattice.framework.study import Frames
from risklattice.studies.market.violations.settings import Settings

_MOST_DAYS, _MOST_PAIRS = 5, 50
# A day's quotes may come this late. An onset that shows up further back comes from a restatement.
_LATEST = pd.Timedelta(days=14)
_MEASURE = ["axiom", "measure"]
_PAIR_CASE = ["x", "y", *_MEASURE, "window", "level", "penalty"]


def _new_rates(before: pd.DataFrame, after: pd.DataFrame) -> Display:
    """Each measure has new days of its own, since those that need the VIX or the index wait for them."""
    ends = before.dropna(subset="rate").groupby(_MEASURE)["date"].max()
    rates = after.groupby([*_MEASURE, "date"], sort=False)["rate"].mean().dropna().reset_index()
    rows = []
    for (axiom, measure), series in rates.groupby(_MEASURE, sort=False):
        new = series[series["date"] > ends.get((axiom, measure), pd.Timestamp.min)].nlargest(
            _MOST_DAYS, "date"
        )
        for date, rate in zip(new["date"], new["rate"], strict=True):
            history = series.loc[series["date"] < date, "rate"]
            percentile = 100 * ((history < rate).mean() + (history == rate).mean() / 2)
            rows.append((date, axiom, measure_name(measure), rate, percentile))
    frame = pd.DataFrame(rows, columns=["Date", "Axiom", "Measure", "Rate", "Percentile"])
    return Display(
        "new_rates",
        f"Rates of the new days (the last {_MOST_DAYS} at most), "
        "and their percentile among all earlier days. Ties count half.",
        frame.sort_values("Date", ascending=False, kind="stable"),
        {"Rate": ".2%", "Percentile": ".0f"},
    )


def _onsets(before: Frames, after: Frames) -> list[str | Display]:
    if "pair_rates" not in after:
        return ["The pairs that began to violate are not listed, since pair_rates is switched off."]
    recent = after["pair_rates"][
        after["pair_rates"]["last_onset"] > before["daily_rates"]["date"].max() - _LATEST
    ]
    both = recent.merge(before["pair_rates"], "left", on=_PAIR_CASE, suffixes=("", "_before"))
    began = both[~(both["last_onset"] <= both["last_onset_before"])]
    if began.empty:
        return ["No pair began to violate."]
    latest = began.sort_values("last_onset", ascending=False, kind="stable").head(_MOST_PAIRS)
    frame = (
        latest[["last_onset", *_PAIR_CASE]]
        .assign(measure=latest["measure"].map(measure_name))
        .rename(columns={"last_onset": "since"})
        .rename(columns=str.capitalize)
    )
    return [
        f"Pairs that began to violate in some case: {len(began[['x', 'y']].drop_duplicates()):,}. "
        "They are the rows of pair_rates with a later last_onset than in the run before.",
        Display(
            "new_violations", f"Violations that began on a new day ({len(frame)} of {len(began):,}).", frame
        ),
    ]


def changes(settings: Settings, before: Frames, after: Frames) -> Section:
    rates = _new_rates(before["daily_rates"], after["daily_rates"])
    return Section(
        "The new days", [rates if len(rates.frame) else "There is no new day.", *_onsets(before, after)]
    )
