"""What the CCP study found, as numbers."""

import pandas as pd


def fund_ratio(margins: pd.DataFrame) -> float:
    return float(margins["default_fund"].sum() / margins["initial_margin"].sum())


def clearest_fall(shapes: pd.DataFrame) -> pd.Series | None:
    """Return the line whose fall is the most standard errors, if any line has a clear one."""
    scores = (shapes["fall"] / shapes["fall_se"]).dropna()
    return shapes.loc[scores.idxmax()] if len(scores) else None


def step_counts(steps: pd.DataFrame, shapes: pd.DataFrame) -> pd.DataFrame:
    """Count steps by direction, all lines and those with a fall, for each way to move over the grid."""
    keys = ["along", "reference", "figure"]
    counts = pd.crosstab([steps[key] for key in keys], steps["direction"])
    counts = counts.reindex(columns=["rises", "unclear", "falls"], fill_value=0)
    lines = shapes.groupby(keys)["fall"]
    return counts.assign(lines=lines.size(), lines_with_a_fall=lines.count()).reset_index()


def grid_ends(capital: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the lowest and highest credit correlation, at the lowest wrong-way correlation."""
    line = capital[capital["wrong_way_correlation"] == capital["wrong_way_correlation"].min()]
    return line[line["credit_correlation"].isin(line["credit_correlation"].agg(["min", "max"]))]


def before_fall(capital: pd.DataFrame, fall: pd.Series) -> float:
    """Return the figure from which a row of `capital_shapes` falls."""
    cell = (fall["fall_from"], fall["held"])[:: 1 if fall["along"] == "credit" else -1]
    keys = ["member", "reference", "credit_correlation", "wrong_way_correlation"]
    return float(capital.set_index(keys)[fall["figure"]][(fall["member"], fall["reference"], *cell)])


def first_line(capital: pd.DataFrame) -> pd.DataFrame:
    """Return the first member's and reference's rows that have figures, at one wrong-way correlation."""
    known = capital.dropna(subset=["cecl", "ec"])
    keys = known[["member", "reference", "wrong_way_correlation"]]
    return known[(keys == keys.iloc[0]).all(axis=1)] if len(known) else known
