"""What the benchmarks of whole commands share: the real data, and the time and memory of a command."""

import os
import resource
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import pyarrow.parquet as pq

THREE = ["--measures", "var,es,adjusted_es"]


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    cores: float


def real(name):
    """Return a file of the market data under RISKLATTICE_REFERENCE_DATA."""
    path = Path(os.environ.get("RISKLATTICE_REFERENCE_DATA", "")).resolve() / "market" / name
    if not path.is_file():
        sys.exit(f"{path} is missing. Set RISKLATTICE_REFERENCE_DATA to the folder of the reference data.")
    return path


def with_market():
    return ["--vix", real("vix.csv"), "--market", real("sp500.csv")]


def nyse(folder, count=None):
    """Return the options for `count` NYSE securities drawn at random, or for all, from 2015."""
    path = real("nyse.parquet")
    if count:
        names = np.random.default_rng(0).choice(pq.read_schema(path).names[1:], count, replace=False)
        pq.write_table(
            pq.read_table(path, columns=["date", *sorted(names)]), path := folder / f"{count}.parquet"
        )
    return ["--prices", path, "--start", "2015-01-01"]


def _watch(process, peak):
    """Note the largest memory that a process and its children hold together."""
    while process.is_running():
        with suppress(psutil.Error):
            peak[0] = max(peak[0], sum(one.memory_info().rss for one in [process, *process.children(True)]))
        time.sleep(0.25)


def measure(folder, *arguments, **environment):
    """Run `risklattice` in a process of its own. Linux and macOS only."""
    # As for a user, Python keeps its bytecode. An installed release has it anyway.
    environment["PYTHONDONTWRITEBYTECODE"] = ""
    started, peak = time.perf_counter(), [0]
    command = [sys.executable, "-m", "risklattice_flows", *map(str, arguments)]
    with tempfile.TemporaryFile() as log:
        process = psutil.Popen(
            command, cwd=folder, stdout=log, stderr=subprocess.STDOUT, env=os.environ | environment
        )
        threading.Thread(target=_watch, args=(process, peak), daemon=True).start()
        _, status, usage = os.wait4(process.pid, 0)
        log.seek(0)
        if status:
            sys.exit(log.read().decode())
    seconds = time.perf_counter() - started
    # The system's own peak misses no moment, but it leaves out the children and starts from this process's.
    own = usage.ru_maxrss if usage.ru_maxrss > resource.getrusage(resource.RUSAGE_SELF).ru_maxrss else 0
    largest = max(peak[0], own * (1 if sys.platform == "darwin" else 1024))
    return Cost(seconds, largest / 1e6, (usage.ru_utime + usage.ru_stime) / seconds)
