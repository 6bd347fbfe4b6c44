"""A run is three steps on a draft folder: load, compute, write.

Each step reads what the one before left on disk, so a Prefect flow can run them as tasks and pass a path.
"""

import datetime as dt
import json
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from risklattice import registry
from risklattice.execution.memory import return_freed_memory
from risklattice.execution.workers import Threads, Workers
from risklattice.framework.columns import QUALITY
from risklattice.framework.page import Section
from risklattice.framework.settings import Settings
from risklattice.framework.study import Context, Frames
from risklattice.framework.study_file import OWN_FUNCTIONS, study_text
from risklattice.market.feed import Feed
from risklattice.market.loaded import Loaded
from risklattice.market.sample import is_sample
from risklattice.measures.levels import low_level_warning
from risklattice.report import render
from risklattice.report.parquet import TableWriter, write_input
from risklattice.report.provenance import describe_input, provenance_section, readings, versions, with_origin
from risklattice.report.publish import Destination, drafting, files_in, publish
from risklattice.report.run import FORMAT_VERSION, Run
from risklattice.runs.job import Job
from risklattice.studies.market import quality

# The manifest has this name until the last step ends, so that nothing takes a draft for a run.
_UNFINISHED = "unfinished.json"


def open_draft(draft: Path) -> Run:
    """Open what the steps have written so far."""
    return Run(draft, json.loads((draft / _UNFINISHED).read_text(encoding="utf-8")))


@contextmanager
def _step(name: str, draft: Path, manifest: dict[str, Any]) -> Iterator[None]:
    """Time a step, and save the manifest as the step leaves it."""
    started = time.perf_counter()
    yield
    return_freed_memory()
    manifest["timings"][name] = round(time.perf_counter() - started, 3)
    manifest["warnings"] = list(dict.fromkeys(manifest["warnings"]))
    (draft / _UNFINISHED).write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")


def feed_of(job: Job) -> Feed:
    return Feed(data_dir=job.options.data_dir, offline=job.options.offline, options=job.setting_names)


def level_warnings(settings: Settings) -> list[str]:
    return list(filter(None, map(low_level_warning, getattr(settings, "levels", None) or ())))


def load(job: Job, draft: Path, feed: Feed) -> None:
    """Get the inputs, and store them with the study file that repeats the run."""
    _store_inputs(job, draft, partial(registry.study(job.study).load, job.settings, feed))


def _store_inputs(job: Job, draft: Path, get_inputs: Callable[[], Mapping[str, Loaded]]) -> None:
    study, settings = registry.study(job.study), job.settings
    own = settings.own_functions()
    manifest: dict[str, Any] = {
        "format": "risklattice run",
        "format_version": FORMAT_VERSION,
        "study": job.study,
        "title": study.title,
        "created": dt.datetime.now(dt.UTC).isoformat(),
        "versions": versions(),
        "estimator": getattr(settings, "estimator", study.estimator),
        "seed": getattr(settings, "seed", None),
        "settings": settings.model_dump(mode="json"),
        OWN_FUNCTIONS: own,
        "inputs": {},
        "tables": [],
        "warnings": level_warnings(settings),
        "timings": {},
    }
    with _step("load", draft, manifest):
        inputs = {name: with_origin(loaded) for name, loaded in get_inputs().items()}
        (draft / "inputs").mkdir()
        paths = dict.fromkeys(settings.path_fields())
        for name, loaded in inputs.items():
            paths[name] = f"inputs/{name}.parquet"
            write_input(loaded.frame, draft / "inputs" / f"{name}.parquet")
            manifest["inputs"][name] = describe_input(loaded, draft / "inputs" / f"{name}.parquet")
            manifest["warnings"] += loaded.warnings
        manifest["reading"] = readings(manifest["inputs"])
        manifest["trend_first_day"] = manifest["inputs"].get("market", {}).get("first_day")
        replay = settings.replay({name: list(loaded.frame.columns) for name, loaded in inputs.items()})
        replay |= study.replay(settings, inputs)
        replay |= {name: manifest["settings"][name] for name in own} | {OWN_FUNCTIONS: own or None}
        (draft / "study.toml").write_text(
            study_text(job.study, dict(settings) | paths | replay), encoding="utf-8"
        )


def _workers(job: Job) -> AbstractContextManager[Workers]:
    if job.options.dask:
        from risklattice.execution.cluster import dask_workers

        return dask_workers(job.options.dask, job.options.threads)
    return nullcontext(Threads(job.options.threads))


def _quality(job: Job, run: Run) -> pd.DataFrame | None:
    entries = run.manifest["inputs"]
    skipped = {name: entry["skipped"] for name, entry in entries.items()}
    warm_up = entries.get("prices", {}).get("warm_up")
    in_money = getattr(job.settings, "in_money", False)
    return quality.assess(
        run.inputs, getattr(job.settings, "start", None), warm_up, skipped, in_money=in_money
    )


def compute(job: Job, draft: Path) -> None:
    """Run the study and the quality checks on the stored inputs, and store the tables."""
    _store_tables(job, draft, partial(registry.study(job.study).compute, job.settings))


def _store_tables(job: Job, draft: Path, get_tables: Callable[[Frames, Context], Frames]) -> None:
    study, run = registry.study(job.study), open_draft(draft)
    about = {key: run.manifest[key] for key in ("format_version", "study", "estimator")}
    writer = TableWriter(draft, (*study.tables, QUALITY), about)
    with _step("compute", draft, run.manifest), writer, _workers(job) as workers:
        context = Context(workers, run.warnings, writer.append, draft)
        for name, frame in get_tables(run.inputs, context).items():
            writer.append(name, frame)
        return_freed_memory()
        if (flags := _quality(job, run)) is not None:
            writer.append(QUALITY.name, flags)
            # The sample's known flaws stay in the table: no user can mend them.
            if not all(is_sample(entry["source"]) for entry in run.manifest["inputs"].values()):
                run.warnings.extend(quality.warnings(flags))
        run.manifest["tables"] = writer.written()


@dataclass(frozen=True)
class Scheduled:
    """What a schedule adds to a run: its name, the sections that open the report, and warnings."""

    name: str | None = None
    opening: Sequence[Section] = ()
    warnings: Sequence[str] = ()


def write(job: Job, draft: Path, destination: Destination, scheduled: Scheduled | None = None) -> Path:
    """Write the figures, the tables for people and the report, and publish the run folder."""
    run, scheduled = open_draft(draft), scheduled or Scheduled()
    manifest = run.manifest
    with _step("write", draft, manifest):
        page = registry.study(job.study).page(job.settings, run.inputs, run.tables)
        flags = []
        if QUALITY.name in run.tables:
            warm_up = manifest["inputs"].get("prices", {}).get("warm_up")
            used = quality.days_used(run.inputs, getattr(job.settings, "start", None), warm_up)
            flags.append(quality.section(run.quality, used))
        page = replace(
            page, sections=[*scheduled.opening, *page.sections, *flags, provenance_section(manifest)]
        )
        return_freed_memory()
        warnings = [*run.warnings, *scheduled.warnings, *render.write_exhibits(page, run.tables, draft)]
        manifest.update(render.opening_of(page), warnings=warnings, schedule=scheduled.name)
        render.write_html(page, manifest, draft)
        manifest["files"] = [name for name in files_in(draft) if name != _UNFINISHED]
    (draft / _UNFINISHED).unlink()
    return publish(draft, destination, manifest)


def execute(job: Job) -> Path:
    """Take the three steps in this process, and return the run folder."""
    destination = Destination.of(job.study, job.options.out)
    with drafting(destination) as draft:
        load(job, draft, feed_of(job))
        compute(job, draft)
        return write(job, draft, destination)


def save(job: Job, inputs: Mapping[str, Loaded], tables: Frames, warnings: Sequence[str]) -> Path:
    """Take the same steps with what has been loaded and computed already, and return the run folder."""

    def computed(_: Frames, context: Context) -> Frames:
        context.warnings.extend(warnings)
        return tables

    destination = Destination.of(job.study, job.options.out)
    with drafting(destination) as draft:
        _store_inputs(job, draft, lambda: inputs)
        _store_tables(job, draft, computed)
        return write(job, draft, destination)
