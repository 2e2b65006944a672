"""DHIS2 runs as jobs. A request names a connection, and can give no URL, token or path."""

from anyio import to_thread
from fastapi import APIRouter, Request, Response

from underfive.analyses.core import Record
from underfive.analyses.core.parsing import parse
from underfive.api.context import OwnLibrary, json_bytes, queue_of
from underfive.api.routes.jobs import ACCEPTED, accepted
from underfive.api.schema import reference
from underfive.dhis2.config import Dhis2Run
from underfive.dhis2.connections import find_connection, granted
from underfive.dhis2.recipe import Recipe
from underfive.jobs.queue import DHIS2_RUN
from underfive.running.library import Library
from underfive.tables.files.json_text import parse_json

router = APIRouter(tags=["DHIS2"])

_EXAMPLE = {
    "connection": "hmis",
    "level": 3,
    "periods": ["LAST_3_YEARS"],
    "method": "beta-binomial",
    "columns": {"births": "LiveBirths1", "deaths": "InfDeaths01"},
    "push": False,
}
_BODY = {"required": True, "content": {"application/json": {"schema": reference(Dhis2Run), "example": _EXAMPLE}}}


class Dhis2Connections(Record):
    """The DHIS2 servers that you may use."""

    connections: list[str]
    """Their names."""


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
    """Refuse what can be refused without asking DHIS2, which may take longer than a Route waits."""
    run = parse(Dhis2Run, parse_json(body, None))
    find_connection(run.connection, library.owner)
    Recipe(run).check()
    whole = run.model_dump_json()
    return accepted(library, queue_of(request).submit(library, DHIS2_RUN, whole.encode(), key=whole))
