"""The findings of the `backtest` study in words, and the names that its report uses."""

import pandas as pd

from risklattice.errors import listing
from risklattice.framework.page import Display, Plot
from risklattice.framework.study import Frames
from risklattice.inference.backtests.record import counted

Blocks = list[str | Display | Plot]
SCORE_NAMES = {"quantile": "quantile", "fissler_ziegel": "Fissler–Ziegel"}
_MOST_FINDINGS = 8
_VERBS = {
    "passes": ("passes", "pass"),
    "doubtful": ("is doubtful", "are doubtful"),
    "too cautious": ("is too cautious", "are too cautious"),
    "fails": ("fails", "fail"),
    "too few days": ("has too few days", "have too few days"),
}


def labelled(tables: Frames) -> dict[str, pd.DataFrame]:
    """Give the small tables a `label` for the model, with its window where that tells two apart."""
    several = (tables["verdicts"].groupby("model")["window"].nunique(dropna=False) > 1).to_dict()

    def labels(models: pd.Series, windows: pd.Series) -> list[str]:
        return [
            f"{m} {w:.0f}" if several[m] and pd.notna(w) else m for m, w in zip(models, windows, strict=True)
        ]

    small = {
        name: frame.assign(label=labels(frame["model"], frame["window"]))
        for name, frame in tables.items()
        if name in ("verdicts", "backtests", "scores", "comparisons")
    }
    if (pairs := small.get("comparisons")) is not None:
        pairs["rival_label"] = labels(pairs["rival"], pairs["rival_window"])
    return small


def span(rows: pd.DataFrame) -> str:
    return f"{rows['first_date'].min():%Y-%m-%d} to {rows['last_date'].max():%Y-%m-%d}"


def of_models(standings: pd.DataFrame, verdicts: pd.DataFrame) -> list[str]:
    lines = []
    for row in standings.head(_MOST_FINDINGS).to_dict("records"):
        label, level, days = row["label"], row["level"], f"{row['first_date']:%F} to {row['last_date']:%F}"
        if row["series"] == 1:
            one = verdicts[(verdicts["label"] == label) & (verdicts["level"] == level)].iloc[0]
            lines.append(f"{label} at {level:g} for {one.ticker}, {days}: {one.verdict}. {one.reasons}.")
            continue
        counts = ", ".join(counted(row[word], *verbs) for word, verbs in _VERBS.items() if row[word])
        lines.append(
            f"{label} at {level:g}, {days}: breached on {row['rate']:.2%} of days, against "
            f"{1 - level:.2%} promised. Of {row['series']:,} series, {counts}."
            + (f" The commonest ground for failing: {row['ground']}." if row["fails"] else "")
        )
    if (more := len(standings) - _MOST_FINDINGS) > 0:
        lines.append(f"The verdicts table has {more:,} more models and levels.")
    return lines


def of_depth(failed: pd.DataFrame) -> str:
    models = " and ".join(failed["model"].unique())
    return (
        f"1 failure of {models} rests on the depth of the breaches alone."
        if len(failed) == 1
        else f"{len(failed):,} failures of {models} rest on the depth of the breaches alone."
    ) + " A window with few losses in its tail often fails so on a stable series: try longer --windows first."


def of_ranking(rows: pd.DataFrame) -> str:
    """Say who leads among the scores of one level and kind."""
    wins, series = rows.loc[rows["rank"] == 1, "label"].value_counts(), rows["ticker"].nunique()
    best, kept = wins.index[wins == wins.max()], rows[rows["in_set"].fillna(False).astype(bool)]
    lead = (
        f"At {rows['level'].iloc[0]:g}, on the days that all models share ({span(rows)}), "
        f"{' and '.join(best)} {'has' if len(best) == 1 else 'each have'} the lowest "
        f"{SCORE_NAMES[rows['score'].iloc[0]]} loss"
    )
    if series == 1 and kept.empty:
        return f"{lead}, but the days allow no test of that."
    if series == 1:
        return f"{lead}. The model confidence set keeps {listing(kept['label'])}."
    alone = (kept["ticker"].value_counts() == 1).sum() or "none"
    singled = f" The model confidence set singles out one model for {alone} of them." if len(kept) else ""
    return f"{lead} for {wins.max():,} of {series:,} series.{singled}"
