"""Size, time and memory of `risklattice explore` on runs far too large to show whole.

The tables are random counts and losses, which pack worse than real ones.
Usage: python benchmarks/explorer.py [SERIES], with 700 series by default.
"""

import json
import sys
import tempfile
from collections.abc import Iterable
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from measuring import measure

from risklattice.studies.market.violations.keys import with_keys
from risklattice.studies.market.violations.tables import CASE

RNG = np.random.default_rng(0)
DAYS = pd.date_range("1750-01-01", periods=100_000, unit="us")


def write_run(folder: Path, study: str, tables: dict[str, Iterable[pd.DataFrame]]) -> int:
    rows = 0
    for name, frames in tables.items():
        writer = None
        for table in (pa.Table.from_pandas(frame, preserve_index=False) for frame in frames):
            writer = writer or pq.ParquetWriter(folder / f"{name}.parquet", table.schema)
            writer.write_table(table)
            rows += len(table)
        writer.close()
    manifest = {"format": "risklattice run", "format_version": 1, "study": study, "tables": list(tables)}
    manifest |= dict.fromkeys(["title", "created", "estimator"], "") | {"inputs": {}, "warnings": []}
    (folder / "manifest.json").write_text(json.dumps(manifest | {"settings": {"horizon": 1}}))
    return rows


def violations(names: list[str]) -> dict[str, Iterable[pd.DataFrame]]:
    grid = product(
        ["submodularity", "subadditivity"], ["var"], range(100, 1500, 100), [0.9, 0.95, 0.975, 0.99]
    )
    cases = with_keys(pd.DataFrame(grid, columns=CASE[:-1]).assign(penalty=np.nan))
    x, y = (pd.Categorical.from_codes(side, names) for side in np.triu_indices(len(names), 1))

    def counts(rows: pd.DataFrame) -> Iterable[pd.DataFrame]:
        for start in range(0, len(rows), 2000):
            part = rows[start : start + 2000].merge(cases[["case_id"]].astype("category"), how="cross")
            tests, broken = RNG.integers([50_000, 0], [100_000, 50_000], (len(part), 2)).T
            yield part.assign(tests=tests, violations=broken)

    pairs = pd.DataFrame(
        {"x": x, "y": y, "worst_gap": -RNG.random(len(x)), "worst_date": RNG.choice(DAYS, len(x))}
    )
    return {
        "mean_rates": [cases.assign(tests=2, violations=1, mean=0.5, ci_low=np.nan)],
        "daily_rates": counts(pd.DataFrame({"date": DAYS})),
        "pair_rates": counts(pairs),
    }


def backtest(names: list[str], days: int = 2500) -> dict[str, Iterable[pd.DataFrame]]:
    cases = pd.DataFrame(
        product(names, ["ewma"], [500], [0.975, 0.99]), columns=["ticker", "model", "window", "level"]
    )

    def forecasts() -> Iterable[pd.DataFrame]:
        for start in range(0, len(cases), 100):
            rows = cases[start : start + 100].merge(pd.DataFrame({"date": DAYS[-days:]}), how="cross")
            loss, var, es = RNG.normal([0, 2, 3], [1, 0.1, 0.1], (len(rows), 3)).T
            yield rows.assign(loss=loss, var=var, es=es, breach=loss > var)

    return {
        "verdicts": [cases.assign(days=days, breaches=1, expected=1.0, verdict="passes", reasons="none")],
        "backtests": [cases.assign(test="kupiec", p_value=0.5, verdict="not rejected", note="")],
        "forecasts": forecasts(),
    }


if __name__ == "__main__":
    series = [f"S{number:04}" for number in range(int(sys.argv[1]) if sys.argv[1:] else 700)]
    for study in (violations, backtest):
        with tempfile.TemporaryDirectory() as scratch:
            run, page = Path(scratch, "run"), Path(scratch, "page.html")
            run.mkdir()
            rows = write_run(run, study.__name__, study(series))
            cost = measure(scratch, "explore", run, "--no-open", "--out", page)
            print(
                f"{study.__name__}: {rows:,} rows, a page of {page.stat().st_size / 1e6:.1f} MB, "
                f"{cost.seconds:.0f} s, {cost.megabytes:.0f} MB of memory"
            )
