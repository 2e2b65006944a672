"""`POST /v1/<method>`, for each method in the registry."""

import hashlib
from collections import OrderedDict
from typing import Any

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute
from starlette.types import ASGIApp, Receive, Scope, Send

from underfive.analyses.core import Method
from underfive.analyses.core.parsing import parse
from underfive.analyses.core.runner import Prepared
from underfive.analyses.registry import METHODS
from underfive.api import delivery, metrics
from underfive.api.context import json_bytes, library_of, queue_of
from underfive.api.delivery import MethodDelivery
from underfive.api.routes.jobs import ACCEPTED, accepted
from underfive.api.schema import reference, result_reference
from underfive.running.examples import shortened
from underfive.running.library import Answer, Library
from underfive.tables.files.json_text import parse_json

COMPUTING_AT_ONCE = 4
REMEMBERED_REQUESTS = 10_000

_PLAIN = MethodDelivery()
_computing = CapacityLimiter(COMPUTING_AT_ONCE)  # apart from other threads, so that hits never queue behind fits
_ids: OrderedDict[tuple[str, str, bytes], str] = OrderedDict()
"""The ids of requests seen lately, by the hash of their bytes, so that a repeat need not even be parsed."""


class Shortcut:
    """Takes a method's request straight to its endpoint: for a cache hit, the router costs more than all the rest."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app
        self._routes = {route.path: route for route in router.routes if isinstance(route, APIRoute)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "POST" and (route := self._routes.get(scope["state"]["path"])):
            scope["route"] = route
            response = await route.endpoint(Request(scope, receive))
            await response(scope, receive, send)
        else:
            await self.app(scope, receive, send)


async def _respond(method: Method, request: Request) -> Response:
    how = parse(MethodDelivery, dict(request.query_params)) if request.scope["query_string"] else _PLAIN
    body, library = await json_bytes(request), library_of(request)
    if how.as_job or b"respond-async" in request.state.headers.get(b"prefer", b""):
        return await to_thread.run_sync(_submit, request, library, method, body)
    answer = await _answer(library, method, body)
    metrics.answers(method.name, answer.hit).inc()
    return await delivery.deliver(request, library, answer.id, answer.body, answer.hit, how)


async def _answer(library: Library, method: Method, body: bytes) -> Answer:
    key = (library.owner, method.name, hashlib.sha256(body).digest())
    if (known := _ids.get(key)) and (stored := await library.results.peek(known)):
        return Answer(known, stored, hit=True)
    prepared = await to_thread.run_sync(_prepare, library, method, body)
    if not library.consulted:
        _ids[key] = prepared.id
        if len(_ids) > REMEMBERED_REQUESTS:
            _ids.popitem(last=False)
    if stored := await library.results.peek(prepared.id):
        return Answer(prepared.id, stored, hit=True)
    return await to_thread.run_sync(library.complete, prepared, body, limiter=_computing)


def _prepare(library: Library, method: Method, body: bytes) -> Prepared:
    return library.prepare(method.name, parse_json(body, None))


def _submit(request: Request, library: Library, method: Method, body: bytes) -> Response:
    result_id = _prepare(library, method, body).id
    if library.results.exists(result_id):
        return accepted(library, library.jobs.add_done(method.name, result_id))
    return accepted(library, queue_of(request).submit(library, method.name, body, key=result_id))


def _description(method: Method) -> str:
    sections = {"It assumes": method.assumptions, "References": method.references}
    lists = (
        f"**{title}**\n\n" + "\n".join(f"- {line}" for line in lines) for title, lines in sections.items() if lines
    )
    return "\n\n".join([method.use, *lists])


def _example(method: Method, name: str) -> dict[str, Any]:
    example = {"summary": method.examples[name], "value": shortened(method, name)}
    if example["value"] != method.example(name):
        example["description"] = f"Its long tables are named as data sets. `/v1/examples/{name}.json` has their rows."
    return example


def _request_body(method: Method) -> dict[str, Any]:
    examples = {name: _example(method, name) for name in method.examples}
    return {
        "required": True,
        "content": {"application/json": {"schema": reference(method.request), "examples": examples}},
    }


def _add_route(method: Method) -> None:
    async def endpoint(request: Request) -> Response:
        return await _respond(method, request)

    router.add_api_route(
        f"/v1/{method.name}",
        endpoint,
        methods=["POST"],
        operation_id=method.name.replace("/", "_").replace("-", "_"),
        summary=method.title,
        description=_description(method),
        response_class=Response,
        responses={200: delivery.documented(result_reference(method)), 202: ACCEPTED},
        openapi_extra={"requestBody": _request_body(method), "parameters": delivery.parameters(MethodDelivery)},
    )


router = APIRouter(tags=["Methods"])
for _method in METHODS.values():
    _add_route(_method)
