"""Connections to the database, and its failures in words for the user."""

import logging
import shutil
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa
from sqlalchemy import exc
from sqlalchemy.dialects import postgresql, sqlite

from underfive import logs
from underfive.errors import InvalidInput, StorageFull, Unavailable
from underfive.storage.schema import secrets
from underfive.vocabulary.messages import msg

BUSY_SECONDS = 60
_ERASE_WAIT_SECONDS = 1
_LEAST_FREE_BYTES = 1024**2
_LOG_EVERY_SECONDS = 30
_POSTGRESQL_DISK_FULL = "53100"
_POSTGRESQL_READ_ONLY = ("25006", "42501")
_POSTGRESQL_WRITABLE = (
    "SELECT has_table_privilege('results', 'INSERT') AND current_setting('transaction_read_only') = 'off'"
)
_FULL = msg("The disk of the database is full or failing. Nothing stored was lost. Tell the operator.")

_quiet_until: dict[str, float] = {}

if TYPE_CHECKING:
    from underfive.storage.postgresql import Peeker


class DatabaseDown(Unavailable):
    """The database does not answer. Trying again later is safe."""


class Database:
    """One SQLite file or PostgreSQL database. Nothing connects until it is used."""

    def __init__(self, url: str) -> None:
        self.url = _checked_url(url)
        self.file = Path(self.url.database or "") if self.url.get_backend_name() == "sqlite" else None
        self.is_new = False
        """Whether opening it has just made its tables."""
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
            return await self._postgresql_peeker.first_cell(sql, values)
        try:
            rows = self._peeker.execute(sql, values).fetchall()
        except sqlite3.Error as error:
            raise in_words(error) from error
        return rows[0][0] if rows else None

    async def check_writable(self) -> None:
        """Raise unless a write could be made now. It waits for no other writer, and writes nothing."""
        if not self.file:
            if not await self.peek(_POSTGRESQL_WRITABLE):
                raise _read_only("the server is read-only, or the user may not write")
            return
        try:  # on a new connection, since an open one outlives the file and its permissions
            with closing(sqlite3.connect(f"{self.file.as_uri()}?mode=rw", uri=True, timeout=0)) as connection:
                connection.execute("DELETE FROM workers WHERE 0")
        except sqlite3.Error as error:
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:
                raise in_words(error) from error
        if shutil.disk_usage(self.file).free < _LEAST_FREE_BYTES:
            _log_failure("the disk is full")
            raise DatabaseDown.of("storage_full", _FULL)

    @cached_property
    def _peeker(self) -> sqlite3.Connection:
        return sqlite3.connect(
            f"{Path(str(self.file)).as_uri()}?mode=rw", uri=True, isolation_level=None, check_same_thread=False
        )

    @cached_property
    def _postgresql_peeker(self) -> "Peeker":
        from underfive.storage.postgresql import Peeker

        return Peeker(self.url.set(drivername="postgresql").render_as_string(hide_password=False), in_words)

    @cached_property
    def salt(self) -> bytes:
        """A secret of this database, which no route gives out."""
        with self.read() as connection:
            salt: bytes = connection.execute(sa.select(secrets.c.value).where(secrets.c.id == "salt")).scalar_one()
        return salt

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
        for name in ("_peeker", "_postgresql_peeker"):
            if peeker := self.__dict__.pop(name, None):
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
        raise in_words(error.orig) from error
    except exc.TimeoutError as error:
        raise in_words(error) from error


def in_words(error: BaseException | None) -> DatabaseDown | StorageFull:
    """A driver's error as the user is told it. The log gets its name, but not its text, which may quote data."""
    number, state = getattr(error, "sqlite_errorcode", 0), getattr(error, "sqlstate", None)
    cause = getattr(error, "sqlite_errorname", type(error).__name__)
    if number & 0xFF == sqlite3.SQLITE_READONLY or state in _POSTGRESQL_READ_ONLY:
        return _read_only(cause)
    _log_failure(cause)
    if number in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE) or state == _POSTGRESQL_DISK_FULL:
        return StorageFull.of("storage_full", _FULL)
    return DatabaseDown.of("database_unavailable", msg("The database does not answer. Try again in a moment."))


def _read_only(cause: str) -> DatabaseDown:
    _log_failure(cause, advice="The database is read-only. Check the permissions of its files or of its user.")
    message = msg("The database is read-only, so nothing new can be stored. Tell the operator.")
    return DatabaseDown.of("database_unavailable", message)


def _log_failure(cause: str, **fields: str) -> None:
    if time.monotonic() >= _quiet_until.get(cause, 0):
        _quiet_until[cause] = time.monotonic() + _LOG_EVERY_SECONDS
        logs.event("database_failure", logging.ERROR, cause=cause, **fields)


def has_wal_reset_bug(version: tuple[int, int, int] = sqlite3.sqlite_version_info) -> bool:
    """Whether this SQLite can, very rarely, damage a file that two processes write and checkpoint at one moment.

    See sqlite.org/wal.html#walresetbug: mended in 3.51.3, and in the older series from 3.50.7 and 3.44.6.
    """
    return not (version >= (3, 51, 3) or (3, 50, 7) <= version < (3, 51) or (3, 44, 6) <= version < (3, 45))
