"""The top of the report: the findings in words, and the summary table."""

import pandas as pd

from risklattice.errors import listing
from risklattice.framework.page import Display
from risklattice.inference.backtests.battery import TOO_DEEP, VERDICTS
from risklattice.inference.backtests.record import counted
from risklattice.studies.market.backtest.wording import SCORE_NAMES, span
from risklattice.studies.market.exhibits import cut, headed

_MOST_FINDINGS, _SUMMARY_ROWS = 8, 15
_VERBS = {
    "passes": ("passes", "pass"),
    "doubtful": ("is doubtful", "are doubtful"),
    "too cautious": ("is too cautious", "are too cautious"),
    "fails": ("fails", "fail"),
    "too few days": ("has too few days", "have too few days"),
}


def model_findings(verdicts: pd.DataFrame) -> list[str]:
    findings = []
    for (label, level), rows in verdicts.groupby(["label", "level"], sort=False):
        if len(rows) == 1:
            row = rows.iloc[0]
            findings.append(
                f"{label} at {level:g} for {row['ticker']}, {span(rows)}: {row['verdict']}. {row['reasons']}."
            )
            continue
        counts, rate = rows["verdict"].value_counts(), rows["breaches"].sum() / rows["days"].sum()
        text = (
            f"{label} at {level:g}, {span(rows)}: breached on {rate:.2%} of "
            f"days, against {1 - level:.2%} promised. Of {len(rows):,} series, "
            f"{', '.join(counted(counts[word], *_VERBS[word]) for word in VERDICTS if word in counts)}."
        )
        faults = rows.loc[rows["verdict"] == "fails", "reasons"].str.partition(": ").get(2)
        if faults is not None:
            grounds = faults.str.split("; ").explode().value_counts()
            text += f" The commonest ground for failing: {grounds.index[0]}."
        findings.append(text)
    if len(findings) > _MOST_FINDINGS:
        findings[_MOST_FINDINGS:] = [
            f"The verdicts table has {len(findings) - _MOST_FINDINGS:,} more models and levels."
        ]
    return findings


def depth_findings(verdicts: pd.DataFrame, tests: pd.DataFrame) -> list[str]:
    """Count the failures that estimation error alone often brings about."""
    z1 = tests[(tests["test"] == "acerbi_szekely_z1") & (tests["verdict"] == "rejected")]
    failed = verdicts[(verdicts["verdict"] == "fails") & verdicts["reasons"].str.endswith(f": {TOO_DEEP}")]
    keys = ["ticker", "label", "level"]
    failed = failed[failed["model"].isin(["historical", "ewma"])].merge(z1[keys], on=keys)
    if failed.empty:
        return []
    return [
        f"{counted(len(failed), 'failure')} of {' and '.join(failed['model'].unique())} "
        f"{'rests' if len(failed) == 1 else 'rest'} on the depth of the breaches alone. A window with few "
        "losses in its tail often fails so on a stable series: try longer --windows first."
    ]


def ranking_findings(scores: pd.DataFrame) -> list[str]:
    findings = []
    for level, at_level in scores.groupby("level"):
        # The joint score speaks for both forecasts, unless it leaves out a model that has no ES.
        score = (
            "fissler_ziegel"
            if 2 * (at_level["score"] == "fissler_ziegel").sum() == len(at_level)
            else "quantile"
        )
        rows = at_level[at_level["score"] == score]
        wins, series = rows.loc[rows["rank"] == 1, "label"].value_counts(), rows["ticker"].nunique()
        best = list(wins.index[wins == wins.max()])
        text = (
            f"At {level:g}, on the days that all models share ({span(rows)}), {' and '.join(best)} "
            f"{'has' if len(best) == 1 else 'each have'} the lowest {SCORE_NAMES[score]} loss"
        )
        kept = rows[rows["in_set"].fillna(False).astype(bool)]
        if series > 1:
            text += f" for {wins.max():,} of {series:,} series."
            if len(kept):
                alone = (kept["ticker"].value_counts() == 1).sum()
                text += f" The model confidence set singles out one model for {alone or 'none'} of them."
        elif len(kept):
            text += f". The model confidence set keeps {listing(kept['label'])}."
        else:
            text += ", but the days allow no test of that."
        findings.append(text)
    return findings[:3]


def summary(verdicts: pd.DataFrame) -> Display:
    if verdicts["ticker"].nunique() == 1:
        shown = headed(
            verdicts,
            label="Model",
            level="Level",
            days="Days",
            breaches="Breaches",
            expected="Expected",
            verdict="Verdict",
        )
        caption = f"Each model for {verdicts['ticker'].iloc[0]}, on all the days that it forecasts."
    else:
        counts = {word.split()[-1].capitalize(): verdicts["verdict"] == word for word in VERDICTS[:4]}
        groups = verdicts.assign(Series=1, **counts).groupby(["label", "level"], sort=False)
        sums = groups[["Series", "days", "breaches", *counts]].sum().reset_index()
        shown = headed(
            sums.assign(rate=sums["breaches"] / sums["days"]),
            label="Model",
            level="Level",
            Series="Series",
            rate="Breached",
            **{name: name for name in counts},
        )
        caption = (
            "Days breached, and series by verdict. Each model is tested on all the days that it forecasts."
        )
    formats = {"Level": "g", "Breached": ".2%", "Expected": ".1f"}
    return Display("summary", caption + cut(len(shown), _SUMMARY_ROWS), shown.head(_SUMMARY_ROWS), formats)
