"""The one interface through which the command line, the flows and the run folder know a study."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Generic, TypeVar

import pandas as pd

from risklattice.execution.workers import Threads, Workers
from risklattice.framework.columns import Table
from risklattice.framework.page import Page, Section
from risklattice.framework.settings import Settings
from risklattice.market.loaded import Loaded

if TYPE_CHECKING:
    import pyarrow as pa

    from risklattice.market.feed import Feed

S = TypeVar("S", bound=Settings)
Frames = Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class Context:
    """What a study may use while it computes. `Context()` suits a direct call."""

    workers: Workers = field(default_factory=Threads)
    warnings: list[str] = field(default_factory=list)
    """A study appends to it. The lines reach the terminal, the report and the manifest."""
    stream: Callable[[str, pa.Table], None] | None = None
    """Takes rows of the named table as they come, for one too large to hold. None if nothing is stored."""
    folder: Path | None = None
    """Where the streamed tables are stored."""


@dataclass(frozen=True)
class Study(Generic[S]):
    """A study, or the reproduction of a paper.

    `load` returns the inputs, each under the name of the path setting that could supply it. The run
    folder stores them, and repeats the run by pointing those settings at the stored files.
    `compute` gets the settings and the inputs' frames, and returns declared tables by name; it may
    leave some out. `page` gets the settings, the inputs and the tables, and computes nothing heavy.
    """

    title: str
    tables: tuple[Table, ...]
    load: Callable[[S, Feed], Mapping[str, Loaded]]
    compute: Callable[[S, Frames, Context], Frames]
    page: Callable[[S, Frames, Frames], Page]
    estimator: str = "integral"
    """The estimator of a study that has no setting for it."""
    distributes: bool = False
    """Whether `compute` hands blocks to `Context.workers`, so that `--dask` applies."""
    changes: Callable[[S, Frames, Frames], Section] | None = None
    """What a scheduled run says beyond new and moved days, given the earlier tables and the new ones."""
    replay: Callable[[S, Collection[str]], Mapping[str, object]] = lambda settings, inputs: {}
    """Adds to `Settings.replay` what takes more than the settings to know, given the inputs' names."""
    alerts: Callable[[S, Frames, Frames], list[str]] | None = None
    """What has got worse from the earlier tables to the new ones, so that a schedule's owner is told."""
