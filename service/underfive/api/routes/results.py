"""Stored results: list, search, fetch in any format, fetch the request, rename, delete."""

from collections.abc import Mapping
from typing import Annotated, Any

from anyio import to_thread
from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import Field

from underfive.analyses.core import Options, Record
from underfive.analyses.core.parsing import parse
from underfive.analyses.core.results import Result
from underfive.api import delivery
from underfive.api.context import OwnLibrary, json_bytes, library_of
from underfive.api.delivery import Delivery
from underfive.api.paging import Limit, Offset, Page, page_of
from underfive.api.schema import reference
from underfive.storage.owned import iso_time
from underfive.storage.results import LONGEST_TITLE
from underfive.tables.files.json_text import parse_json

router = APIRouter(tags=["Results"])

ResultId = Annotated[str, Path(description="The result's id.")]


class StoredResult(Record):
    """A result in a list."""

    id: str
    """The result's id."""
    url: str
    """Its link, to be appended to the service's base URL."""
    method: str
    """The method that made it."""
    title: str | None
    """Its title, if the request gave one or it has been renamed."""
    created_at: str
    """When it was stored, in ISO 8601 and UTC."""
    size: int
    """The bytes that it and its request take."""


class Renaming(Options):
    """A result's new title."""

    title: str | None = Field(max_length=LONGEST_TITLE)
    """The title that lists and the brief show. Null takes it away."""


_RENAMING = {"schema": reference(Renaming), "example": {"title": "Districts, 2024"}}


def _stored(row: Mapping[Any, Any]) -> StoredResult:
    worded = {"url": f"/v1/results/{row['id']}", "created_at": iso_time(row["created_at"])}
    return StoredResult.model_validate(dict(row) | worded)


@router.get("/v1/results", response_model=Page[StoredResult])
def list_results(
    library: OwnLibrary,
    limit: Limit = 50,
    offset: Offset = 0,
    method: Annotated[str | None, Query(pattern="^[a-z/-]+$", description="Only this method's results.")] = None,
    q: Annotated[
        str | None,
        Query(
            max_length=LONGEST_TITLE,
            description="Only results with all these words in their title or method, whatever the case and accents.",
        ),
    ] = None,
) -> Any:
    """Your results, newest first."""
    return page_of(library.results, _stored, limit, offset, method=method, q=q)


@router.get(
    "/v1/results/{id}",
    response_class=Response,
    responses={200: delivery.documented(reference(Result)), 304: {"description": "`If-None-Match` has its ETag."}},
    openapi_extra={"parameters": delivery.parameters(Delivery)},
)
async def get_result(request: Request, id: ResultId) -> Response:
    """A result as it was first served, or as a file: CSV, a workbook, GeoJSON, a report or a DHIS2 payload."""
    how, library = parse(Delivery, dict(request.query_params)), library_of(request)
    return await delivery.deliver(request, library, id, await library.results.peek(id), True, how)


@router.get("/v1/results/{id}/summary")
def get_summary(library: OwnLibrary, id: ResultId) -> StoredResult:
    """A result as the list shows it, with its latest title."""
    return _stored(library.results.summary(id))


@router.get("/v1/results/{id}/request", response_model=dict[str, Any])
def get_request(library: OwnLibrary, id: ResultId) -> Response:
    """The request that made a result, as it was sent. Post it again to reproduce the result."""
    return Response(library.results.get(id, "request")["request"], media_type="application/json")


@router.patch(
    "/v1/results/{id}", openapi_extra={"requestBody": {"required": True, "content": {"application/json": _RENAMING}}}
)
async def rename_result(request: Request, library: OwnLibrary, id: ResultId) -> StoredResult:
    """Give a result another title. Its id and its JSON stay as they are."""
    body = await json_bytes(request)

    def rename() -> StoredResult:
        library.results.summary(id)
        library.results.rename(id, parse(Renaming, parse_json(body, None)).title)
        return get_summary(library, id)

    return await to_thread.run_sync(rename)


@router.delete("/v1/results/{id}", status_code=204)
def delete_result(library: OwnLibrary, id: ResultId) -> None:
    """Delete a result and its request. Results that were computed from it stay."""
    library.results.delete(id)
