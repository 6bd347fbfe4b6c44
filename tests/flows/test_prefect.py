"""The flows on a real Prefect server, which `risklattice serve` starts on loopback."""

import datetime as dt
import json
import os
import re
import signal
import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path

import pandas as pd
import pytest
import requests
import yaml

import risklattice as rl
from risklattice.market.closing import last_finished
from risklattice.runs.job import make_job
from risklattice.runs.schedule.rules import Rules
from risklattice_flows.environment import configured_server, prepare_for_prefect
from support.runs import COMMAND, QUICK, assert_same_tables, command, flags, write_market
from support.vendor_data import history
from support.vendor_server import Reply, VendorServer

TICKERS = ["AAA", "BBB", "CCC"]


def until(found, seconds=240):
    deadline = time.monotonic() + seconds
    while not (result := found()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.3)
    return result


class Service:
    """A running `risklattice serve`, and its server's API."""

    def __init__(self, process, log):
        self.process, self.log = process, log
        address = until(
            lambda: re.search(r"UI: (http://127\.0\.0\.1:\d+)", log.read_text()) or process.poll()
        )
        assert process.poll() is None, log.read_text()
        self.ui, self.api = address[1], f"{address[1]}/api"

    def find(self, kind, run=None):
        body = {"flow_runs": {"id": {"any_": [run["id"]]}}} if run else {}
        if kind == "logs":
            body = {"logs": {"flow_run_id": {"any_": [run["id"]]}}}
        return requests.post(f"{self.api}/{kind}/filter", json=body, timeout=30).json()

    def ended(self):
        runs = [run for run in self.find("flow_runs") if run["state_type"] in ("COMPLETED", "FAILED")]
        return sorted(runs, key=lambda run: run["start_time"])

    def next_run(self):
        """Wait for the next run to end. One takes seconds to start, so what was just served is in it."""
        seen = len(self.ended())
        return until(lambda: self.ended()[seen:])[0]

    def artifacts(self, run):
        return {artifact["key"]: artifact["data"] for artifact in self.find("artifacts", run)}


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
def test_a_schedule_looks_after_itself(here, monkeypatch):
    today = last_finished("XNYS", dt.datetime.now(dt.UTC))
    data = history([*TICKERS, "VIX"], today - dt.timedelta(days=150), today)
    prices, vix = data[TICKERS], data["VIX"]
    settings = QUICK | {"tickers": ",".join(TICKERS)}
    # Six fields: the last counts seconds.
    serve = [*COMMAND, "serve", "violations", *flags(settings), "--cron", "* * * * * */4", "--keep", "1"]
    monkeypatch.setenv("PREFECT_RUNNER_POLL_FREQUENCY", "1")
    with (
        VendorServer(yahoo=prices[:-2], vix=vix[:-2]) as vendor,
        (here / "log").open("w") as log,
        subprocess.Popen(serve, stdout=log, stderr=log) as process,
    ):
        try:
            service = Service(process, here / "log")
            assert "<html" in requests.get(service.ui, timeout=30).text.lower()
            first = service.next_run()
            assert first["state_type"] == "COMPLETED", first["state"]["message"]
            before = rl.load("reports/violations")
            assert before.daily_rates["date"].max() == prices.index[-3]
            assert service.artifacts(first).keys() == {
                f"violations-{k}" for k in ("summary", "warnings", "changes")
            }

            holiday = service.next_run()
            day = prices.index[-2]
            vendor.restate("AAA", 1 / 4, before=day)
            vendor.add_day(day, prices.loc[day] / [4, 1, 1], vix=vix[day])
            assert "Nothing is new" in service.artifacts(holiday)["violations-changes"]
            assert rl.load("reports/violations").path == before.path

            second = service.next_run()
            vendor.fail("yahoo", Reply(200, "not a chart"), forever=True)
            after = rl.load("reports/violations")
            pd.testing.assert_frame_equal(after.daily_rates, rl.violations(prices[:-1], **QUICK).daily_rates)
            assert after.inputs["prices"]["AAA"].tolist() == (prices["AAA"][:-1] / 4).tolist()
            news = service.artifacts(second)["violations-changes"]
            for text in (f"New days: {day:%Y-%m-%d}.", "AAA were rescaled", "No past day's result moved"):
                assert text in news
            assert not before.path.exists()

            failed = service.next_run()
            assert failed["state_type"] == "FAILED"
            assert "DownloadError" in failed["state"]["message"]
            assert rl.load("reports/violations").path == after.path

            runs = service.ended()
            assert all(a["end_time"] <= b["start_time"] for a, b in pairwise(runs))
            names = {task["name"].split("-")[0] for task in service.find("task_runs", first)}
            assert names == {"load", "compute", "write", "download VIX", *(f"download {t}" for t in TICKERS)}
            assert any("Published" in line["message"] for line in service.find("logs", first))
        finally:
            process.send_signal(signal.SIGINT)

    def is_gone():
        try:
            return not requests.get(f"{service.api}/health", timeout=5).ok
        except requests.ConnectionError:
            return True

    assert until(is_gone, 30)


def test_a_flow_run_needs_no_server_and_prints_no_stray_line(here):
    settings = write_market(here / "in") | QUICK
    done = command("run", *flags(settings), "--prefect", "--out", "flow", cwd=here)
    assert done.returncode == 0, done.stderr
    own = ("Starting a Prefect server", "Warning: ", "Compiling kernels")
    assert not [line for line in done.stderr.splitlines() if not line.startswith(own)]
    assert done.stdout.splitlines()[-1].startswith("Report: ")
    assert_same_tables(rl.load("flow"), rl.run(**settings, out="direct"))


def test_the_deployments_name_real_flows_and_settings():
    deployments = yaml.safe_load((Path(__file__).parents[2] / "prefect.yaml").read_text())["deployments"]
    check = (
        "import json, sys, risklattice_flows.flows as flows\n"
        "for name, parameters in json.loads(sys.argv[1]): getattr(flows, "
        "name).validate_parameters(parameters)"
    )
    calls = [(d["entrypoint"].removeprefix("risklattice_flows.flows."), d["parameters"]) for d in deployments]
    subprocess.run([sys.executable, "-c", check, json.dumps(calls)], check=True)
    nightly = deployments[0]["parameters"]
    assert make_job(nightly["study"], nightly["settings"]).options.out.is_absolute()
    assert Rules.check(nightly["schedule"]).keep == 30


def test_telemetry_is_off_unless_the_user_chose(here, monkeypatch):
    monkeypatch.setattr(os, "environ", {"PREFECT_HOME": str(here), "DO_NOT_TRACK": "0"})
    assert configured_server() is None
    prepare_for_prefect()
    assert (os.environ["DO_NOT_TRACK"], os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"]) == ("0", "false")
