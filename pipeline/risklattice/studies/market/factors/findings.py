"""What the `factors` study found, as numbers."""

import pandas as pd

from risklattice.framework.study import Frames


def at_lowest_level(tables: Frames) -> pd.DataFrame:
    """Return a row a target: its fit, and its plain VaR, q₀ and range of Diff over q at the lowest p."""
    level = tables["break_even"]["p"].min()
    risk, zeros = (tables[name][tables[name]["p"] == level] for name in ("factor_risk", "break_even"))
    ranges = risk.groupby("target")["diff"].agg(["min", "max"])
    fits = tables["model_fit"].assign(not_normal=lambda fit: fit["normality_p_value"] < 0.01)
    return fits.merge(zeros, on="target").join(ranges, on="target").assign(top_q=risk["q"].max())


def daily_means(risk: pd.DataFrame) -> pd.DataFrame:
    """Return a row a ticker, the largest mean CoES first: its days, and the mean of each measure."""
    means = risk.groupby("ticker")[["var", "covar", "es", "coes", "marginal_es"]].mean()
    means.insert(0, "days", risk["ticker"].value_counts())
    return means.sort_values("coes", ascending=False)
