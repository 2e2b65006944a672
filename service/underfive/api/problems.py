"""The one table from errors to HTTP, and the one form of an error (RFC 9457)."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

import orjson
from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from underfive import errors
from underfive.analyses.core import Record
from underfive.errors import Fault
from underfive.refusals import refusal
from underfive.vocabulary.messages import joined, msg, translate

MEDIA_TYPE = "application/problem+json"

STATUSES: dict[type[errors.UnderfiveError], tuple[int, str]] = {
    errors.Unauthenticated: (401, "The key is missing, unknown or revoked."),
    errors.Forbidden: (403, "The host, the origin or the owner is not allowed."),
    errors.NotFound: (404, "There is no such thing, or it is another owner's."),
    errors.TooLarge: (413, "The body, or what the owner has stored, is past its limit."),
    errors.InvalidInput: (422, "The input is impossible, or asks for too much work. `errors` lists each fault."),
    errors.TooMany: (429, "Too many requests, or too many jobs under way."),
    errors.Unavailable: (503, "The database does not answer, or the service is stopping. It is safe to try again."),
    errors.StorageFull: (507, "The disk is full. Nothing stored was lost."),
}

_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}, 503: {"Retry-After": "2"}}


class ErrorAnswer(Record):
    """One answer to a question that the input leaves open."""

    label: str
    """The answer, in words."""
    options: dict[str, Any]
    """The options that give it, to be added to the table or the file in `field`."""


class ErrorItem(Record):
    """One thing wrong."""

    code: str
    """A stable name for the kind of fault."""
    message: str
    """What is wrong, and what to try."""
    field: str | None
    """The option or the column, such as `data.deaths`."""
    row: int | None
    """The row, counted from 1. In a file, its line or spreadsheet row."""
    area: str | None
    """The area that the row belongs to."""
    answers: list[ErrorAnswer]
    """Where the fault is a question, the answers to choose from."""


class Problem(Record):
    """Why a request was refused."""

    type: str
    """Always `about:blank`: branch on `status` and on each error's `code`."""
    title: str
    """The name of the HTTP status."""
    status: int
    """The HTTP status."""
    detail: str
    """The first fault, and how many more there are."""
    request_id: str
    """Finds this request in the operator's log."""
    errors: list[ErrorItem]
    """Every fault, up to 100."""


def documented() -> dict[int | str, dict[str, Any]]:
    """The errors that any route under /v1 can give, for the schema."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": why, "content": content} for status, why in STATUSES.values()}


def response_for(error: errors.UnderfiveError, request_id: str) -> Response:
    """The reply for one of our errors."""
    status = next((status for kind, (status, _) in STATUSES.items() if isinstance(error, kind)), 422)
    return problem(status, error.faults, request_id, error.count, _HEADERS.get(status))


def problem(
    status: int, faults: Sequence[Fault], request_id: str, count: int = 1, headers: Mapping[str, str] | None = None
) -> Response:
    """A reply in the error form."""
    body = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "detail": translate(
            joined([faults[0].message, msg("And {count:,} more.", count=count - 1) if count > 1 else ""])
        ),
        "request_id": request_id,
        "errors": [_item(fault) for fault in faults],
    }
    return Response(orjson.dumps(body, option=orjson.OPT_SERIALIZE_NUMPY), status, headers, MEDIA_TYPE)


def _item(fault: Fault) -> dict[str, Any]:
    answers = [{"label": translate(answer.label), "options": answer.options} for answer in fault.answers]
    return vars(fault) | {"message": translate(fault.message), "answers": answers}


async def on_http_error(request: Request, error: HTTPException) -> Response:
    """The router's own refusals: no such path, or the wrong verb."""
    advice = msg("/docs lists the routes.")
    if error.status_code == 405:
        fault = Fault(
            "method_not_allowed", joined([msg("This route does not take {verb}.", verb=request.method), advice])
        )
    elif error.status_code == 404:
        hint = errors.suggestion(request.url.path, request.app.openapi()["paths"])
        fault = Fault("not_found", joined([msg("There is no such route."), hint if hint.endswith("?") else advice]))
    else:
        fault = Fault(HTTPStatus(error.status_code).name.lower(), joined([msg("The request can't be read."), advice]))
    return problem(error.status_code, [fault], request.state.request_id, headers=error.headers)


async def on_invalid_parameter(request: Request, error: RequestValidationError) -> Response:
    """A parameter that FastAPI checks itself."""
    faults = [refusal(".".join(map(str, item["loc"][1:])), item) for item in error.errors()]
    return response_for(errors.InvalidInput(faults), request.state.request_id)
