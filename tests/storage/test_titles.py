"""Results' titles and the database's secret, which migration 0002 added."""

import io
from contextlib import closing

import pytest
from alembic import command
from alembic.config import Config

import underfive
from tests.analyses.test_suppression import HIDING, hiding
from tests.samples import codes, counts
from underfive.errors import NotFound
from underfive.resources import MIGRATIONS
from underfive.running.library import Library
from underfive.storage import backup, schema
from underfive.storage.database import Database
from underfive.storage.migration import open_database

A, B, C = (letter * 32 for letter in "abc")


@pytest.fixture
def upgraded(database_url):
    """A database that held result A in the first format."""
    config = Config()
    config.set_main_option("script_location", str(MIGRATIONS))
    with closing(Database(database_url)) as old, old.write() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "0001")
        row = {"id": A, "owner": "ministry", "created_at": 1, "method": "direct", "size": 4}
        connection.execute(schema.results.insert(), row | {"body": b"{}", "request": b"{}"})
    with closing(open_database(database_url)) as database:
        yield database


def test_results_old_and_new_are_listed_searched_renamed_and_deleted(upgraded):
    results = Library(upgraded, "ministry").results
    results.add(B, "estimate", b"{}", b"{}", "Région de\x00SÉGOU,\n2024")
    Library(upgraded, "another").results.add(C, "estimate", b"{}", b"{}", "Ségou")

    def found(q):
        rows, total = results.page(10, 0, q=q)
        assert total == len(rows)
        return [row["title"] for row in rows]

    assert found(None) == ["Région de SÉGOU, 2024", None]
    assert found("segou région") == found("estimate") == ["Région de SÉGOU, 2024"]
    assert found("%") == found("_") == found("segou mopti") == []
    results.rename(A, "100% of Mopti")
    results.rename(B, None)
    assert (found("%"), found("segou")) == (["100% of Mopti"], [])
    with pytest.raises(NotFound):
        results.rename(C, "Mine now")
    results.copy_to(A, copy := io.BytesIO())
    assert copy.getvalue() == b"{}"
    results.delete(A)
    with upgraded.read() as connection:
        assert [row.id for row in connection.execute(schema.titles.select())] == [C]


def test_a_result_is_renamed_over_http_and_keeps_its_bytes(client):
    made = client.post("/v1/direct", json=counts())
    url = f"/v1/results/{made.json()['id']}"
    assert client.patch(url, json={"title": "Ça <b>change</b>"}).json()["title"] == "Ça <b>change</b>"
    assert [item["url"] for item in client.get("/v1/results", params={"q": "ca change"}).json()["items"]] == [url]
    assert client.get(f"{url}/summary").json()["title"] == "Ça <b>change</b>"
    assert client.get(url).content == made.content
    assert codes(client.patch(url, json={"title": "x" * 201})) == (422, "invalid_option")


@pytest.mark.parametrize("method", HIDING)
def test_a_suppressed_results_id_cannot_be_found_from_its_request(method, tmp_path):
    """It holds for one database, through a backup too, and nobody else can arrive at it."""
    request = hiding(method, 51_000)
    with (
        closing(open_database(f"sqlite:///{tmp_path}/one")) as one,
        closing(open_database(f"sqlite:///{tmp_path}/other")) as other,
    ):
        ids = [Library(database, "local").prepare(method, request).id for database in (one, one, other)]
        ids += [underfive.run(method, request)["id"] for _ in range(2)]
        assert (ids[0] == ids[1], len(set(ids))) == (True, 4)
        backup.back_up(one, tmp_path / "backup")
    with closing(open_database(f"sqlite:///{tmp_path}/restored")) as restored:
        backup.restore(restored, tmp_path / "backup")
        assert Library(restored, "local").prepare(method, request).id == ids[0]
