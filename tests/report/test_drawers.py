"""Figures shared between this process and others."""

import os
import time

import pytest

from risklattice.execution import sharing
from risklattice.report import drawers


@pytest.fixture(scope="module", autouse=True)
def _ready():
    with drawers.drawers(2):
        sharing._started[0][1].result()
        yield


def drawn(draw, plots):
    with sharing.shared_out(draw, plots) as results:
        time.sleep(0.2)
        return dict(results)


def test_another_process_draws_some():
    assert set(drawn(lambda _: os.getpid(), range(3)).values()) - {os.getpid()}


def test_what_fails_elsewhere_is_drawn_here_and_a_true_failure_is_raised():
    here = os.getpid()
    assert drawn(lambda plot: plot / (os.getpid() == here), range(3)) == {0: 0, 1: 1, 2: 2}
    with pytest.raises(ZeroDivisionError):
        drawn(lambda plot: 1 / plot, range(3))
