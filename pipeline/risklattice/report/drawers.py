"""Processes that share the drawing of figures, which holds the GIL and is half of a short run.

The command starts them before it loads anything, so that they import matplotlib on cores that are idle.
"""

import gc
import io
from contextlib import AbstractContextManager

from risklattice.execution.sharing import spare_processes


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


def drawers(threads: int | None) -> AbstractContextManager[None]:
    """Keep processes ready to draw while the block lasts."""
    return spare_processes(threads, _warm_up)
