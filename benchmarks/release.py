"""This checkout beside an earlier release: python benchmarks/release.py [RUN ...] [--commit COMMIT].

The release is installed into a scratch folder, and uses the same libraries. The two take turns, each in a
process of its own, and must give the same counts. Each figure is the median of the turns.
"""

import argparse
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import THREE, Cost, measure, nyse, real, with_market

CASE = ["axiom", "measure", "window", "level", "penalty"]
# By table: its keys, and what must be equal beside the counts.
COUNTS = {"daily_rates": (["date", *CASE], []), "pair_rates": (["x", "y", *CASE], ["worst_date"])}


def install(commit, folder):
    source = f"git+{Path(__file__).resolve().parents[1].as_uri()}@{commit}"
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", folder, source], check=True
    )
    return {"PYTHONPATH": str(folder)}


def assert_same_counts(folder):
    for table, (keys, more) in COUNTS.items():
        files = [folder / side / f"{table}.parquet" for side in ("old", "new")]
        if files[0].exists():
            old, new = (
                pd.read_parquet(file, columns=[*keys, "tests", "violations", *more]) for file in files
            )
            pd.testing.assert_frame_equal(*(rows.sort_values(keys, ignore_index=True) for rows in (old, new)))


def runs(folder):
    """By name: what the run is, its options, and how many turns it gets."""
    stocks = ["--prices", real("stooq.csv"), *with_market(), "--start", "2018-01-01"]
    return {
        "default": ("56 stocks from 2018, all defaults", stocks, 9),
        "no-null": ("The same with `--null-model none`", stocks, 9),
        "first": ("All defaults, as the first command on a machine", stocks, 5),
        "200": ("200 NYSE securities from 2015, all defaults", [*nyse(folder, 200), *with_market()], 3),
        "600": ("600 NYSE securities from 2015, three measures", [*nyse(folder, 600), *THREE], 5),
        "backtest": ("`backtest` on the sample, with GARCH", ["backtest"], 5),
    }


def turn(folder, run, given, sides):
    """Return the cost of the old side and of the new."""
    costs = []
    for side, environment in sides.items():
        # An empty folder for the kernels makes each side compile them.
        cold = {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)} if run == "first" else {}
        # The release has no null model, and so no option to leave it out.
        own = ["--null-model", "none"] if (run, side) == ("no-null", "new") else []
        costs.append(measure(folder, "run", *given, *own, "--out", side, **environment, **cold))
    return costs


def main(folder):
    known = runs(folder)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="*", default=list(known), help=f"some of {', '.join(known)}")
    parser.add_argument("--commit", default="f47fc53")
    options = parser.parse_args()
    sides = {"old": install(options.commit, folder / "release"), "new": {}}
    for environment in sides.values():  # Compiles the kernels.
        for study in ("violations", "backtest"):
            measure(folder, "run", study, *nyse(folder, 2), *with_market(), **environment)
    print(
        "| Run | Seconds | Before | Speed-up | Its range | Peak MB | Before |\n|---|--:|--:|--:|--:|--:|--:|"
    )
    for run in options.runs:
        name, given, turns = known[run]
        costs = np.array([turn(folder, run, given, sides) for _ in range(turns)])
        old, new = (Cost(*side) for side in np.median(costs, axis=0))
        ratios = costs[:, 0, 0] / costs[:, 1, 0]
        # In a process of its own, so that its memory is not taken for that of the next command.
        with ProcessPoolExecutor(1) as checker:
            checker.submit(assert_same_counts, folder).result()
        print(
            f"| {name} | {new.seconds:.1f} | {old.seconds:.1f} | {np.median(ratios):.2f} | "
            f"{ratios.min():.2f} to {ratios.max():.2f} | {new.megabytes:,.0f} | {old.megabytes:,.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
