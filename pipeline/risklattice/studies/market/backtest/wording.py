"""Small pieces that the parts of the report share."""

import pandas as pd

from risklattice.framework.page import Display, Plot
from risklattice.framework.study import Frames

Blocks = list[str | Display | Plot]
SCORE_NAMES = {"quantile": "quantile", "fissler_ziegel": "Fissler–Ziegel"}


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
