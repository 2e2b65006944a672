"""What surrounds every request: its id, language, settings, prefix and log line, and a reply whatever goes wrong."""

import asyncio
import errno
import re
import secrets
import time

from fastapi import Response
from starlette.requests import ClientDisconnect
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from underfive import logs
from underfive.api import metrics, problems
from underfive.api.language import accepted_language, take_language
from underfive.errors import Fault, StorageFull, Unavailable, UnderfiveError
from underfive.running.memory import out_of_memory
from underfive.settings import Settings
from underfive.vocabulary.languages import speaking
from underfive.vocabulary.messages import msg

_CALLERS_ID = re.compile(rb"[\w.-]{8,64}")
_VERBS = {"GET", "HEAD", "POST", "PATCH", "DELETE", "OPTIONS"}
_CLIENT_LEFT = 499


class Envelope:
    """The outermost of our middleware."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app, self.settings = app, settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        started, status = time.perf_counter(), 0
        verb = scope["method"]
        if verb == "HEAD":  # monitors ask so; the server keeps its own scope, and by that leaves the body out
            scope = {**scope, "method": "GET"}
        request_id = self._begin(scope)
        language = accepted_language(scope["state"]["headers"].get(b"accept-language", b""))

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                marks = [(b"x-request-id", request_id.encode()), (b"x-content-type-options", b"nosniff")]
                if scope["state"]["path"].startswith("/v1/") or status >= 400:
                    marks += [(b"content-language", language.encode()), (b"vary", b"Accept-Language")]
                message["headers"] = [*message.get("headers", ()), *marks]
            await send(message)

        # The page's links need the closing slash. The router would name a scheme and host, which a proxy may change.
        app = self.app if scope["state"]["path"] else RedirectResponse(f"{self.settings.path_prefix}/")
        try:
            if scope["state"]["path"].startswith("/v1/"):
                language = take_language(scope) or language
            with self.settings.applied(), speaking(language):
                await app(scope, receive, send_marked)
        except ClientDisconnect:
            status = _CLIENT_LEFT
        except (Exception, asyncio.CancelledError) as error:
            with speaking(language):
                response = _response_for(error, request_id)
            if not status:
                await response(scope, receive, send_marked)
        _record(scope, verb if verb in _VERBS else "other", status, time.perf_counter() - started)
        return None

    def _begin(self, scope: Scope) -> str:
        """Note the headers and the request's id, and put back a prefix that the proxy took off."""
        headers = dict(scope["headers"])
        given = headers.get(b"x-request-id", b"")
        request_id: str = given.decode() if _CALLERS_ID.fullmatch(given) else secrets.token_hex(8)
        prefix, path = self.settings.path_prefix, scope["path"]
        if prefix and (path == prefix or path.startswith(f"{prefix}/")):
            path = path.removeprefix(prefix)
        if path.startswith("/v1/"):  # a redirect would lose the body in most clients, and TLS behind a proxy
            path = path.rstrip("/")
        scope.update(root_path=prefix, path=prefix + path)
        scope.setdefault("state", {}).update(request_id=request_id, headers=headers, path=path)
        return request_id


def _response_for(error: BaseException, request_id: str) -> Response:
    if isinstance(error, asyncio.CancelledError):  # the time allowed for a shutdown has run out
        error = Unavailable.of("shutting_down", msg("The service is stopping. Try again in a moment."))
    if isinstance(error, MemoryError):
        error = out_of_memory()
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        error = StorageFull.of("storage_full", msg("The disk of the temporary folder is full. Tell the operator."))
    if isinstance(error, UnderfiveError):
        return problems.response_for(error, request_id)
    logs.failure("request_fault", error, request_id=request_id)
    fault = Fault(
        "internal_error", msg("The request met a fault in underfive. Give the operator its id, {id}.", id=request_id)
    )
    return problems.problem(500, [fault], request_id)


def _record(scope: Scope, verb: str, status: int, seconds: float) -> None:
    """Count and log the route's pattern, never the path or the query, which can name an area."""
    route = getattr(scope.get("route"), "path", "other")
    metrics.request_seconds(verb, route, status).observe(seconds)
    state = scope["state"]
    logs.event(
        "request",
        request_id=state["request_id"],
        verb=verb,
        route=route,
        status=status,
        ms=round(1000 * seconds, 1),
        owner=state.get("owner"),
    )
