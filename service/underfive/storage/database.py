"""Connections to the database, and its failures in words for the user."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from anyio import to_thread
from sqlalchemy import exc
from sqlalchemy.dialects import postgresql, sqlite

from underfive.errors import InvalidInput, StorageFull, Unavailable
from underfive.vocabulary.messages import msg

BUSY_SECONDS = 60
_ERASE_WAIT_SECONDS = 1
_POSTGRESQL_DISK_FULL = "53100"


class DatabaseDown(Unavailable):
    """The database does not answer. Trying again later is safe."""


class Database:
    """One SQLite file or PostgreSQL database. Nothing connects until it is used."""

    def __init__(self, url: str) -> None:
        self.url = _checked_url(url)
        self.file = Path(self.url.database or "") if self.url.get_backend_name() == "sqlite" else None
        self.engine = sa.create_engine(
            self.url,
            hide_parameters=True,  # so that no error, and no log, quotes a user's data
            pool_size=10,
            max_overflow=20,
            pool_pre_ping=self.file is None,
            connect_args={"timeout": BUSY_SECONDS, "isolation_level": None} if self.file else {"connect_timeout": 5},
        )
        if self.file:
            sa.event.listen(self.engine, "connect", _configure_sqlite)

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """A connection for reading."""
        with _translated(), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """A transaction, committed durably when the block ends."""
        with _translated(), self.engine.begin() as connection:
            if self.file:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    async def peek(self, sql: str, **values: str) -> Any:
        """The first cell of a look-up by key, or None, for the two queries that a cache hit makes.

        A SQLite reader never waits for a writer, and answers in less time than handing over to a thread takes.
        """
        if not self.file:
            return await to_thread.run_sync(self._scalar, sql, values)
        try:
            rows = self._peeker.execute(sql, values).fetchall()
        except sqlite3.Error as error:
            raise _in_words(error) from error
        return rows[0][0] if rows else None

    def _scalar(self, sql: str, values: dict[str, str]) -> Any:
        with self.read() as connection:
            return connection.scalar(sa.text(sql), values)

    @cached_property
    def _peeker(self) -> sqlite3.Connection:
        return sqlite3.connect(str(self.file), isolation_level=None, check_same_thread=False)

    def insert_if_new(self, connection: sa.Connection, table: sa.Table, **values: Any) -> bool:
        """Insert a row unless one with the same key is there, and say whether it went in."""
        insert = sqlite.insert(table) if self.file else postgresql.insert(table)
        return connection.execute(insert.on_conflict_do_nothing().returning(table.c.id), values).first() is not None

    def take_turn(self, connection: sa.Connection, name: str) -> None:
        """Wait for other transactions that gave this name to end. In SQLite all writers take turns already."""
        if not self.file:
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.func.hashtext(name))))

    def erase_deleted(self, table: sa.Table) -> None:
        """Take the bytes of deleted rows out of the database's files, as far as it allows while in use."""
        with self.read() as connection:
            if self.file:
                # It holds up every writer while it waits for readers, and a backup reads for a long time.
                connection.exec_driver_sql(f"PRAGMA busy_timeout = {1000 * _ERASE_WAIT_SECONDS}").close()
                try:
                    connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").close()
                finally:
                    connection.exec_driver_sql(f"PRAGMA busy_timeout = {1000 * BUSY_SECONDS}").close()
            else:
                connection.execution_options(isolation_level="AUTOCOMMIT").exec_driver_sql(f"VACUUM {table.name}")

    def close(self) -> None:
        """Close every connection."""
        if peeker := self.__dict__.pop("_peeker", None):
            peeker.close()
        self.engine.dispose()


def _checked_url(text: str) -> sa.URL:
    try:
        url = sa.make_url(text)
    except (exc.ArgumentError, ValueError):
        url = sa.URL.create("unreadable")
    # A password's bare @ leaves the rest of it in the host's name, which messages quote.
    if url.get_backend_name() in ("postgres", "postgresql") and "@" not in f"{url.host}{url.database}":
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return sa.URL.create("sqlite", database=str(Path(str(url.database)).expanduser().absolute()))
    message = msg(
        "UNDERFIVE_DATABASE_URL must be sqlite:///PATH or postgresql://USER:PASSWORD@HOST/NAME. "
        "In a password, write @ as %40."
    )
    raise InvalidInput.of("invalid_setting", message, field="UNDERFIVE_DATABASE_URL")


def _configure_sqlite(connection: sqlite3.Connection, _: object) -> None:
    for pragma in ("foreign_keys = ON", "secure_delete = ON", "synchronous = FULL", "journal_size_limit = 67108864"):
        connection.execute(f"PRAGMA {pragma}")


@contextmanager
def _translated() -> Iterator[None]:
    try:
        yield
    except (exc.IntegrityError, exc.DataError):
        raise
    except exc.DBAPIError as error:
        raise _in_words(error.orig) from error
    except exc.TimeoutError as error:
        raise _in_words(error) from error


def _in_words(error: BaseException | None) -> DatabaseDown | StorageFull:
    full = getattr(error, "sqlite_errorcode", None) in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE)
    if full or getattr(error, "sqlstate", None) == _POSTGRESQL_DISK_FULL:
        message = msg("The disk of the database is full or failing. Nothing stored was lost. Tell the operator.")
        return StorageFull.of("storage_full", message)
    return DatabaseDown.of("database_unavailable", msg("The database does not answer. Try again in a moment."))
