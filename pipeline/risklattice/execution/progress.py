"""A progress bar for long work. It shows on a terminal only, and leaves nothing behind."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")


def track(items: Iterable[T], label: str, total: int, work: Sequence[int] = ()) -> Iterator[T]:
    """Yield `total` items, and move a bar on standard error as each is consumed, by its `work` if given."""
    if total < 2 or not (sys.stderr and sys.stderr.isatty()):
        yield from items
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, speed_estimate_period=300) as bar:
        task = bar.add_task(escape(label), total=sum(work) or total)
        for done, item in enumerate(items):
            yield item
            bar.advance(task, work[done] if work else 1)
