"""Uploaded files, kept in the database in pieces so that processes need share no disk."""

import time
from contextlib import suppress
from typing import IO, Any

import sqlalchemy as sa

from underfive import trial
from underfive.errors import NotFound, UnderfiveError
from underfive.storage import schema
from underfive.storage.database import Database
from underfive.storage.owned import Owned, new_id
from underfive.storage.seekable import open_seekable
from underfive.tables.sources.frames import StoredFile
from underfive.vocabulary.messages import msg

PIECE_BYTES = 1024**2
"""Part of the storage format: a piece's number times this is its place in the file."""

_PIECES_AT_ONCE = 16  # short transactions, so that a large upload never keeps other writers waiting
_pieces = schema.dataset_pieces


class Datasets(Owned):
    """One owner's uploads, byte for byte."""

    table = schema.datasets
    listed = ("id", "name", "size", "sha256", "created_at")

    @property
    def mine(self) -> sa.ColumnElement[bool]:
        return super().mine & self.table.c.whole

    def _unknown(self, row_id: str) -> tuple[str, str]:
        return "unknown_dataset", msg("There is no data set {id!r}.", id=row_id)

    def add(self, file: StoredFile, summary: dict[str, Any]) -> str:
        """Store a file with what was read in it, and give its id."""
        dataset_id = self.add_unseen(file)
        self.show(dataset_id, summary)
        return dataset_id

    def add_unseen(self, file: StoredFile) -> str:
        """Store a file and give its id. It can't be seen until `show`. If that never comes, `prune` removes it."""
        dataset_id = new_id()
        row = {"id": dataset_id, "owner": self.owner, "created_at": time.time(), "name": file.name, "size": file.size}
        row |= {"sha256": file.sha256(), "whole": False, "options": dict(file.options), "summary": {}}
        with self.database.write() as connection:
            self.require_room(connection, file.size)
            connection.execute(self.table.insert(), row)
        try:
            self._write_pieces(dataset_id, file)
        except BaseException:
            self.discard(dataset_id)
            raise
        return dataset_id

    def show(self, dataset_id: str, summary: dict[str, Any]) -> None:
        """Let the owner see a file that has been stored and read."""
        with self.database.write() as connection:
            connection.execute(self.table.update().where(self._unseen(dataset_id)).values(whole=True, summary=summary))

    def discard(self, dataset_id: str) -> None:
        """Remove a file that was never shown."""
        with suppress(UnderfiveError):  # what can't be removed now stays unseen, and `prune` removes it
            remove(self.database, dataset_id)

    def _unseen(self, dataset_id: str) -> sa.ColumnElement[bool]:
        return super().mine & (self.table.c.id == dataset_id) & ~self.table.c.whole

    def _write_pieces(self, dataset_id: str, file: StoredFile) -> None:
        numbers = range(-(-file.size // PIECE_BYTES))
        with file.open() as content:
            for start in numbers[::_PIECES_AT_ONCE]:
                batch = numbers[start : start + _PIECES_AT_ONCE]
                rows = [{"dataset_id": dataset_id, "number": n, "content": content.read(PIECE_BYTES)} for n in batch]
                with self.database.write() as connection:
                    connection.execute(_pieces.insert(), rows)

    def file(self, dataset_id: str, unseen: bool = False) -> StoredFile:
        """The upload, to be read straight from the database."""
        query = sa.select(*self.table.c["name", "size", "sha256", "options"])
        with self.database.read() as connection:
            row = connection.execute(query.where((self._unseen if unseen else self.one)(dataset_id))).mappings().first()
        if row is None:
            raise self.missing(dataset_id)

        def opened() -> IO[bytes]:
            trial.expect("file_bytes", row["size"])
            return open_seekable(_PieceReader(self.database, dataset_id), row["size"])

        return StoredFile(
            name=row["name"],
            size=row["size"],
            sha256=lambda: str(row["sha256"]),
            open=opened,
            options=row["options"],
        )

    def delete(self, dataset_id: str) -> None:
        """Remove an upload, bytes and all."""
        with self.database.write() as connection:
            hide = self.table.update().where(self.one(dataset_id)).values(whole=False, created_at=0, summary={})
            if not connection.execute(hide).rowcount:
                raise self.missing(dataset_id)
        remove(self.database, dataset_id)


def remove(database: Database, dataset_id: str) -> None:
    """Delete the pieces and the row of a data set that is no longer to be seen."""
    its = _pieces.c.dataset_id == dataset_id
    some = sa.select(_pieces.c.number).where(its).limit(_PIECES_AT_ONCE).correlate(None)
    while True:
        with database.write() as connection:
            if not connection.execute(_pieces.delete().where(its & _pieces.c.number.in_(some))).rowcount:
                connection.execute(schema.datasets.delete().where(schema.datasets.c.id == dataset_id))
                break
    for table in (_pieces, schema.datasets):
        database.erase_deleted(table)


class _PieceReader:
    """Reads a stored file from any position, holding one piece at a time."""

    def __init__(self, database: Database, dataset_id: str) -> None:
        self._database, self._id = database, dataset_id
        self._number, self._piece = -1, b""

    def __call__(self, position: int, most: int) -> memoryview:
        number, start = divmod(position, PIECE_BYTES)
        if number != self._number:
            self._piece, self._number = self._fetch(number), number
        return memoryview(self._piece)[start : start + most]

    def _fetch(self, number: int) -> bytes:
        query = sa.select(_pieces.c.content).where(_pieces.c.dataset_id == self._id, _pieces.c.number == number)
        with self._database.read() as connection:
            piece: bytes | None = connection.scalar(query)
        if piece is None:
            raise NotFound.of(
                "unknown_dataset", msg("The data set {id} was deleted while it was being read.", id=self._id)
            )
        return piece
