"""The same blocks on a real Dask scheduler with two worker processes."""

import os
import signal
import sys
from dataclasses import dataclass

import pandas as pd
import pytest

import risklattice as rl
from risklattice.execution.cluster import dask_workers
from risklattice.execution.workers import Workers
from risklattice.framework.study import Context
from risklattice.studies.market.violations.compute import compute
from risklattice.studies.market.violations.settings import Settings
from risklattice_flows.cli.main import invoke
from support.runs import assert_same_tables, flags, write_market
from support.scenario_twins import made_market
from support.vendor_data import closed_port_url

TICKERS = [f"S{i}" for i in range(100)]


@pytest.fixture(scope="module")
def cluster():
    with dask_workers("local", 2) as workers:
        yield workers.client


@dataclass
class Killing(Workers):
    """Kills some of the worker processes after the third block."""

    workers: object
    victims: int
    killed: tuple = ()

    def results(self, *work):
        processes = list(self.workers.client.run(os.getpid).values())
        for done, result in enumerate(self.workers.results(*work)):
            if done == 2:
                self.killed = tuple(processes[: self.victims])
                for process in self.killed:
                    os.kill(process, signal.SIGKILL)
            yield result


def test_a_local_cluster_listens_on_loopback_only(cluster):
    import psutil

    processes = map(psutil.Process, [os.getpid(), *cluster.run(os.getpid).values()])
    listening = [c for process in processes for c in process.net_connections() if c.status == "LISTEN"]
    assert {connection.laddr.ip for connection in listening} == {"127.0.0.1"}


@pytest.mark.usefixtures("no_figures")
def test_a_cluster_gives_the_tables_of_threads(cluster, here):
    settings = write_market(here / "in", 120, TICKERS[:40]) | {"windows": 30, "resamples": 0, "levels": 0.9}
    assert invoke(["run", *flags(settings), "--dask", cluster.scheduler.address, "--out", "dask"]) == 0
    assert_same_tables(rl.load("dask"), rl.run(**settings, out="threads"))
    small = {"paths": 40_000, "credit_correlations": [0.2], "wrong_way_correlations": [0.2]}
    assert_same_tables(rl.run("ccp", **small, dask=cluster.scheduler.address), rl.run("ccp", **small))


@pytest.mark.parametrize("victims", [1, 2])
def test_killed_workers_lose_nothing(cluster, victims):
    frames = made_market(300, TICKERS)
    settings = Settings.check({"windows": 50, "measures": "var,es", "resamples": 0})
    cluster.wait_for_workers(2)
    with dask_workers(cluster.scheduler.address) as workers:
        killing = Killing(workers, victims)
        tables = compute(settings, frames, Context(killing))
    assert len(killing.killed) == victims
    for name, expected in compute(settings, frames, Context()).items():
        pd.testing.assert_frame_equal(tables[name], expected, check_exact=True, obj=name)


def test_a_missing_scheduler_or_extra_is_named(monkeypatch):
    monkeypatch.setattr("risklattice.execution.cluster._CONNECTING", 0.3)
    address = closed_port_url().replace("http", "tcp")
    with pytest.raises(rl.RiskLatticeError, match="No Dask scheduler answers"), dask_workers(address):
        pass
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(rl.InputError, match=r"\[dask\]"), dask_workers("local"):
        pass
