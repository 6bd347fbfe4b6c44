"""Keeping a schedule's deployment served, and ending soon, with a word to its owner, when that cannot be."""

import asyncio
import datetime as dt
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from prefect import get_client
from prefect.client.schemas.actions import DeploymentUpdate
from prefect.runner import Runner
from prefect.states import Crashed
from prefect.types.entrypoint import EntrypointType

from risklattice.errors import RiskLatticeError
from risklattice.runs.schedule.owner import Owner, reason_of
from risklattice_flows import deployments, endings
from risklattice_flows.flows import report_crash, run_study
from risklattice_flows.server import Server

# The user's own server may be restarting, so it is gone only after about half a minute of silence.
_CHECK_SECONDS, _MISSED_CHECKS = 5, 6
_LEAVING_SECONDS = 10


def deploy(name: str, timetable: Any, parameters: dict[str, Any], server: Server) -> Runner:
    """Register the schedule, and settle the runs that an earlier `serve` left unfinished."""
    deployment: Any = run_study.to_deployment(
        name, schedule=timetable, parameters=parameters, entrypoint_type=EntrypointType.MODULE_PATH
    )
    runner = Runner(name=name, limit=1, pause_on_shutdown=True)
    try:
        served: Any = runner.add_deployment(deployment)
        with get_client(sync_client=True) as client:
            form = deployments.form_of(parameters)
            client.update_deployment(served, DeploymentUpdate(parameter_openapi_schema=form))
    except Exception as error:
        raise RiskLatticeError(
            f"The Prefect server at {server.url} did not take the schedule: {error}"
        ) from error
    endings.mark_killed()
    for run in endings.mark_killed(served):
        report_crash(run_study, run, Crashed(message=endings.KILLED))
    return runner


async def _answers() -> bool:
    with suppress(Exception):
        async with asyncio.timeout(_CHECK_SECONDS), get_client() as client:
            return await client.api_healthcheck() is None
    return False


async def _until_gone(server: Server) -> None:
    missed = 0
    while missed < _MISSED_CHECKS and (server.process is None or server.process.poll() is None):
        await asyncio.sleep(0.5 if server.process else _CHECK_SECONDS)
        missed = 0 if server.process or await _answers() else missed + 1


def keep_serving(runner: Runner, server: Server, owner: Owner, say: Callable[[str], None]) -> None:
    """Start the runs as they fall due. If the server dies, end the process with status 1."""

    def stopped(reason: str) -> None:
        owner.failed(
            f"{reason} No run will start until `serve` does again.", dt.datetime.now(dt.UTC), "stopped"
        )

    async def watch(serving: "asyncio.Task[Any]") -> None:
        await _until_gone(server)
        reason = f"The Prefect server at {server.url} is gone."
        say(f"Error: {reason} Start `serve` again.")
        stopped(reason)
        # Prefect would try for minutes to tell the server that we leave. The timer ends that.
        runner.pause_on_shutdown = False
        threading.Timer(_LEAVING_SECONDS, os._exit, [1]).start()
        serving.cancel()

    async def serve() -> None:
        serving = asyncio.current_task()
        assert serving
        watcher = asyncio.create_task(watch(serving))
        try:
            await runner.start()
        finally:
            if watcher.done():
                os._exit(1)

    try:
        asyncio.run(serve())
    except Exception as error:
        stopped(reason_of(error))
        raise
