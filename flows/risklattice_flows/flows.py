"""The three Prefect flows. Each can be imported for a deployment of your own."""

from risklattice_flows.environment import prepare_for_prefect

prepare_for_prefect()

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
from prefect import flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.task_runners import ThreadPoolTaskRunner

from risklattice import registry
from risklattice.errors import InputError
from risklattice.execution.progress import track
from risklattice.execution.workers import in_order
from risklattice.market.downloads import AT_A_TIME
from risklattice.market.feed import Feed
from risklattice.market.refresh import refresh
from risklattice.report import markdown
from risklattice.report.publish import Destination, drafting
from risklattice.report.run import load
from risklattice.runs import steps
from risklattice.runs.job import Job, make_job
from risklattice.runs.schedule.changes import changes
from risklattice.runs.schedule.freshness import check_freshness, nothing_new
from risklattice.runs.schedule.rules import Rules
from risklattice.runs.schedule.series import RunSeries

__all__ = ["refresh_cache", "reproduce_paper", "run_study"]

T = TypeVar("T")
_FLOW: dict[str, Any] = {"task_runner": ThreadPoolTaskRunner(max_workers=AT_A_TIME), "persist_result": False}


def _task(name: str, work: Callable[[], T]) -> Any:
    """Make a task of `work`. It has no parameters, so Prefect has nothing to hash, copy or store."""
    return task(name=name, cache_policy=NO_CACHE, persist_result=False)(lambda: work())


def _as_tasks(jobs: Mapping[str, Callable[[], T]]) -> Mapping[str, T]:
    """Run downloads as tasks. Each result is read, since a failed task that is only awaited fails no flow."""

    def submit(label: str) -> Any:
        return _task("download", jobs[label]).with_options(task_run_name=_run_name(label)).submit()

    return dict(zip(jobs, track(in_order(submit, jobs, AT_A_TIME), "Downloading", len(jobs)), strict=True))


def _run_name(label: str) -> Callable[[], str]:
    # Prefect would read a plain name as a format string.
    return lambda: f"download {label}"


def _announce(kind: str, study: str, text: str) -> None:
    create_markdown_artifact(text, key=f"{study}-{kind}", description=f"The {kind} of {study}")


def _announce_warnings(study: str, warnings: Sequence[str]) -> None:
    for warning in warnings:
        get_run_logger().warning("%s", warning)
    _announce("warnings", study, markdown.bullets(warnings) or "There are no warnings.")


def _announce_run(folder: Path) -> None:
    run = load(folder)
    summary = [markdown.bullets(run.manifest["findings"]), markdown.table(run.manifest["summary"])]
    _announce(
        "summary", run.study, "\n\n".join([*summary, markdown.escape(f"Report: {folder / 'report.html'}")])
    )
    _announce_warnings(run.study, run.warnings)
    get_run_logger().info("Published %s", folder)


def _load(job: Job, draft: Path) -> None:
    _task("load", lambda: steps.load(job, draft, replace(steps.feed_of(job), runner=_as_tasks)))()
    for name, entry in steps.open_draft(draft).manifest["inputs"].items():
        get_run_logger().info("Loaded %s: %s rows from %s", name, entry["rows"], entry["source"])


def _run_once(job: Job) -> Path:
    destination = Destination.of(job.study, job.options.out)
    with drafting(destination) as draft:
        _load(job, draft)
        _task("compute", lambda: steps.compute(job, draft))()
        folder = _task("write", lambda: steps.write(job, draft, destination))()
    _announce_run(folder)
    return Path(folder)


def _run_scheduled(job: Job, rules: Rules) -> Path:
    series, log = RunSeries.of(job, rules), get_run_logger()
    with series.turn(), drafting(series.destination) as draft:
        _load(job, draft)
        before, loaded = series.previous(), steps.open_draft(draft)
        stale = check_freshness(loaded, rules.max_stale, dt.datetime.now(dt.UTC))
        if before and nothing_new(before, loaded):
            message = f"Nothing is new since {before.path.name}, so nothing was written."
            log.info("%s", message)
            _announce("changes", job.study, markdown.escape(message))
            _announce_warnings(job.study, loaded.warnings + stale)
            return before.path
        _task("compute", lambda: steps.compute(job, draft))()
        opening = changes(job, before, steps.open_draft(draft))
        mark = steps.Scheduled(series.name, opening, stale)
        folder = _task("write", lambda: steps.write(job, draft, series.destination, mark))()
        for run in series.prune(rules.keep):
            log.info("Deleted %s", run)
    for line in (block for section in opening for block in section.blocks if isinstance(block, str)):
        log.info("%s", line)
    _announce("changes", job.study, "\n\n".join(markdown.section(section, most=50) for section in opening))
    _announce_run(folder)
    return Path(folder)


@flow(name="run-study", **_FLOW)
def run_study(
    study: str = "violations", settings: dict[str, Any] | None = None, schedule: dict[str, Any] | None = None
) -> str:
    """Run a study, named or in a study file, and return its run folder.

    `settings` holds the command's options by name. `schedule` makes this one of a series of runs, and may
    hold `name`, `keep` and `max_stale`; `out` is then the folder of the series.
    """
    job = make_job(study, settings or {})
    return str(_run_once(job) if schedule is None else _run_scheduled(job, Rules.check(schedule)))


@flow(name="reproduce-paper", **_FLOW)
def reproduce_paper(paper: str, settings: dict[str, Any] | None = None) -> str:
    """Reproduce a paper, or all of them, and return the run folder."""
    if paper not in registry.PAPERS:
        raise InputError(f"There is no paper '{paper}'. Choose from: {', '.join(registry.PAPERS)}.")
    return str(_run_once(make_job(paper, settings or {})))


@flow(name="refresh-cache", **_FLOW)
def refresh_cache(
    tickers: list[str],
    start: dt.date | None = None,
    end: dt.date | None = None,
    vendor: str = "auto",
    skip_missing: bool = False,
    data_dir: Path | None = None,
    offline: bool = False,
) -> tuple[pd.DataFrame, list[str]]:
    """Bring the tickers, the VIX and the index up to date. Return a row a series, and warnings."""
    summary, warnings = refresh(
        Feed(data_dir, offline, runner=_as_tasks), tickers, start, end, vendor, skip_missing
    )
    _announce_warnings("cache", warnings)
    return summary, warnings
