"""What a run needs to know about the deployment that started it, and the form that the UI shows for one."""

import datetime as dt
import math
from typing import Any, Literal

from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.client.schemas.sorting import FlowRunSort
from prefect.utilities.callables import parameter_schema
from pydantic import create_model

from risklattice import registry
from risklattice.errors import InputError
from risklattice.framework.study_file import DEFAULT_STUDY
from risklattice.runs.job import Job, RunOptions, make_job
from risklattice.runs.schedule.rules import Rules


def job_of(parameters: dict[str, Any]) -> Job:
    return make_job(parameters.get("study", DEFAULT_STUDY), parameters.get("settings") or {})


def is_trial(run: FlowRun) -> bool:
    """Tell whether someone has started a schedule's deployment by hand, with other settings than its own."""
    if not run.deployment_id or run.auto_scheduled:
        return False
    with get_client(sync_client=True) as client:
        served = client.read_deployment(run.deployment_id).parameters
    if served.get("schedule") is None or run.parameters.get("schedule") is None:
        return served.get("schedule") is not None
    try:
        ours, theirs = job_of(run.parameters), job_of(served)
    except InputError:
        return True
    return (ours.study, ours.settings.model_dump()) != (theirs.study, theirs.settings.model_dump())


def seconds_to_next(run: FlowRun) -> float:
    """Tell how soon another run of the same deployment is due."""
    if not run.deployment_id:
        return math.inf
    waiting = {"deployment_id": {"any_": [run.deployment_id]}, "state": {"type": {"any_": ["SCHEDULED"]}}}
    with get_client(sync_client=True) as client:
        runs = client.read_flow_runs(
            flow_run_filter=FlowRunFilter.model_validate(waiting),
            sort=FlowRunSort.EXPECTED_START_TIME_ASC,
            limit=1,
        )
    due = runs[0].expected_start_time if runs else None
    return (due - dt.datetime.now(dt.UTC)).total_seconds() if due else math.inf


def form_of(parameters: dict[str, Any]) -> dict[str, Any]:
    """Return the schema of `run_study`'s parameters, with a typed field for each of the study's settings."""

    def form(study: Any, settings: Any, schedule: Any) -> None:
        """Stand in for the flow.

        Args:
            study: The study that this deployment runs.
            settings: A run with other settings is a trial: it goes into trials/ under the schedule's
                folder, and is neither the latest run nor notified.
            schedule: How the schedule looks after itself.
        """

    name = parameters["study"]
    settings = create_model("Settings", __base__=(RunOptions, registry.settings_of(name)))
    form.__annotations__ = {"study": Literal[name], "settings": settings, "schedule": Rules}
    schema = parameter_schema(form).model_dump_for_openapi()
    # The settings that this schedule was given come first, since those are the ones to try others of.
    fields = schema["definitions"]["Settings"]["properties"]
    for position, key in enumerate(sorted(fields, key=lambda key: key not in parameters["settings"])):
        fields[key]["position"] = position
    return schema
