"""Stored results, which are also the cache."""

import time

import sqlalchemy as sa

from underfive.storage import schema
from underfive.storage.owned import Owned, is_id
from underfive.vocabulary.messages import msg


class Results(Owned):
    """One owner's results, as the bytes that were served."""

    table = schema.results
    listed = ("id", "method", "created_at", "size")

    def _unknown(self, row_id: str) -> tuple[str, str]:
        return "unknown_result", msg("There is no result {id!r}.", id=row_id)

    def find(self, result_id: str) -> bytes | None:
        """A result, if it is stored."""
        with self.database.read() as connection:
            body: bytes | None = connection.scalar(sa.select(self.table.c.body).where(self.one(result_id)))
        return body

    def exists(self, result_id: str) -> bool:
        """Whether a result is stored."""
        with self.database.read() as connection:
            return connection.scalar(sa.select(self.table.c.id).where(self.one(result_id))) is not None

    async def peek(self, result_id: str) -> bytes | None:
        """As `find`, for the event loop."""
        if not is_id(result_id):
            return None
        sql = "SELECT body FROM results WHERE id = :id AND owner = :owner"
        body: bytes | None = await self.database.peek(sql, id=result_id, owner=self.owner)
        return body

    def add(self, result_id: str, method: str, body: bytes, request: bytes) -> bytes:
        """Store a result, and give the stored bytes: those of another process, if it was quicker."""
        size = len(body) + len(request)
        row = {"id": result_id, "owner": self.owner, "created_at": time.time(), "method": method, "size": size}
        with self.database.write() as connection:
            self.require_room(connection, size)
            new = self.database.insert_if_new(connection, self.table, **row, body=body, request=request)
        return body if new else self.find(result_id) or body

    def delete(self, result_id: str) -> None:
        """Remove a result and its request."""
        with self.database.write() as connection:
            if not connection.execute(self.table.delete().where(self.one(result_id))).rowcount:
                raise self.missing(result_id)
        self.database.erase_deleted(self.table)
