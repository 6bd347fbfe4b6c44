"""The command `serve`."""

import asyncio
import os
import signal
import zoneinfo
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from risklattice import registry
from risklattice.errors import DownloadError, InputError, RiskLatticeError, suggestion
from risklattice.runs.job import Job, RunOptions
from risklattice.runs.schedule.rules import Rules
from risklattice_flows.cli import terminal
from risklattice_flows.cli.options import open_command, options_of
from risklattice_flows.cli.run import read_job
from risklattice_flows.server import prefect_server

_NEW_YORK = "America/New_York"
_WHEN = [
    click.Option(["--cron"], required=True, metavar="TEXT", help='When to run, as in "30 18 * * 1-5"'),
    click.Option(["--timezone"], metavar="TEXT", help=f"The zone of those times  [default: {_NEW_YORK}]"),
]


def _anchored(job: Job) -> dict[str, Any]:
    """Return the job's values with absolute paths, since each run is a process of its own."""
    values = job.values()
    for name in {*job.settings.path_fields(), *RunOptions.path_fields()} & set(values):
        if isinstance(paths := values[name], list):
            values[name] = [str(Path(path).expanduser().absolute()) for path in paths]
        elif paths:
            values[name] = str(Path(paths).expanduser().absolute())
    return values


def _timetable(cron: str, timezone: str) -> Any:
    if timezone not in (zones := zoneinfo.available_timezones()):
        raise InputError(f"There is no time zone '{timezone}'.{suggestion(timezone, zones)}")
    from prefect.schedules import Cron

    try:
        return Cron(cron, timezone=timezone)
    except ValueError:
        raise InputError(
            f"--cron '{cron}' is not a cron schedule. Give minute, hour, day, month and weekday in quotes, "
            'as in "30 18 * * 1-5".'
        ) from None


def _rehearse(job: Job) -> None:
    """Load the inputs once, so that a mistake shows now and not at the first run. A vendor may be down."""
    from risklattice.runs.steps import feed_of

    try:
        registry.study(job.study).load(job.settings, feed_of(job))
    except DownloadError as error:
        terminal.warn([str(error)])


@open_command("serve", 'STUDY | FILE.toml --cron "..." [OPTIONS]', registry.STUDIES)
def serve(context: click.Context, target: str | None, arguments: Sequence[str]) -> None:
    """Run a study on a schedule, until Ctrl-C.

    Each run updates the cache and adds a run folder under --out (default: reports/STUDY). The configured
    Prefect server is used; with none, one is started on this machine.
    """
    if target is None:
        raise InputError(
            'Name a study or a study file, as in: risklattice serve violations --cron "30 18 * * 1-5"'
        )
    job, extras = read_job(context, target, arguments, [*_WHEN, *options_of(Rules)])
    cron, timezone = extras.pop("cron"), extras.pop("timezone", _NEW_YORK)
    rules = Rules.check(extras)
    # A service's log is its only output, so it is not silenced as a single run's is.
    if os.environ.get(terminal.PREFECT_CONSOLE) == terminal.SILENT:
        del os.environ[terminal.PREFECT_CONSOLE]
    from risklattice_flows.flows import run_study  # isort: skip  (It switches Prefect's telemetry off first.)

    from prefect.runner import Runner
    from prefect.types.entrypoint import EntrypointType

    from risklattice.market.cache import directory
    from risklattice.runs.schedule.series import RunSeries

    timetable = _timetable(cron, timezone)
    _rehearse(job)
    series = RunSeries.of(job, rules)
    places = {"out": str(series.folder), "data_dir": str(directory(job.options.data_dir).absolute())}
    parameters = {
        "study": job.study,
        "settings": _anchored(job) | places,
        "schedule": rules.model_dump() | {"name": series.name},
    }
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with prefect_server(scheduling=True) as url:
        deployment: Any = run_study.to_deployment(
            series.name, schedule=timetable, parameters=parameters, entrypoint_type=EntrypointType.MODULE_PATH
        )
        runner = Runner(name=series.name, limit=1, pause_on_shutdown=True)
        try:
            runner.add_deployment(deployment)
        except Exception as error:
            raise RiskLatticeError(
                f"The Prefect server at {url} did not take the schedule: {error}"
            ) from error
        terminal.say(f"Prefect's UI: {url.removesuffix('/').removesuffix('/api')}")
        terminal.say(
            f"Serving '{series.name}' at \"{cron}\" ({timezone}), into {series.folder}. Ctrl-C stops it."
        )
        asyncio.run(runner.start())
