"""What each release stored and promised, as `scripts/freeze_release.py` kept it. Never edit those files."""

import copy
import gzip
import hashlib
import json
from contextlib import closing
from pathlib import Path

import pytest

from tests.compatibility.breaks import breaks
from tests.server import Server, command, environment, finished
from underfive.analyses.registry import METHODS
from underfive.running.library import Library
from underfive.storage.migration import open_database

RELEASES = sorted(path for path in (Path(__file__).parent / "releases").iterdir() if path.is_dir())


def unpacked(release, name):
    return gzip.decompress((release / f"{name}.gz").read_bytes())


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


def test_the_schema_has_lost_and_narrowed_nothing(release, client):
    assert breaks(json.loads(unpacked(release, "openapi.json")), client.get("/openapi.json").json()) == []


def model(schema, name):
    return schema["components"]["schemas"][name]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda s: s["paths"].pop("/v1/direct"), "POST /v1/direct is gone"),
        (lambda s: s["paths"]["/v1/results"]["get"]["parameters"].pop(0), "limit is gone"),
        (lambda s: model(s, "SubAreaRequest")["properties"].pop("age_range"), "age_range is gone"),
        (lambda s: model(s, "SubAreaRequest")["required"].append("seed"), "now requires ['seed']"),
        (lambda s: model(s, "SubAreaRequest")["properties"]["on_invalid"]["enum"].pop(), "fewer values"),
        (lambda s: model(s, "SubAreaRequest")["properties"]["confidence"].update(minimum=0.9), "tighter minimum"),
        (lambda s: model(s, "SubAreaRequest")["properties"]["confidence"].update(default=0.9), "another default"),
        (lambda s: model(s, "Estimate")["properties"].pop("se"), "se is gone"),
        (lambda s: model(s, "Job")["properties"]["id"].update(type="integer"), "id has another type"),
    ],
)
def test_the_comparison_finds_each_kind_of_break(change, words):
    old = json.loads(unpacked(RELEASES[0], "openapi.json"))
    change(new := copy.deepcopy(old))
    assert any(words in line for line in breaks(old, new))


def same_figures(old, new):
    """Whether `new` holds everything in `old`, to rounding error. Wording may change."""
    if isinstance(old, dict):
        return all(name in new and same_figures(value, new[name]) for name, value in old.items() if name != "flags")
    if isinstance(old, list):
        return len(old) == len(new) and all(map(same_figures, old, new))
    return new == (pytest.approx(old, rel=1e-3, abs=1e-6) if isinstance(old, float) else old)


def test_a_releases_database_opens_whole_and_its_requests_are_answered(release, tmp_path, database_url):
    kept, file = json.loads(unpacked(release, "contents.json")), tmp_path / "underfive.sqlite"
    file.write_bytes(unpacked(release, "database.sqlite"))
    if not database_url.startswith("sqlite"):
        assert command("restore", file, env=environment(tmp_path, database_url=database_url)).returncode == 0
    with Server(tmp_path, database_url=database_url, job_workers=1) as server:
        client = server.client
        client.headers["X-API-Key"] = kept["key"]
        for result in kept["results"]:
            url = f"/v1/results/{result['id']}"
            stored = client.get(url)
            assert hashlib.sha256(stored.content).hexdigest() == result["sha256"]
            assert client.get(f"{url}/request").json() == result["request"]
            if not database_url.startswith("sqlite"):  # exports and methods do not depend on the database
                continue
            assert client.get(f"{url}?format=xlsx").status_code == 200
            method = stored.json()["method"]
            if not result["named_by_another"]:  # delete it, so that it is computed again
                client.delete(url)
            again = client.post(f"/v1/{method}", json=result["request"]).raise_for_status().json()
            assert stored.json()["details"].keys() <= again["details"].keys(), method
            if METHODS[method].revision == result["revision"]:
                assert same_figures(stored.json()["estimates"], again["estimates"]), f"raise the revision of {method}"
        for url, reply in kept["replies"].items():
            assert same_figures(reply, client.get(url).json()), url
        if database_url.startswith("sqlite"):  # a backup leaves out jobs under way
            assert finished(client, kept["queued_job"])["status"] == "succeeded"
    with closing(open_database(database_url)) as database:
        for dataset_id, sha256 in kept["datasets"].items():
            with Library(database, kept["owner"]).dataset(dataset_id).open() as stream:
                assert hashlib.sha256(stream.read()).hexdigest() == sha256
