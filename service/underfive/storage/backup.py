"""A backup is a SQLite file in the service's own format, whichever database it was taken from."""

import shutil
import tempfile
from contextlib import closing
from pathlib import Path

import sqlalchemy as sa

from underfive.errors import InvalidInput
from underfive.storage import schema
from underfive.storage.database import Database, DatabaseDown
from underfive.storage.migration import open_database
from underfive.vocabulary.messages import msg

_WHOLE = sa.select(schema.datasets.c.id).where(schema.datasets.c.whole)
_KEPT = {
    schema.keys: sa.true(),
    schema.results: sa.true(),
    schema.titles: sa.true(),
    schema.datasets: schema.datasets.c.whole,
    schema.dataset_pieces: schema.dataset_pieces.c.dataset_id.in_(_WHOLE),
    schema.jobs: schema.jobs.c.active_key.is_(None),
}


def back_up(database: Database, file: Path) -> dict[str, int]:
    """Copy one moment's state to a new file, while the service runs. Gives the rows copied from each table."""
    if file.exists():
        raise InvalidInput.of("file_exists", msg("The file {file} exists already. Name a new file.", file=file))
    if not file.parent.is_dir():
        raise InvalidInput.of("no_folder", msg("There is no folder {folder}. Make it first.", folder=file.parent))
    with tempfile.TemporaryDirectory(dir=file.parent) as folder:
        unfinished = Path(folder) / "backup.sqlite"
        with closing(open_database(f"sqlite:///{unfinished}")) as copy:
            counts = _copy(database, copy)
            with copy.read() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = DELETE").close()
        unfinished.rename(file)
    return counts


def restore(database: Database, file: Path) -> dict[str, int]:
    """Copy a backup, of this or an earlier release, into an empty database: all of it or none."""
    with database.read() as connection:
        if any(connection.scalar(sa.select(sa.func.count()).select_from(table)) for table in _KEPT):
            message = msg("The database is not empty. Set UNDERFIVE_DATABASE_URL to a new one, and restore into that.")
            raise InvalidInput.of("database_not_empty", message)
    with tempfile.TemporaryDirectory() as folder:
        url = f"sqlite:///{shutil.copyfile(file, Path(folder) / 'backup.sqlite')}"
        if not _is_backup(url):
            raise InvalidInput.of(
                "not_a_backup", msg("{file} is not a file that `underfive backup` wrote, or it is damaged.", file=file)
            )
        with closing(open_database(url)) as source:
            return _copy(source, database)


def _is_backup(url: str) -> bool:
    try:
        with closing(Database(url)) as database, database.read() as connection:
            whole = connection.exec_driver_sql("PRAGMA quick_check(1)").scalar() == "ok"
            return whole and sa.inspect(connection).has_table(schema.dataset_pieces.name)
    except DatabaseDown:
        return False


def _copy(source: Database, target: Database) -> dict[str, int]:
    counts = {}
    with source.read() as reader, target.write() as writer:
        if source.file:
            reader.exec_driver_sql("BEGIN")
        else:
            reader.execution_options(isolation_level="REPEATABLE READ")
        writer.execute(schema.secrets.delete())
        for table, kept in (_KEPT | {schema.secrets: sa.true()}).items():
            counts[table.name] = 0
            for row in reader.execute(
                table.select().where(kept).execution_options(yield_per=1 if table is schema.results else 4)
            ).mappings():
                writer.execute(table.insert(), dict(row))
                counts[table.name] += 1
    return {name: count for name, count in counts.items() if name not in (schema.titles.name, schema.secrets.name)}
