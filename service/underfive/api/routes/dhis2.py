"""DHIS2 runs as jobs, now or on a schedule. A request names a connection, and can give no URL, token or path."""

from typing import Any

from anyio import to_thread
from fastapi import APIRouter, Request, Response

from underfive.analyses.core import Record
from underfive.analyses.core.parsing import parse
from underfive.api.context import OwnLibrary, json_bytes, queue_of
from underfive.api.routes.jobs import ACCEPTED, accepted
from underfive.api.schema import reference
from underfive.dhis2.config import Dhis2Run, Pipeline
from underfive.dhis2.connections import granted
from underfive.dhis2.pipeline import check_request
from underfive.jobs.queue import DHIS2_RUN
from underfive.jobs.schedules import Schedules
from underfive.running.library import Library
from underfive.tables.files.json_text import parse_json

router = APIRouter(tags=["DHIS2"])

_EXAMPLE = {
    "connection": "hmis",
    "level": 3,
    "periods": ["LAST_3_YEARS"],
    "method": "beta-binomial",
    "columns": {"births": "LiveBirths1", "deaths": "InfDeaths01"},
}
_BODY = {
    "required": True,
    "content": {"application/json": {"schema": reference(Dhis2Run), "example": _EXAMPLE | {"push": False}}},
}
_SCHEDULED = {"schema": reference(Pipeline), "example": _EXAMPLE | {"schedule": "30 4 * * *"}}


class Dhis2Connections(Record):
    """The DHIS2 servers that you may use."""

    connections: list[str]
    """Their names."""


class Dhis2Schedule(Record):
    """A pipeline that the service publishes by itself. Each of its runs is a job."""

    id: str
    """Its id, which follows from the connection and `output.code`."""
    pipeline: dict[str, Any]
    """The pipeline, with its `schedule`."""
    last_run: str | None
    """When it last submitted a job."""
    next_run: str
    """When it will next do so."""


class Dhis2Schedules(Record):
    """Your schedules."""

    schedules: list[Dhis2Schedule]
    """All of them."""


@router.get("/v1/dhis2/connections")
def list_dhis2_connections(library: OwnLibrary) -> Dhis2Connections:
    """The names of the connections that the operator has granted to you."""
    return Dhis2Connections(connections=sorted(granted(library.owner)))


@router.post(
    "/v1/dhis2/runs",
    status_code=202,
    response_class=Response,
    responses={202: ACCEPTED},
    openapi_extra={"requestBody": _BODY},
)
async def run_dhis2_pipeline(request: Request, library: OwnLibrary) -> Response:
    """Pull counts from DHIS2, estimate, and with `push` publish the rates back. The job's `report` says how."""
    return await to_thread.run_sync(_submit, request, library, await json_bytes(request))


def _submit(request: Request, library: Library, body: bytes) -> Response:
    run = parse(Dhis2Run, parse_json(body, None))
    check_request(run, library)
    whole = run.model_dump_json()
    return accepted(library, queue_of(request).submit(library, DHIS2_RUN, whole.encode(), key=whole))


@router.post(
    "/v1/dhis2/schedules",
    openapi_extra={"requestBody": {"required": True, "content": {"application/json": _SCHEDULED}}},
)
async def schedule_dhis2_pipeline(request: Request, library: OwnLibrary) -> Dhis2Schedule:
    """Publish a pipeline at the times of its `schedule`. It replaces one with the same connection and outputs."""
    return await to_thread.run_sync(_schedule, request, library, await json_bytes(request))


def _schedule(request: Request, library: Library, body: bytes) -> Dhis2Schedule:
    pipeline = parse(Pipeline, parse_json(body, None))
    check_request(pipeline, library)
    return Dhis2Schedule(**Schedules(queue_of(request), library.owner).put(pipeline))


@router.get("/v1/dhis2/schedules")
def list_dhis2_schedules(request: Request, library: OwnLibrary) -> Dhis2Schedules:
    """Your schedules."""
    return Dhis2Schedules(
        schedules=[Dhis2Schedule(**found) for found in Schedules(queue_of(request), library.owner).all()]
    )


@router.delete("/v1/dhis2/schedules/{id}", status_code=204)
def delete_dhis2_schedule(request: Request, library: OwnLibrary, id: str) -> None:
    """End a schedule. What it has published stays."""
    Schedules(queue_of(request), library.owner).delete(id)
