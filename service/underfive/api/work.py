"""How a route has work done: in a thread if it is light and in the pool if not, and only while somebody waits."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine, Hashable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from fastapi import Request
from starlette.requests import ClientDisconnect

from underfive import trial
from underfive.api.context import library_of
from underfive.running.pool import Pool

T = TypeVar("T")


def pool_of(request: Request) -> Pool:
    """The service's pool."""
    pool: Pool = request.app.state.pool
    return pool


async def computed(request: Request, task: Callable[..., T], *arguments: object, heavy: bool = False) -> T:
    """`task(library, *arguments)` for the caller. A task that is not known to be heavy is first tried in a thread."""
    pool, library = pool_of(request), library_of(request)
    if not heavy:
        with suppress(trial.Heavy):
            return await pool.tried(library, task, *arguments)
    return await while_wanted(request, pool.run(library, task, *arguments))


async def while_wanted(request: Request, work: Awaitable[T]) -> T:
    """Await work, and cancel it if the client leaves. The request's body must have been read, if it is needed."""

    async def client_left() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass

    working, watching = asyncio.ensure_future(work), asyncio.ensure_future(client_left())
    try:
        await asyncio.wait([working, watching], return_when=asyncio.FIRST_COMPLETED)
        if not working.done():
            raise ClientDisconnect
        return working.result()
    finally:
        working.cancel()
        watching.cancel()


@dataclass
class _Flight:
    task: asyncio.Task[Any]
    waiting: int = 0


class Flights:
    """Work under way, by key. A duplicate waits for the first, and the work is cancelled when nobody is left."""

    def __init__(self) -> None:
        self._flights: dict[Hashable, _Flight] = {}

    async def shared(self, key: Hashable, start: Callable[[], Coroutine[Any, Any, T]]) -> tuple[T, bool]:
        """The work's result, and whether another request had started it."""
        joined = key in self._flights
        flight = self._flights[key] if joined else self._flights.setdefault(key, _Flight(asyncio.create_task(start())))
        flight.waiting += 1
        try:
            return await asyncio.shield(flight.task), joined
        finally:
            flight.waiting -= 1
            if (flight.task.done() or not flight.waiting) and self._flights.get(key) is flight:
                del self._flights[key]
                flight.task.cancel()
