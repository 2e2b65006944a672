"""A database that is gone, or can't be written, is noticed."""

import json
import sqlite3
from contextlib import closing

import pytest

from tests.samples import codes, counts
from tests.server import Server, command, environment, wait_until
from underfive.cli import main
from underfive.settings import Settings
from underfive.storage import keys
from underfive.storage.database import has_wal_reset_bug
from underfive.storage.migration import open_database


@pytest.mark.parametrize("line", [["backup", "copy.sqlite"], ["prune"], ["keys", "revoke", "abc"]], ids=" ".join)
def test_upkeep_refuses_a_missing_database_and_makes_none(line, database_url, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with Settings(database_url=database_url).applied():
        assert [main(line), main(line)] == [1, 1]
    assert capsys.readouterr().err.count("There is no database at") == 2
    assert list(tmp_path.iterdir()) == []


def test_a_command_that_makes_a_database_says_so_once(tmp_path):
    said = [command("keys", "list", env=environment(tmp_path)).stderr for _ in range(2)]
    assert [f"A new, empty database was made at sqlite:///{tmp_path}" in text for text in said] == [True, False]


def test_with_keys_required_a_lost_database_is_not_served_even_on_loopback(tmp_path):
    done = command("serve", env=environment(tmp_path, require_keys=True, port=0))
    assert (done.returncode, "Keys are required" in done.stderr) == (1, True)


def causes(server):
    lines = [json.loads(line) for line in server.log.splitlines()]
    return [line for line in lines if line["event"] == "database_failure"]


def test_a_read_only_file_fails_the_ready_check_and_its_worker_waits(tmp_path):
    with closing(open_database(f"sqlite:///{tmp_path}/underfive.sqlite")) as database:
        key = keys.create(database, "ministry")
    with (tmp_path / "underfive.sqlite").open("r+b") as file:
        file.seek(18)  # the header's write version: unlike the file's mode, it holds for root too
        file.write(b"\x03")
    with Server(tmp_path, job_workers=1, require_keys=True) as server:
        assert codes(server.client.get("/ready")) == (503, "database_unavailable")
        assert "read-only" in server.client.post("/v1/direct", json=counts(), headers={"X-API-Key": key}).text
        wait_until(lambda: len(causes(server)) >= 2, what="the worker to say why too")
        assert {line["cause"] for line in causes(server)} == {"SQLITE_READONLY"}
        assert "worker_restarted" not in server.log


def test_the_ready_check_waits_for_no_writer_and_fails_once_the_file_is_gone(tmp_path):
    with Server(tmp_path) as server:
        with closing(sqlite3.connect(tmp_path / "underfive.sqlite")) as writer:
            writer.execute("BEGIN IMMEDIATE")
            assert server.client.get("/ready", timeout=20).status_code == 200
        (tmp_path / "underfive.sqlite").rename(tmp_path / "elsewhere")
        assert server.client.get("/ready").status_code == 503
        assert [line["cause"] for line in causes(server)] == ["SQLITE_CANTOPEN"]


def test_a_read_only_postgresql_fails_the_ready_check(tmp_path, postgresql, postgresql_url):
    with closing(open_database(postgresql_url)) as database:
        postgresql.psql(f"ALTER DATABASE {database.url.database} SET default_transaction_read_only = on;")
    with Server(tmp_path, database_url=postgresql_url) as server:
        assert server.client.get("/ready").status_code == 503
        assert "read-only" in server.client.post("/v1/direct", json=counts()).json()["detail"]
        assert "read-only" in causes(server)[0]["advice"]


def test_the_versions_of_sqlite_with_the_wal_reset_bug():
    assert all(map(has_wal_reset_bug, [(3, 40, 1), (3, 44, 5), (3, 45, 0), (3, 50, 6), (3, 51, 0), (3, 51, 2)]))
    assert not any(map(has_wal_reset_bug, [(3, 44, 6), (3, 50, 7), (3, 51, 3), (3, 53, 0)]))
