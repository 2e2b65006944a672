import hashlib
import io
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import numpy as np
import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from underfive.errors import InvalidInput, NotFound, TooLarge, TooMany, Unavailable
from underfive.running.library import Library
from underfive.settings import Settings
from underfive.storage import backup, keys, retention, schema
from underfive.storage.database import BUSY_SECONDS, Database
from underfive.storage.datasets import PIECE_BYTES
from underfive.storage.migration import open_database
from underfive.tables.sources.frames import StoredFile

ID = "a" * 32
CONTENT = np.random.default_rng(0).bytes(2 * PIECE_BYTES + 17)


@pytest.fixture
def database(database_url):
    with closing(open_database(database_url)) as opened:
        yield opened


@pytest.fixture
def library(database):
    return Library(database, "ministry")


def file_of(content, opener=io.BytesIO):
    return StoredFile("f.bin", len(content), hashlib.sha256(content).hexdigest, lambda: opener(content))


def rows(database, table):
    with database.read() as connection:
        return connection.execute(table.select().order_by(*table.primary_key)).all()


def test_the_migrations_make_the_declared_tables(database):
    with database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []


def test_the_first_writer_of_a_result_wins(library):
    assert library.results.add(ID, "direct", b"first", b"{}") == b"first"
    assert library.results.add(ID, "direct", b"second", b"{}") == b"first"


def test_a_file_reads_back_whole_and_from_any_position(library):
    with library.dataset(library.datasets.add(file_of(CONTENT), {})).open() as stream:
        assert stream.read() == CONTENT
        stream.seek(PIECE_BYTES - 3)
        assert stream.read(6) == CONTENT[PIECE_BYTES - 3 : PIECE_BYTES + 3]
        stream.seek(-5, io.SEEK_END)
        assert stream.read(100) == CONTENT[-5:]


def test_a_file_that_fails_while_it_is_stored_leaves_nothing(database, library):
    class Breaking(io.BytesIO):
        def read(self, size):
            if self.tell() > 17 * PIECE_BYTES:
                raise OSError("broken")
            return super().read(size)

    with pytest.raises(OSError, match="broken"):
        library.datasets.add(file_of(bytes(20 * PIECE_BYTES), Breaking), {})
    assert rows(database, schema.datasets) == rows(database, schema.dataset_pieces) == []


def test_deleting_a_data_set_takes_its_bytes_off_the_disk(tmp_path):
    def on_disk():
        return any(b"Amina Yusuf" in path.read_bytes() for path in tmp_path.iterdir())

    with closing(open_database(f"sqlite:///{tmp_path}/db.sqlite")) as database:
        datasets = Library(database, "ministry").datasets
        dataset_id = datasets.add(file_of(b"Amina Yusuf,3,1\n" * 100_000), {"preview": ["Amina Yusuf"]})
        assert on_disk()
        datasets.delete(dataset_id)
        assert not on_disk()


def test_each_owner_has_their_own_room(database, library):
    with Settings(max_storage_bytes=100).applied():
        library.datasets.add(file_of(bytes(60)), {})
        with pytest.raises(TooLarge, match="UNDERFIVE_MAX_STORAGE_BYTES"):
            library.results.add(ID, "direct", bytes(50), b"{}")
        assert Library(database, "other").results.add(ID, "direct", bytes(50), b"{}") == bytes(50)


def test_a_key_is_stored_only_as_a_hash(database):
    key = keys.create(database, "ministry")
    assert key.rpartition("_")[2] not in str(rows(database, schema.keys))


def test_retention_deletes_only_what_is_old(database, library):
    library.results.add(ID, "direct", b"old", b"{}")
    old_file = library.datasets.add(file_of(CONTENT), {})
    with database.write() as connection:
        for table in (schema.results, schema.datasets):
            connection.execute(table.update().values(created_at=time.time() - 31 * retention.DAY))
    library.results.add("b" * 32, "direct", b"new", b"{}")
    assert retention.expired(database, None) == retention.Expired([], [], [])
    retention.delete(database, retention.expired(database, 30))
    assert [row.body for row in rows(database, schema.results)] == [b"new"]
    assert rows(database, schema.dataset_pieces) == []
    with pytest.raises(NotFound):
        library.dataset(old_file)


@pytest.mark.parametrize("target", ["sqlite", "postgresql"])
def test_a_backup_restores_whole_into_either_database(database, library, tmp_path, target, postgresql):
    library.results.add(ID, "direct", b"body", b"request")
    library.datasets.add(file_of(CONTENT), {"columns": ["é"]})
    library.jobs.add_done("direct", ID)
    keys.create(database, "ministry")
    backup.back_up(database, tmp_path / "backup")
    name = f"restored_{time.monotonic_ns()}"
    postgresql.psql(f"CREATE DATABASE {name};")
    with closing(open_database(f"sqlite:///{tmp_path}/new" if target == "sqlite" else postgresql.get_uri(name))) as new:
        backup.restore(new, tmp_path / "backup")
        for table in schema.metadata.tables.values():
            assert rows(new, table) == rows(database, table)
        with pytest.raises(InvalidInput, match="not empty"):
            backup.restore(new, tmp_path / "backup")


def test_a_file_that_is_no_backup_is_refused(database, tmp_path):
    (tmp_path / "notes").write_text("not a database, though long enough to have a header")
    with pytest.raises(InvalidInput, match="not a file that"):
        backup.restore(database, tmp_path / "notes")
    backup.back_up(database, tmp_path / "backup")
    (tmp_path / "damaged").write_bytes((tmp_path / "backup").read_bytes()[:-4096] + bytes(4096))
    with pytest.raises(InvalidInput, match="damaged"):
        backup.restore(database, tmp_path / "damaged")


def test_a_database_from_a_newer_release_is_refused(database, database_url):
    with database.write() as connection:
        connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(Unavailable, match="newer than underfive"):
        open_database(database_url)


def test_a_newer_sqlite_file_keeps_every_byte(tmp_path):
    file = tmp_path / "newer.sqlite"
    with closing(sqlite3.connect(file)) as connection:
        connection.executescript(
            "CREATE TABLE alembic_version (version_num); INSERT INTO alembic_version VALUES ('9999')"
        )
    before = file.read_bytes()
    with pytest.raises(Unavailable):
        open_database(f"sqlite:///{file}")
    assert file.read_bytes() == before


def test_a_database_that_is_not_there_is_named_without_its_password(tmp_path):
    with pytest.raises(Unavailable, match="can't be opened") as caught:
        open_database(f"postgresql://ministry:hunter2@/records?host={tmp_path}")
    assert "hunter2" not in str(caught.value)


def test_a_password_with_a_bare_at_sign_is_refused_and_not_quoted():
    with pytest.raises(InvalidInput, match="%40") as caught:
        Database("postgresql://ministry:hunter@two@localhost/records")
    assert "two" not in str(caught.value)


def test_deleting_does_not_wait_for_a_backup_to_end(tmp_path):
    with closing(open_database(f"sqlite:///{tmp_path}/db.sqlite")) as database, database.read() as reader:
        results = Library(database, "ministry").results
        results.add(ID, "direct", b"body", b"{}")
        reader.exec_driver_sql("BEGIN")
        reader.execute(schema.results.select()).all()
        started = time.monotonic()
        results.delete(ID)
        assert time.monotonic() - started < BUSY_SECONDS / 2


def test_limits_hold_against_requests_at_one_time(database, library):
    def store(number):
        with Settings(max_storage_bytes=100).applied(), suppress(TooLarge):
            library.results.add(f"{number:032}", "direct", bytes(60), b"{}")

    def submit(number):
        with Settings(max_running_jobs=1).applied(), suppress(TooMany):
            library.jobs.add("direct", b"{}", str(number), lambda *_: time.sleep(0.1))

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(submit, range(8)))
        list(pool.map(store, range(8)))
    assert len(rows(database, schema.jobs)) == len(rows(database, schema.results)) == 1
