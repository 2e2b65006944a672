"""What results, data sets and jobs have in common: an id, an owner who alone sees them, and a place in a list."""

import datetime
import re
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import sqlalchemy as sa

from underfive.errors import NotFound, TooLarge
from underfive.settings import current
from underfive.storage import schema
from underfive.storage.database import Database
from underfive.vocabulary.messages import joined, msg

_ID = re.compile(r"[0-9a-f]{32}")


def new_id() -> str:
    """An id that can't be guessed."""
    return secrets.token_hex(16)


def is_id(text: str) -> bool:
    """Whether text has the form of an id, and so can be sent to the database."""
    return _ID.fullmatch(text) is not None


def iso_time(seconds: float) -> str:
    """A stored time in ISO 8601 and UTC."""
    return datetime.datetime.fromtimestamp(seconds, datetime.UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


@dataclass(frozen=True)
class Owned:
    """One owner's rows of one table. Every query goes through `mine`, so none can reach another's."""

    database: Database
    owner: str

    table: ClassVar[sa.Table]
    listed: ClassVar[Sequence[str]]

    @property
    def mine(self) -> sa.ColumnElement[bool]:
        """The condition that picks the owner's rows."""
        return self.table.c.owner == self.owner

    def one(self, row_id: str) -> sa.ColumnElement[bool]:
        """The condition that picks one of the owner's rows."""
        return self.mine & (self.table.c.id == row_id) if is_id(row_id) else sa.false()

    def get(self, row_id: str, *names: str) -> sa.RowMapping:
        """These columns of a row, by default those that a list shows."""
        with self.database.read() as connection:
            query = sa.select(*(self.table.c[name] for name in names or self.listed)).where(self.one(row_id))
            row = connection.execute(query).mappings().first()
        if row is None:
            raise self.missing(row_id)
        return row

    def page(self, limit: int, offset: int, **equal: Any) -> tuple[Sequence[sa.RowMapping], int]:
        """Some rows, newest first, and how many there are in all."""
        query = self._listing(**{name: value for name, value in equal.items() if value is not None})
        ordered = query.order_by(self.table.c.created_at.desc(), self.table.c.id).limit(limit).offset(offset)
        with self.database.read() as connection:
            total = connection.execute(sa.select(sa.func.count()).select_from(query.subquery())).scalar_one()
            return connection.execute(ordered).mappings().all(), total

    def _listing(self, **equal: Any) -> sa.Select[Any]:
        columns = (self.table.c[name] for name in self.listed)
        return sa.select(*columns).where(self.mine, *(self.table.c[name] == value for name, value in equal.items()))

    def missing(self, row_id: str) -> NotFound:
        """The same answer whether the row is another owner's or does not exist."""
        code, cause = self._unknown(row_id[:64])
        return NotFound.of(code, joined([cause, msg("Check the id; the item may have been deleted.")]))

    def _unknown(self, row_id: str) -> tuple[str, str]:
        """The code and the words for a row that is not there."""
        raise NotImplementedError

    def require_room(self, connection: sa.Connection, size: int) -> None:
        """Refuse to store bytes that would take the owner past the limit."""
        self.database.take_turn(connection, self.owner)
        sums = (
            sa.select(sa.func.sum(t.c.size)).where(t.c.owner == self.owner) for t in (schema.results, schema.datasets)
        )
        used, limit = sum(int(connection.scalar(query) or 0) for query in sums), current().max_storage_bytes
        if used + size > limit:
            raise TooLarge.of(
                "storage_limit",
                msg(
                    "You have stored {used:,} bytes, and {size:,} more would pass the limit of {limit:,}. "
                    "Delete results or data sets, or ask the operator to raise UNDERFIVE_MAX_STORAGE_BYTES.",
                    used=used,
                    size=size,
                    limit=limit,
                ),
            )
