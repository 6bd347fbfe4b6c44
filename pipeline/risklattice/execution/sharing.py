"""Spare processes that share this one's work where it holds the GIL: drawing and compiling."""

import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import current_process
from typing import Any

from risklattice.execution.processes import process_pool
from risklattice.execution.workers import Block, Result, usable_cores

_MOST = 3
_started: list[tuple[Callable[..., Any], Any]] = []
"""For each process, how to give it work, and the future of its warming up."""


@contextmanager
def spare_processes(threads: int | None, warm_up: Callable[[], object] = int) -> Iterator[None]:
    """Keep processes ready for `shared_out` while the block lasts, unless some are ready already."""
    count = min((threads or usable_cores()) - 1, _MOST)
    # A daemon, such as a worker of a user's own pool, may have no children.
    if not count or _started or current_process().daemon:
        yield
        return
    with process_pool(count) as submit:
        try:
            _started.extend((submit, submit(warm_up)) for _ in range(count))
            yield
        finally:
            _started.clear()


@contextmanager
def shared_out(
    function: Callable[[Block], Result], blocks: Sequence[Block]
) -> Iterator[Iterator[tuple[Block, Result]]]:
    """Start on the first blocks, and yield the iterator of each block with what `function` returns.

    As it iterates, this process works from the last block, and also does whatever another has failed at.
    """
    waiting, done = list(blocks), queue.SimpleQueue[tuple[Block, list[Result]]]()

    def serve(submit: Callable[..., Any], warm: Any) -> None:
        with suppress(Exception):
            warm.result()
            while True:
                block, result = waiting.pop(0), []
                try:
                    result.append(submit(function, block).result())
                finally:
                    done.put((block, result))

    def collected() -> Iterator[tuple[Block, Result]]:
        for _ in blocks:
            try:
                block, result = waiting.pop(), list[Result]()
            except IndexError:
                block, result = done.get()
            yield block, result[0] if result else function(block)

    for process in _started:
        threading.Thread(target=serve, args=process, daemon=True).start()
    try:
        yield collected()
    finally:
        waiting.clear()
