"""Stored results, which are also the cache."""

import shutil
import time
import unicodedata
from typing import IO, Any

import sqlalchemy as sa

from underfive.settings import MB
from underfive.storage import schema
from underfive.storage.owned import Owned, is_id
from underfive.vocabulary.messages import msg

LONGEST_TITLE = 200
LARGE = b""
"""What `peek` gives for a result of over a megabyte."""

_PEEK = (
    f"SELECT CASE WHEN length(body) <= {MB} THEN body ELSE CAST('' AS {{blob}}) END "
    "FROM results WHERE id = :id AND owner = :owner"
)
_PEEKS = {True: _PEEK.format(blob="BLOB"), False: _PEEK.format(blob="BYTEA")}
_titles = schema.titles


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
        """As `find`, for the event loop. A result too large to be read there comes as `LARGE`."""
        if not is_id(result_id):
            return None
        body: bytes | None = await self.database.peek(_PEEKS[bool(self.database.file)], id=result_id, owner=self.owner)
        return body

    def copy_to(self, result_id: str, file: IO[bytes]) -> None:
        """Write a result to a file. SQLite gives it a piece at a time, and PostgreSQL whole."""
        if not self.database.file:
            file.write(self.get(result_id, "body")["body"])
            return
        with self.database.read() as connection:
            connection.exec_driver_sql("BEGIN")
            row = connection.scalar(sa.select(sa.column("rowid")).select_from(self.table).where(self.one(result_id)))
            if row is None:
                raise self.missing(result_id)
            driver: Any = connection.connection.driver_connection
            with driver.blobopen(self.table.name, "body", row, readonly=True) as blob:
                shutil.copyfileobj(blob, file, MB)

    def add(self, result_id: str, method: str, body: bytes, request: bytes, title: str | None = None) -> bytes:
        """Store a result, and give the stored bytes: those of another process, if it was quicker."""
        size = len(body) + len(request)
        row = {"id": result_id, "owner": self.owner, "created_at": time.time(), "method": method, "size": size}
        with self.database.write() as connection:
            self.require_room(connection, size)
            if new := self.database.insert_if_new(connection, self.table, **row, body=body, request=request):
                _add_title(connection, result_id, title)
        return body if new else self.find(result_id) or body

    def summary(self, result_id: str) -> sa.RowMapping:
        """A result as a list shows it."""
        with self.database.read() as connection:
            row = connection.execute(self._listing().where(self.one(result_id))).mappings().first()
        if row is None:
            raise self.missing(result_id)
        return row

    def rename(self, result_id: str, title: str | None) -> None:
        """Give a result another title, or none. Its bytes stay as they are."""
        with self.database.write() as connection:
            if not connection.scalar(sa.select(self.table.c.id).where(self.one(result_id)).with_for_update()):
                raise self.missing(result_id)
            connection.execute(_titles.delete().where(_titles.c.id == result_id))
            _add_title(connection, result_id, title)

    def _listing(self, q: str = "", **equal: Any) -> sa.Select[Any]:
        """`q` keeps the results that have each of its words in their title or their method's name."""
        text = sa.func.coalesce(_titles.c.folded, "") + " " + self.table.c.method
        query = super()._listing(**equal).add_columns(_titles.c.title).select_from(self.table.outerjoin(_titles))
        return query.where(*(text.contains(word, autoescape=True) for word in _folded(q).split()))

    def delete(self, result_id: str) -> None:
        """Remove a result and its request."""
        with self.database.write() as connection:
            if not connection.execute(self.table.delete().where(self.one(result_id))).rowcount:
                raise self.missing(result_id)
        self.database.erase_deleted(self.table)


def _add_title(connection: sa.Connection, result_id: str, title: str | None) -> None:
    if title := _one_line(title or "")[:LONGEST_TITLE]:
        connection.execute(_titles.insert(), {"id": result_id, "title": title, "folded": _folded(title)})


def _one_line(text: str) -> str:
    """Without control characters, some of which PostgreSQL refuses."""
    return " ".join("".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text).split())


def _folded(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", _one_line(text).casefold()) if not unicodedata.combining(c))
