"""`POST /v1/<method>`, for each method in the registry."""

import hashlib
from collections import OrderedDict
from collections.abc import Hashable
from contextlib import suppress
from typing import Any

from anyio import to_thread
from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute
from starlette.types import ASGIApp, Receive, Scope, Send

from underfive import trial
from underfive.analyses.core import Method
from underfive.analyses.core.parsing import parse
from underfive.analyses.registry import METHODS
from underfive.api import delivery, metrics
from underfive.api.context import json_bytes, library_of, queue_of
from underfive.api.delivery import MethodDelivery
from underfive.api.routes.jobs import ACCEPTED, accepted
from underfive.api.schema import reference, result_reference
from underfive.api.work import Flights, computed, pool_of, while_wanted
from underfive.running import tasks
from underfive.running.examples import shortened
from underfive.running.library import Library
from underfive.running.pool import Pool
from underfive.running.tasks import Identified
from underfive.settings import MB

REMEMBERED_REQUESTS = 10_000

_PLAIN = MethodDelivery()
_flights = Flights()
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
        found = await computed(request, tasks.identified, method.name, body)
        return await to_thread.run_sync(_submit, request, library, method, body, found.id)
    key = (library.owner, method.name, _digest(body) if len(body) < MB else await to_thread.run_sync(_digest, body))
    result_id, hit = _ids.get(key, ""), True
    if (stored := await library.results.peek(result_id)) is None:
        found = await while_wanted(request, _answer(pool_of(request), library, method.name, body, key))
        result_id, hit, stored = found.id, found.hit, await library.results.peek(found.id)
        if found.self_contained:
            _ids[key] = result_id
            if len(_ids) > REMEMBERED_REQUESTS:
                _ids.popitem(last=False)
    metrics.answers(method.name, hit).inc()
    return await delivery.deliver(request, library, result_id, stored, hit, how)


def _digest(body: bytes) -> bytes:
    return hashlib.sha256(body).digest()


async def _answer(pool: Pool, library: Library, method: str, body: bytes, key: Hashable) -> Identified:
    """See that the result is stored. Duplicates are known by their id or, where that is heavy work, their body."""
    prepared = None
    with suppress(trial.Heavy):
        prepared = await pool.tried(library, tasks.prepared, method, body)
    self_contained = not library.consulted
    if prepared and await library.results.peek(prepared.id) is not None:
        return Identified(prepared.id, self_contained, hit=True)

    async def compute() -> Identified:
        if prepared and not pool.is_busy_with(library.owner, method):
            with suppress(trial.Heavy):
                answer = await pool.tried(library, Library.complete, prepared, body)
                return Identified(answer.id, self_contained, answer.hit)
        return await pool.run(library, tasks.answered, method, body, kind=method)

    found, joined = await _flights.shared(prepared.id if prepared else key, compute)
    return Identified(found.id, self_contained if prepared else found.self_contained, found.hit or joined)


def _submit(request: Request, library: Library, method: Method, body: bytes, result_id: str) -> Response:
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
