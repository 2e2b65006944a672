"""Every route is taken from the route table, so that a new one can't be forgotten."""

import re

import httpx
import pytest

from tests.samples import codes, counts, upload
from tests.server import Server, command, environment
from underfive.api.app import create_app
from underfive.settings import Settings
from underfive.storage.database import Database

_PATHS = create_app(Settings(), Database("sqlite:///never-opened")).openapi()["paths"]
ROUTES = [(verb.upper(), path) for path, verbs in _PATHS.items() for verb in verbs]
GUARDED = [route for route in ROUTES if route[1].startswith("/v1/")]
OWNED = [route for route in GUARDED if "{id}" in route[1] and "schedules" not in route[1]]  # see tests/dhis2 for those


def filled(path, **values):
    return re.sub(r"\{(\w+)(:path)?\}", lambda match: values.get(match[1], "x"), path)


def client_of(server, key):
    return httpx.Client(base_url=server.url, headers={"Authorization": f"Bearer {key}"}, trust_env=False, timeout=120)


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("locked"), max_running_jobs=2) as server:
        server.keys = {owner: server.new_key(owner) for owner in ("north", "south")}
        server.north, server.south = (client_of(server, key) for key in server.keys.values())
        yield server


@pytest.fixture(scope="module")
def norths(locked):
    """The id of one stored thing of each kind."""
    return {
        "results": locked.north.post("/v1/direct", json=counts()).json()["id"],
        "datasets": upload(locked.north).json()["id"],
        "jobs": locked.north.post("/v1/direct?async=true", json=counts()).json()["id"],
    }


def test_only_monitoring_is_outside_v1():
    assert {path for _, path in set(ROUTES) - set(GUARDED)} == {"/health", "/ready", "/metrics"}


@pytest.mark.parametrize(("verb", "path"), GUARDED)
def test_once_a_key_exists_every_route_needs_one(locked, verb, path):
    assert codes(locked.client.request(verb, filled(path))) == (401, "key_missing")
    assert codes(locked.client.request(verb, filled(path), headers={"X-API-Key": "u5_guess"})) == (401, "key_unknown")
    key = locked.keys["south"]
    for header in ({"Authorization": f"Bearer {key}"}, {"Authorization": f"ApiToken {key}"}, {"X-API-Key": key}):
        assert locked.client.request(verb, filled(path), headers=header).status_code in (200, 404, 422)


@pytest.mark.parametrize(("verb", "path"), OWNED)
def test_another_owners_things_do_not_exist(locked, norths, verb, path):
    kind = path.split("/")[2]
    assert codes(locked.south.request(verb, filled(path, id=norths[kind]))) == (404, f"unknown_{kind[:-1]}")
    assert locked.north.get(f"/v1/{kind}/{norths[kind]}").json().get("status") != "cancelled"
    assert locked.north.get(f"/v1/{kind}/{norths[kind]}").status_code == 200


@pytest.mark.parametrize("kind", ["results", "datasets", "jobs"])
def test_lists_hold_only_ones_own(locked, norths, kind):
    assert norths[kind] in locked.north.get(f"/v1/{kind}").text
    assert norths[kind] not in locked.south.get(f"/v1/{kind}").text


def test_chaining_cannot_reach_another_owner(locked, norths):
    south = locked.south
    assert codes(south.post("/v1/direct", json={"data": {"dataset": norths["datasets"]}})) == (422, "unknown_dataset")
    assert codes(south.post("/v1/direct", json={"data": {"result": norths["results"]}})) == (422, "unknown_result")
    own = south.post("/v1/direct", json=counts()).json()["id"]
    joined = south.get(f"/v1/results/{own}", params={"format": "geojson", "boundaries": norths["datasets"]})
    assert codes(joined) == (422, "unknown_dataset")


def test_the_cache_does_not_tell_what_another_owner_asked(locked):
    request = counts()
    first, second = (client.post("/v1/direct", json=request) for client in (locked.north, locked.south))
    assert "miss" in second.headers["cache-status"]
    assert first.json()["id"] != second.json()["id"]


def test_replacing_a_key_keeps_its_owners_data(locked):
    old = client_of(locked, locked.new_key("east"))
    url = upload(old).json()["url"]
    key_id = next(
        line.split()[0] for line in command("keys", "list", env=locked.env).stdout.splitlines() if "east" in line
    )
    assert command("keys", "revoke", key_id, env=locked.env).returncode == 0
    assert codes(old.get(url)) == (401, "key_unknown")
    assert client_of(locked, locked.new_key("east")).get(url).status_code == 200


def test_jobs_past_the_limit_wait_for_a_cancellation(locked):
    jobs = [locked.south.post("/v1/direct?async=true", json=counts()) for _ in range(3)]
    assert codes(jobs[2]) == (429, "job_limit")
    assert locked.south.delete(jobs[0].json()["url"]).json()["status"] == "cancelled"
    assert locked.south.post("/v1/direct?async=true", json=counts()).status_code == 202


def test_no_key_reaches_the_log(locked, norths):
    assert '"owner":"north"' in locked.log
    assert not any(key in locked.log for key in locked.keys.values())


@pytest.mark.parametrize(("verb", "path"), ROUTES)
def test_without_keys_a_foreign_host_is_refused(client, verb, path):
    assert codes(client.request(verb, filled(path), headers={"Host": "rebound.example"})) == (403, "foreign_host")


@pytest.mark.parametrize(("verb", "path"), [route for route in GUARDED if route[0] != "GET"])
def test_without_keys_another_site_cannot_write(server, verb, path):
    for headers in ({"Origin": "https://other.example"}, {"Origin": "null"}, {"Sec-Fetch-Site": "cross-site"}):
        assert codes(server.client.request(verb, filled(path), headers=headers)) == (403, "cross_site")
    assert server.client.request(verb, filled(path), headers={"Origin": server.url}).status_code in (404, 422)


def test_it_will_not_listen_to_the_network_without_keys(tmp_path):
    refused = command("serve", "--host", "0.0.0.0", env=environment(tmp_path))
    assert refused.returncode == 1
    assert "underfive keys create" in refused.stderr


def test_the_rate_is_limited_for_each_owner_and_revoking_every_key_keeps_the_lock(tmp_path):
    with Server(tmp_path, max_requests_per_minute=3) as server:
        keys = [server.new_key(owner) for owner in ("north", "south")]
        north, south = (client_of(server, key) for key in keys)
        assert [north.get("/v1/results").status_code for _ in range(4)] == [200, 200, 200, 429]
        assert south.get("/v1/results").status_code == 200
        for key in keys:
            command("keys", "revoke", key, env=server.env)
        assert server.client.get("/v1/results").status_code == 401
