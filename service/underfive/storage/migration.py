"""Opens a database at the current format: makes it, upgrades it, or refuses one from a newer release."""

import time

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from underfive.errors import Unavailable
from underfive.resources import MIGRATIONS
from underfive.storage.database import BUSY_SECONDS, Database, DatabaseDown
from underfive.version import __version__
from underfive.vocabulary.messages import msg

_ADVISORY_LOCK = 0x7535_6D69


class DatabaseMissing(Unavailable):
    """There is no database where the settings say, and the command may not make one."""


def open_database(url: str, create: bool = True) -> Database:
    """The database, migrated. Safe when several processes start at once. Without `create`, it must exist already."""
    database = Database(url)
    try:
        if database.file and not database.file.exists():
            if not create:
                raise _missing(database)
            database.file.parent.mkdir(parents=True, exist_ok=True)
            database.file.touch(mode=0o600)
        _migrate(database, create)
        if database.file:
            _use_write_ahead_log(database)
    except (DatabaseDown, OSError) as error:
        database.close()
        cause = str(getattr(error.__cause__, "orig", error)).splitlines()[0]
        message = msg(
            "The database at {url} can't be opened: {cause}. Check UNDERFIVE_DATABASE_URL.",
            url=place_of(database),
            cause=cause,
        )
        raise DatabaseDown.of("database_unavailable", message) from None
    return database


def place_of(database: Database) -> str:
    """Where a database is, without its password."""
    return database.url.set(query={}).render_as_string(hide_password=True)


def _missing(database: Database) -> DatabaseMissing:
    database.close()
    message = msg(
        "There is no database at {url}. Check that its disk is mounted, and check UNDERFIVE_DATABASE_URL.",
        url=place_of(database),
    )
    return DatabaseMissing.of("database_missing", message)


def _migrate(database: Database, create: bool) -> None:
    config = Config()
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    scripts = ScriptDirectory.from_config(config)
    with database.read() as connection:
        found = MigrationContext.configure(connection).get_current_revision()
    if found == scripts.get_current_head():
        return
    if not (found or create):
        raise _missing(database)
    database.is_new = not found
    if found and found not in {script.revision for script in scripts.walk_revisions()}:
        database.close()
        raise Unavailable.of(
            "database_too_new",
            msg(
                "This database has format {format}, from a release newer than underfive {version}, and was left "
                "untouched. Upgrade underfive, or set UNDERFIVE_DATABASE_URL to another database.",
                format=found,
                version=__version__,
            ),
        )
    with database.write() as connection:
        if not database.file:
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
        config.attributes["connection"] = connection
        command.upgrade(config, "head")


def _use_write_ahead_log(database: Database) -> None:
    """Let readers go on while one process writes. SQLite does not wait for the lock that this change needs."""
    deadline = time.monotonic() + BUSY_SECONDS
    while True:
        try:
            with database.read() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL").close()
                return
        except DatabaseDown:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.05)
