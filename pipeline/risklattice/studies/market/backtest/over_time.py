"""The section of the report that shows forecasts, lights and e-processes day by day."""

from functools import partial

import pandas as pd

from risklattice.framework.page import Plot, Section
from risklattice.framework.study import Frames
from risklattice.studies.market.backtest import figures, findings
from risklattice.studies.market.backtest.settings import MODELS, Settings
from risklattice.studies.market.backtest.tables import CASE
from risklattice.studies.market.backtest.wording import Blocks
from risklattice.studies.market.exhibits import cut


def _rows_of(forecasts: pd.DataFrame, case: pd.Series) -> pd.DataFrame:
    window = forecasts["window"].fillna(0) == (0 if pd.isna(case["window"]) else case["window"])
    return forecasts[(forecasts["model"] == case["model"]) & window]


def over_time(settings: Settings, inputs: Frames, forecasts: pd.DataFrame, verdicts: pd.DataFrame) -> Section:
    ticker = verdicts["ticker"].iloc[0]
    cases = verdicts[verdicts["ticker"] == ticker]
    own = cases[~cases["model"].isin(MODELS)]
    level = (own if len(own) else cases)["level"].max()
    cases = cases[cases["level"] == level]
    # Where not all fit, the user's own models are the ones to show.
    drawn = cases.sort_values("model", key=lambda m: m.isin(MODELS), kind="stable")[: figures.MOST_MODELS]
    at_level = forecasts.loc[forecasts["level"] == level, ["date", *CASE, "light"]]
    chosen = forecasts[(forecasts["ticker"] == ticker) & (forecasts["level"] == level)]
    records = {case["label"]: _rows_of(chosen, case).sort_values("date") for _, case in drawn.iterrows()}
    about = f"{ticker} at level {level:g}.{cut(len(cases), figures.MOST_MODELS, 'models')}"
    fractions = "loss" not in inputs.get("forecasts", ())

    blocks: Blocks = []
    if (series := verdicts["ticker"].nunique()) > 1:
        blocks.append(
            f"The figures follow the first of the {series:,} series. For those of another, run it alone."
        )
    caption = f"Losses against forecasts: {about}"
    blocks.append(Plot("breaches", caption, partial(figures.breaches, records, fractions)))
    if any(rows["light"].notna().any() for rows in records.values()):
        caption = f"The rolling traffic light: {about}"
        blocks.append(Plot("traffic_light", caption, partial(figures.lights, records, level)))
    else:
        blocks.append(f"The rolling traffic light needs 250 days of forecasts, and {ticker} has fewer.")
    caption = f"The wealth from betting that risk is understated: {about} It may be read on any day."
    blocks.append(Plot("e_process", caption, partial(figures.e_processes, records, settings.significance)))
    shares = {}
    for _, case in drawn.iterrows() if series > 1 else ():
        rows = _rows_of(at_level, case).dropna(subset="light")
        if rows["ticker"].nunique() > 1 and rows["date"].nunique() > 1:
            shares[case["label"]] = findings.zone_shares(rows)
    if shares:
        caption = f"The rolling traffic light of all series at level {level:g}."
        blocks.append(Plot("traffic_light_shares", caption, partial(figures.light_shares, shares)))
    return Section("Forecasts over time", blocks)
