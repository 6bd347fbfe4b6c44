"""A run that is killed, interrupted or out of disk leaves every visible run whole."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import risklattice as rl
from risklattice.report.publish import files_in
from support.runs import COMMAND, QUICK, flags, write_market

pytestmark = [pytest.mark.usefixtures("no_figures"), pytest.mark.skipif(os.name == "nt", reason="needs fork")]


def assert_whole(path):
    run = rl.load(path)
    assert files_in(run.path) == sorted([*run.manifest["files"], "manifest.json"])
    assert set(run.daily_rates["window"]) == set(run.pair_rates["window"]) == set(run.settings["windows"])
    return run.settings["windows"][0]


@pytest.mark.parametrize(("how", "out"), [("kill", None), ("kill", "named"), ("full", None)])
def test_runs_appear_whole_or_not_at_all(here, monkeypatch, how, out):
    files = write_market(here / "before" / "in")
    monkeypatch.chdir(here / "before")
    rl.run(prices=files["prices"], **QUICK, out=out)
    script = [sys.executable, "-m", "support.run_crashes", how, here, *filter(None, [out])]
    ends = subprocess.run(script, cwd=Path(__file__).parents[1], capture_output=True, text=True, check=True)
    statuses = list(map(int, ends.stdout.split()))
    assert set(statuses) == ({-signal.SIGKILL} if how == "kill" else {3})
    for kind, least in {"trial": 3, "moment": 25}.items() if how == "kill" else [("trial", 5)]:
        windows = []
        for number in range(len(list(here.glob(f"{kind}-*")))):
            monkeypatch.chdir(here / f"{kind}-{number}")
            windows.append(assert_whole(out or "reports/violations"))
            for folder in Path().glob("reports/violations/[!.]*"):
                assert_whole(folder)
        assert len(windows) >= least
        assert windows == sorted(windows)
        assert set(windows) == ({20, 30} if how == "kill" else {20})

    if how == "kill":
        monkeypatch.chdir(here / "trial-1")
        assert list(Path().rglob(".risklattice-draft-*"))
        rl.run(prices=files["prices"], **QUICK, out=out)
        assert not list(Path().rglob(".risklattice-draft-*"))


def test_ctrl_c_ends_a_long_run_and_leaves_nothing(here):
    files = write_market(here / "in", days=1500, tickers=[f"S{i}" for i in range(60)])
    with subprocess.Popen(
        [*COMMAND, "run", *flags(files), "--baseline", "500"], stderr=subprocess.PIPE
    ) as process:
        while process.poll() is None and not list(here.glob("reports/violations/*/pair_rates.parquet")):
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert b"Interrupted" in process.stderr.read()
    assert process.returncode == 130
    assert not (here / "reports").exists()
