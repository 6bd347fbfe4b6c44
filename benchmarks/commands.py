"""Time and peak memory of whole commands: python benchmarks/commands.py [studies] [large]."""

import sys
import tempfile
from pathlib import Path

from made_up import market
from measuring import THREE, measure, nyse, real, with_market


def large(folder):
    market(55, 25_360)["prices"].to_parquet(folder / "long.parquet")
    runs = {
        "55 generated series of 25,359 days": ["--prices", "long.parquet"],
        "All 2,826 NYSE securities from 2015, `--no-pair-rates`": [*nyse(folder), "--no-pair-rates"],
    }
    measure(folder, "run", *nyse(folder, 3), *THREE)  # Compiles the kernels.
    print("| Run | Seconds | Peak MB | Busy cores |\n|---|--:|--:|--:|")
    for name, options in runs.items():
        cost = measure(folder, "run", *options, *THREE, "--out", "run")
        print(f"| {name} | {cost.seconds:.0f} | {cost.megabytes:,.0f} | {cost.cores:.1f} |", flush=True)


def studies(folder):
    stocks = ["--prices", real("stooq.csv"), *with_market(), "--start", "2018-01-01"]
    commands = {
        "`run`": ["run", *stocks],
        "`--help`": ["--help"],
        "`run scenarios`": ["run", "scenarios", *stocks],
        "`run backtest`, no GARCH": ["run", "backtest", *stocks, "--models", "historical,ewma,scenario"],
        "`run stress`, AAPL and WMT from 1980": [
            "run",
            "stress",
            "--prices",
            real("long.csv"),
            "--tickers",
            "AAPL,WMT",
        ],
        "`run factors`, the sample": ["run", "factors"],
        **{f"`run {study}`": ["run", study] for study in ("clo", "cat", "ccp", "cdo")},
    }
    costs = {name: min(measure(folder, *given) for _ in range(2)) for name, given in commands.items()}
    costs["`run`, compiling first"] = measure(folder, "run", *stocks, NUMBA_CACHE_DIR=str(folder / "cache"))
    print("| Command | Seconds | Peak MB | Times `run` |\n|---|--:|--:|--:|")
    for name, (seconds, peak, _) in costs.items():
        print(f"| {name} | {seconds:.1f} | {peak:.0f} | {seconds / costs['`run`'].seconds:.2f} |")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("studies", "large"):
        with tempfile.TemporaryDirectory() as scratch:
            {"studies": studies, "large": large}[part](Path(scratch))
