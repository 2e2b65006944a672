"""Shares a few places fairly between owners."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager


class Turns:
    """No owner holds every place, and a free one goes to the waiting owner who holds fewest, or has waited longest."""

    def __init__(self, places: int) -> None:
        self._places = places
        self._held: Counter[str] = Counter()
        self._waiting: dict[asyncio.Future[None], str] = {}

    @asynccontextmanager
    async def taken(self, owner: str) -> AsyncIterator[None]:
        """Wait for a place, and hold it for the block."""
        turn = asyncio.get_running_loop().create_future()
        self._waiting[turn] = owner
        self._give_out()
        try:
            await turn
            yield
        finally:
            if self._waiting.pop(turn, None) is None:
                self._held -= Counter([owner])
                self._give_out()

    def _give_out(self) -> None:
        while self._held.total() < self._places:
            due = [t for t, owner in self._waiting.items() if not t.done() and self._held[owner] < self._places - 1]
            if not due:
                return
            turn = min(due, key=lambda t: self._held[self._waiting[t]])
            owner = self._waiting.pop(turn)
            self._held[owner] += 1
            # The owner's other requests go behind everyone else's, so that owners alternate.
            self._waiting = dict(sorted(self._waiting.items(), key=lambda item: item[1] == owner))
            turn.set_result(None)
