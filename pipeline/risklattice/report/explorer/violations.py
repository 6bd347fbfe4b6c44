"""What the page shows of the violations study: each case's daily rate, sectors and pairs."""

import math
import shlex
from typing import Any

import numpy as np
import pandas as pd

from risklattice.framework.names import AXIOMS, measure_name
from risklattice.report.explorer import pairs
from risklattice.report.explorer.packing import View, choices, fitted, rounded, steps, summed
from risklattice.report.explorer.pairs import Shown
from risklattice.report.explorer.source import Source, add, numbered
from risklattice.report.run import Run
from risklattice.studies.market.violations.findings import leading_case
from risklattice.studies.market.violations.tables import CASE

MOST_CASES, MOST_POINTS, MOST_SECTORS = 1000, 2_000_000, 40
_SHARES = {"daily": 0.4, "pairs": 0.34, "map": 0.18, "sectors": 0.05, "index": 0.03}


def _cases(run: Run, prefix: str) -> pd.DataFrame:
    """Return `mean_rates`, or as much of it as a paper's tables give. Those are small, and of fixed size."""
    if "mean_rates" in run.tables:
        return run.tables["mean_rates"]
    daily = run.tables[f"{prefix}daily_rates"].groupby(CASE, sort=False, dropna=False, as_index=False)
    means = daily.agg(mean=("rate", "mean"), tests=("tests", "sum"), violations=("violations", "sum"))
    cases = means.merge(run.tables[f"{prefix}pair_rates"][CASE].drop_duplicates(), how="outer")
    cases = cases.sort_values("measure", key=lambda names: names != "var", kind="stable")
    return cases.fillna({"tests": 0, "violations": 0}).assign(ci_low=np.nan)


def _percent(rate: float) -> str:
    return f"{rate:.2%}" if rate >= 0.0001 or not rate else "under 0.01%"


def _sentence(case: pd.Series, intervals: str) -> str:
    measure, axiom = measure_name(case["measure"], opening=True), AXIOMS[case["axiom"]]
    if not case["tests"]:
        return "The run has no daily rate for this case."
    if not case["violations"]:
        return f"{measure} never broke {axiom} in this case's {case['tests']:,.0f} tests."
    interval = ""
    if pd.notna(case["ci_low"]):
        kind = "95% interval" if intervals == "jackknife" else "nominal 95% interval"
        interval = f" ({kind} {_percent(case['ci_low'])} to {_percent(case['ci_high'])})"
    return (
        f"{measure} broke {axiom} in {_percent(case['mean'])} of tests on the average day"
        f"{interval}: {case['violations']:,.0f} of {case['tests']:,.0f} tests in all."
    )


def _daily(source: Source, room: float) -> Shown:
    dates, inputs = source.distinct("daily_rates", "date"), source.run.inputs
    least = math.ceil(len(dates) * len(source.cases) / MOST_POINTS)
    counts = source.counts(math.ceil(len(dates) / least))
    for rows in source.rows("daily_rates", "date"):
        add(counts, rows, dates.get_indexer(rows["date"]) // least)
    name = f"{source.prefix}vix"
    vix = inputs[name].iloc[:, 0].reindex(dates) if name in inputs else None

    def pooled(size: int) -> dict[str, Any]:
        group = np.arange(len(dates)) // (size * least)
        days, (tests, violations) = dates.to_series().groupby(group), summed(counts, size, 2)
        return {
            "first": steps(days.first()),
            "last": steps(days.last()),
            "vix": None if vix is None else rounded(vix.groupby(group).mean()),
            "tests": tests,
            "violations": violations,
        }

    packed, size = fitted(pooled, room, counts.shape[2])
    notes = ["This run has no VIX to show beside the daily rate. To add it, run again with --vix FILE."]
    pooling = (
        f"To fit the page, each point pools {size * least:,} of the {len(dates):,} days: the rate is their "
        "violations over their tests, and any VIX is their mean. daily_rates.parquet has every day."
    )
    return packed, notes * (vix is None) + [pooling] * (size * least > 1)


def _sectors(source: Source, room: float) -> Shown:
    if not source.has("sector_rates"):
        older = "This run is from a release without rates by sector. To add them, run its study.toml again."
        return None, [older if source.run.study == "violations" else "A paper's run has no rates by sector."]
    if not len(names := source.distinct("sector_rates", "sector_x", "sector_y")):
        return None, ["The series' sectors are not known. To add them, run again with --sector-table FILE."]
    counts = source.counts(2, len(names))
    for rows in source.rows("sector_rates", "sector_x", "sector_y"):
        x, y = numbered(rows["sector_x"], names), numbered(rows["sector_y"], names)
        across = (x != y).astype(int)
        add(counts, rows, across, x)
        add(counts, rows[x != y], across[x != y], y[x != y])
    largest = np.argsort(-counts[0].sum(axis=(0, 1)), kind="stable")[:MOST_SECTORS]

    def leading(share: int) -> dict[str, Any]:
        kept = np.sort(largest[: len(largest) // share])
        return {
            "labels": names[kept].tolist(),
            "tests": counts[0][..., kept],
            "violations": counts[1][..., kept],
        }

    packed, share = fitted(leading, room, len(largest))
    cut = f"Of the {len(names):,} sectors, the {len(largest) // share} with the most tests are shown."
    return packed, [cut] * (len(largest) // share < len(names))


def view(run: Run, prefix: str, room: int) -> View:
    """Fit the violations tables of `run`, whose names start with `prefix`, into `room` bytes."""
    every = _cases(run, prefix).reset_index(drop=True)
    cases = every.nlargest(MOST_CASES, "violations").sort_index().reset_index(drop=True)
    source, rooms = Source(run, prefix, cases), {name: share * room for name, share in _SHARES.items()}
    read_pairs = pairs.from_pair_rates if source.has("pair_rates") else pairs.from_small_tables
    shown = {"daily": _daily(source, rooms["daily"]), "sectors": _sectors(source, rooms["sectors"])}
    shown["map"], shown["pairs"] = read_pairs(source, rooms["map"], rooms["pairs"])

    notes = []
    if len(cases) < len(every):
        notes.append(f"Of the {len(every):,} cases, the {len(cases):,} with the most violations are offered.")
    if run.study != "violations":
        notes.append(
            "Here the daily rates are of all Wang and Yu's stocks, and the pairs are the three that they "
            "study alone, at more levels and over more days. So some cases have only one of the two. For "
            "every pair, and for risklattice explain, run the violations study."
        )
    chosen = choices(cases[CASE])
    index = {
        "choices": chosen,
        "first": int(leading_case(cases).name),
        "sentences": [_sentence(case, run.settings.get("intervals", "")) for _, case in cases.iterrows()],
        "command": shlex.join(["risklattice", "explain", str(run.path)]) * (run.study == "violations"),
        "options": [
            " ".join(
                f"--{key} {shlex.quote(value)}" for key, (value, _) in zip(CASE, case, strict=True) if value
            )
            for case in chosen
        ],
    }
    shown["index"] = fitted(lambda _: index, rooms["index"])[0], []
    return View(
        "violations",
        {key: key.capitalize() for key in CASE},
        {name: packed for name, (packed, _) in shown.items() if packed},
        {"run": notes} | {name: own for name, (_, own) in shown.items()},
    )
