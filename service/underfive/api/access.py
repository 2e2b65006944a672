"""Who may ask, and how often. It stands before the router, so that no route under /v1 can be left open."""

import time
from collections.abc import Mapping
from contextlib import suppress

from starlette.types import ASGIApp, Receive, Scope, Send

from underfive.errors import Forbidden, TooMany, Unauthenticated
from underfive.running.answers import LOCAL_OWNER
from underfive.settings import Settings, is_loopback
from underfive.storage import keys
from underfive.storage.database import Database, DatabaseDown
from underfive.vocabulary.messages import msg

Headers = Mapping[bytes, bytes]


class Access:
    """Finds the owner of each request under /v1, and guards a service without keys against other sites' pages."""

    def __init__(self, app: ASGIApp, settings: Settings, database: Database) -> None:
        self.app, self.settings, self.database = app, settings, database
        self._rates = RateLimit(settings.max_requests_per_minute)
        self._hosts = {_host_name(host) for host in settings.allowed_hosts}
        self._any_host = "*" in self._hosts or (not self._hosts and not is_loopback(settings.host))
        self._locked = settings.require_keys

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            state = scope["state"]
            if state["path"].startswith("/v1/"):
                state["owner"] = await self._owner(scope["method"], state["headers"])
            elif not self._host_allowed(state["headers"]):
                with suppress(DatabaseDown):
                    await self._is_locked()
                if not self._locked:
                    raise _foreign_host()
        await self.app(scope, receive, send)

    async def _is_locked(self) -> bool:
        """Whether a key exists. None is ever deleted, so the answer need not be asked again once it is yes."""
        self._locked = self._locked or await keys.any_exist(self.database)
        return self._locked

    async def _owner(self, verb: str, headers: Headers) -> str:
        if not await self._is_locked():
            if not self._host_allowed(headers):
                raise _foreign_host()
            if verb not in ("GET", "HEAD") and self._is_cross_site(headers):
                message = msg(
                    "A page on another site may not write here. The operator can allow it in UNDERFIVE_CORS_ORIGINS."
                )
                raise Forbidden.of("cross_site", message)
            return LOCAL_OWNER
        if not (key := _key(headers)):
            raise Unauthenticated.of(
                "key_missing", msg("This service needs a key. Send it in the header `Authorization: Bearer KEY`.")
            )
        if not (owner := await keys.owner_of(self.database, key)):
            raise Unauthenticated.of(
                "key_unknown", msg("This key is unknown or revoked. Ask the operator for a new one.")
            )
        self._rates.spend(owner)
        return owner

    def _host_allowed(self, headers: Headers) -> bool:
        name = _host_name(headers.get(b"host", b"").decode("latin-1"))
        return self._any_host or name in self._hosts or is_loopback(name)

    def _is_cross_site(self, headers: Headers) -> bool:
        origin, site = headers.get(b"origin"), headers.get(b"sec-fetch-site")
        if origin and {"*", origin.decode("latin-1")} & set(self.settings.cors_origins):
            return False
        if site:
            return site not in (b"same-origin", b"none")
        return origin is not None and origin.partition(b"://")[2] != headers.get(b"host")


def _foreign_host() -> Forbidden:
    message = msg("Without keys the service answers only to localhost. The operator can set UNDERFIVE_ALLOWED_HOSTS.")
    return Forbidden.of("foreign_host", message)


def _host_name(host: str) -> str:
    return (host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]).lower()


def _key(headers: Headers) -> str:
    scheme, _, key = headers.get(b"authorization", b"").partition(b" ")
    given = key if scheme.lower() in (b"bearer", b"apitoken") else headers.get(b"x-api-key", b"")
    return given.strip().decode("latin-1")


class RateLimit:
    """A token bucket for each owner, which holds one minute's requests."""

    def __init__(self, per_minute: int) -> None:
        self._per_minute = per_minute
        self._buckets: dict[str, tuple[float, float]] = {}

    def spend(self, owner: str) -> None:
        """Take one request's token, or refuse."""
        if not self._per_minute:
            return
        now = time.monotonic()
        tokens, then = self._buckets.get(owner, (self._per_minute, now))
        tokens = min(self._per_minute, tokens + (now - then) * self._per_minute / 60)
        if tokens < 1:
            raise TooMany.of(
                "rate_limit",
                msg(
                    "The limit is {limit:,} requests a minute. "
                    "Slow down, or ask the operator to raise UNDERFIVE_MAX_REQUESTS_PER_MINUTE.",
                    limit=self._per_minute,
                ),
            )
        self._buckets[owner] = (tokens - 1, now)
