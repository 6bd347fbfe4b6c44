"""A second process compiles beside the first, and only when there is something to compile."""

import multiprocessing
import time

import numba
import pytest
from numba.core import event

from risklattice.engine import trying
from risklattice.engine.catalogue import expand
from risklattice.engine.named import NAMED
from risklattice.execution import compiling
from risklattice.execution.workers import usable_cores


@pytest.mark.skipif(usable_cores() < 2, reason="it needs a second core")
def test_trials_start_with_the_first_kernel_that_is_compiled(tmp_path):
    def fresh():
        return 1

    fresh.__module__ = "risklattice.fresh"
    early, late = tmp_path / "early", tmp_path / "late"
    with event.install_listener("numba:compile", compiling.FirstCompilation()):
        with compiling.compiling_ahead([early.touch], None):
            pass
        with compiling.compiling_ahead([late.touch], None):
            numba.njit(fresh)()
            deadline = time.monotonic() + 60
            while not late.exists() and time.monotonic() < deadline:
                time.sleep(0.02)
    assert (early.exists(), late.exists()) == (False, True)


def test_a_worker_of_a_users_pool_compiles_by_itself(monkeypatch):
    def fresh():
        return 1

    fresh.__module__ = "risklattice.fresh"
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    listener = event.install_listener("numba:compile", compiling.FirstCompilation())
    with listener, compiling.compiling_ahead([int], None):
        assert numba.njit(fresh)() == 1


def test_no_trial_is_left_undone_when_the_block_ends(tmp_path):
    def fresh():
        return 1

    fresh.__module__ = "risklattice.fresh"
    marks = [tmp_path / name for name in "abc"]
    listener = event.install_listener("numba:compile", compiling.FirstCompilation())
    with listener, compiling.compiling_ahead([mark.touch for mark in marks], 1):
        numba.njit(fresh)()
        assert not multiprocessing.active_children()
    assert all(mark.exists() for mark in marks)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("trial", [trying.roll, trying.count, trying.turn])
def test_every_named_measure_can_be_tried_out(trial):
    measures = expand([*NAMED, "var:estimator=gpd:filter=ewma"], [0.9, 0.999])
    assert [trial(measure) for measure in measures] == [None] * len(measures)
