"""Look-ups by key on PostgreSQL from the event loop: no thread, no ping and no transaction, so one round trip each."""

import asyncio
import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import psycopg

CONNECTIONS = 8
TIMEOUT_SECONDS = 5

Cursor = psycopg.AsyncCursor[Any]
Question = tuple[str, tuple[tuple[str, str], ...]]


class Peeker:
    """A few connections of its own, so that a look-up never waits for the threads or connections of other work."""

    def __init__(self, url: str, in_words: Callable[[BaseException], Exception]) -> None:
        self._url, self._in_words = url, in_words
        self._idle: list[Cursor] = []
        self._places = asyncio.Semaphore(CONNECTIONS)
        self._unsent: dict[Question, asyncio.Task[Any]] = {}

    async def first_cell(self, sql: str, values: Mapping[str, str]) -> Any:
        """The first cell of a query whose parameters are written `:name`, or None.

        Callers with the same question share one query, but only until it is sent, so no answer is older than its call.
        """
        question = sql, tuple(values.items())
        if question not in self._unsent:
            self._unsent[question] = asyncio.create_task(self._answer(question))
        return await asyncio.shield(self._unsent[question])

    async def _answer(self, question: Question) -> Any:
        del self._unsent[question]
        sql, values = question[0], dict(question[1])
        try:
            async with asyncio.timeout(TIMEOUT_SECONDS), self._places:
                if self._idle:
                    try:
                        return await self._ask(self._idle.pop(), sql, values)
                    except psycopg.OperationalError:  # the server has restarted, or dropped idle connections
                        self.close()
                connection = await psycopg.AsyncConnection.connect(self._url, autocommit=True)
                return await self._ask(connection.cursor(binary=True), sql, values)
        except (psycopg.Error, TimeoutError) as error:
            raise self._in_words(error) from error

    async def _ask(self, cursor: Cursor, sql: str, values: Mapping[str, str]) -> Any:
        try:
            row = await (await cursor.execute(_for_psycopg(sql), values)).fetchone()
        except BaseException:
            cursor.connection.pgconn.finish()
            raise
        self._idle.append(cursor)
        return row[0] if row else None

    def close(self) -> None:
        """Close the connections that are not in use."""
        while self._idle:
            self._idle.pop().connection.pgconn.finish()


@cache
def _for_psycopg(sql: str) -> bytes:
    return re.sub(r":(\w+)", r"%(\1)s", sql).encode()
