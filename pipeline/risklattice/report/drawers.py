"""Processes that share the drawing of figures, which holds the GIL and is half of a short run.

The command starts them before it loads anything, so that they import matplotlib on cores that are idle.
"""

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
    import gc

    gc.disable()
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


def shared_out(draw: Callable[[Block], Result], plots: Sequence[Block]) -> Iterator[tuple[Block, Result]]:
    """Yield each plot with what `draw` returns. This process draws too, and whatever another one fails at."""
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

    for drawer in _started:
        threading.Thread(target=serve, args=drawer, daemon=True).start()

    def collected() -> Iterator[tuple[Block, Result]]:
        for _ in plots:
            try:
                plot, result = waiting.pop(), list[Result]()
            except IndexError:
                plot, result = done.get()
            yield plot, result[0] if result else draw(plot)

    return collected()
