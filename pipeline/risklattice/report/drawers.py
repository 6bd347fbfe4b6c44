"""Processes that share the drawing of figures, which holds the GIL and is half of a short run.

The command starts them before it loads anything, so that they import matplotlib on cores that are idle.
"""

import gc
import io
import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from risklattice.execution.processes import process_pool
from risklattice.execution.workers import Block, Result, usable_cores

_MOST = 3
_started: list[tuple[Callable[..., Any], Any]] = []
"""For each process, how to give it work, and the future of its warming up."""


def _warm_up() -> None:
    # The process is short-lived, and searching its imports for cycles would take a good part of its time.
    gc.set_threshold(100_000)
    import matplotlib
    import pandas as pd

    from risklattice.framework import style

    with matplotlib.rc_context(style.RC):
        figure, axes = style.figure()
        axes[0, 0].plot(pd.Series([0, 1], pd.date_range("2000", periods=2)))
        for kind in ("png", "pdf"):
            figure.savefig(io.BytesIO(), format=kind)


@contextmanager
def drawers(threads: int | None) -> Iterator[None]:
    """Keep processes ready for `shared_out` while the block lasts."""
    count = min((threads or usable_cores()) - 1, _MOST)
    if not count or _started:
        yield
        return
    with process_pool(count) as submit:
        _started.extend((submit, submit(_warm_up)) for _ in range(count))
        try:
            yield
        finally:
            _started.clear()


@contextmanager
def shared_out(
    draw: Callable[[Block], Result], plots: Sequence[Block]
) -> Iterator[Iterator[tuple[Block, Result]]]:
    """Start drawing, and yield the iterator of each plot with what `draw` returns.

    This process draws too as it iterates, also whatever another one has failed at.
    """
    waiting, done = list(plots), queue.SimpleQueue[tuple[Block, list[Result]]]()

    def serve(submit: Callable[..., Any], warm: Any) -> None:
        with suppress(Exception):
            warm.result()
            while True:
                plot, result = waiting.pop(0), []
                try:
                    result.append(submit(draw, plot).result())
                finally:
                    done.put((plot, result))

    def collected() -> Iterator[tuple[Block, Result]]:
        for _ in plots:
            try:
                plot, result = waiting.pop(), list[Result]()
            except IndexError:
                plot, result = done.get()
            yield plot, result[0] if result else draw(plot)

    for drawer in _started:
        threading.Thread(target=serve, args=drawer, daemon=True).start()
    try:
        yield collected()
    finally:
        waiting.clear()
