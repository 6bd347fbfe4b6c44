"""The findings of the `backtest` study in words, and the names that its report uses."""

import pandas as pd

from risklattice.errors import listing
from risklattice.framework.page import Display, Plot
from risklattice.framework.study import Frames
from risklattice.inference.backtests import basel
from risklattice.inference.backtests.record import counted
from risklattice.studies.market.backtest.findings import latest
from risklattice.studies.market.exhibits import cut, headed

Blocks = list[str | Display | Plot]
SCORE_NAMES = {"quantile": "quantile", "fissler_ziegel": "Fissler–Ziegel"}
_MOST_FINDINGS, MOST_ROWS = 8, 400
FORMATS = {"Level": "g", "Breached": ".2%", "Expected": ".1f", "Mean rank": ".2f", "Multiplier": ".2f"}
FORMATS |= {"Set p-value": ".3f", "p-value": ".3g", "Spearman": ".3f", "KS": ".3f"}
FORMATS |= dict.fromkeys(("Loss over VaR", "Mean loss over VaR", "Largest loss over VaR"), ".2f")
_HEADINGS = {"label": "Model", "score": "Loss", "rate": "Breached", "p_value": "p-value", "outcome": "P&L"}
_HEADINGS |= {"too cautious": "Cautious", "rival_label": "Rival", "set_p_value": "Set p-value", "ks": "KS"}
_HEADINGS |= {"var": "VaR", "eligible": "Keeps its model", "multiple": "Loss over VaR"}
_VERBS = {
    "passes": ("passes", "pass"),
    "doubtful": ("is doubtful", "are doubtful"),
    "too cautious": ("is too cautious", "are too cautious"),
    "fails": ("fails", "fail"),
    "too few days": ("has too few days", "have too few days"),
}


def labelled(tables: Frames) -> dict[str, pd.DataFrame]:
    """Give the small tables a `label` for the model, with its window where that tells two apart.

    Of Basel's daily tables, only each record's last day is kept.
    """
    several = (tables["verdicts"].groupby("model")["window"].nunique(dropna=False) > 1).to_dict()

    def labels(models: pd.Series, windows: pd.Series) -> list[str]:
        return [
            f"{m} {w:.0f}" if several[m] and pd.notna(w) else m for m, w in zip(models, windows, strict=True)
        ]

    small = {
        n: tables[n] for n in ("verdicts", "backtests", "scores", "comparisons", "severity") if n in tables
    }
    small |= {name: latest(tables[name]) for name in ("desk_backtests", "attribution") if name in tables}
    small = {name: rows.assign(label=labels(rows["model"], rows["window"])) for name, rows in small.items()}
    if (pairs := small.get("comparisons")) is not None:
        pairs["rival_label"] = labels(pairs["rival"], pairs["rival_window"])
    return small


def shown(frame: pd.DataFrame, *columns: str, **headings: str) -> pd.DataFrame:
    """Keep `columns` under their usual headings. `headings` overrules those, and adds columns."""
    usual = {name: _HEADINGS.get(name, name.replace("_", " ").capitalize()) for name in columns}
    return headed(frame, **usual | headings)


def display(name: str, caption: str, frame: pd.DataFrame, most: int = MOST_ROWS) -> Display:
    return Display(name, caption + cut(len(frame), most), frame.head(most), FORMATS)


def span(rows: pd.DataFrame) -> str:
    return f"{rows['first_date'].min():%Y-%m-%d} to {rows['last_date'].max():%Y-%m-%d}"


def reason(desk: pd.Series) -> str:
    """Give a row of `findings.desks` its reason in one sentence."""
    grounds = desk["grounds"]
    if pd.notna(desk["worst_zone"]) and desk["verdict"] != "fails" and "red zone" not in grounds:
        grounds += f"; the light of the last 250 days is {desk['worst_zone']} at {desk['worst_level']:g}"
    return (
        f"{grounds[0].upper()}{grounds[1:]}." if desk["everywhere"] else f"At {desk['level']:g}, {grounds}."
    )


def of_verdicts(desks: pd.DataFrame, noun: str) -> str:
    """Count the verdicts, and name who has each."""
    one_model, one_series = desks["label"].nunique() == 1, desks["ticker"].nunique() == 1
    names = desks["ticker"] if one_model else desks["label"] if one_series else None
    parts = []
    for word, verbs in _VERBS.items():
        if (has := desks["verdict"] == word).any():
            parts.append(
                counted(has.sum(), *verbs) + ("" if names is None else f" ({listing(names[has], 5)})")
            )
    what = noun if one_model else "models" if one_series else f"pairs of {noun} and models"
    return f"Of {len(desks):,} {what}, {', '.join(parts[:-1])}{' and ' * (len(parts) > 1)}{parts[-1]}."


def of_desk(desk: pd.Series) -> str:
    lines = [
        f"{desk['ticker']} ({desk['label']}) {_VERBS[desk['verdict']][0]}: {desk['grounds']}.",
        f"At {desk['level']:g}, from {desk['first_date']:%F} to {desk['last_date']:%F}, it has "
        f"{desk['tally']}.",
    ]
    if desk.get("attribution") in ("amber", "red") and pd.isna(desk["spearman"]):
        lines.append("Its risk-theoretical or its hypothetical P&L is constant.")
    elif desk.get("attribution") in ("amber", "red"):
        lines.append(
            "Its risk-theoretical and hypothetical P&L have a Spearman correlation of "
            f"{desk['spearman']:.2f} and a Kolmogorov–Smirnov distance of {desk['ks']:.3f}, where green "
            f"needs more than {basel.SPEARMAN_LIMITS[0]:.2f} and less than {basel.KS_LIMITS[0]:.2f}."
        )
    return " ".join(lines)


def of_models(standings: pd.DataFrame) -> list[str]:
    lines = []
    for row in standings.head(_MOST_FINDINGS).to_dict("records"):
        label, level, days = row["label"], row["level"], f"{row['first_date']:%F} to {row['last_date']:%F}"
        counts = ", ".join(counted(row[word], *verbs) for word, verbs in _VERBS.items() if row[word])
        lines.append(
            f"{label} at {level:g}, {days}: breached {row['rate']:.2%} of the time, against "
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
