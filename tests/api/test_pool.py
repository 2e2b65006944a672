"""Heavy, abandoned and unlucky work, with real processes."""

import gzip
import io
import json
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest

from tests.gated import LAUNCHER, ROWS, starts
from tests.samples import codes, counts, upload
from tests.server import Server, finished, wait_until
from underfive import trial
from underfive.analyses.registry import METHODS
from underfive.storage import keys
from underfive.storage.database import Database
from underfive.tables.files.packing import Content
from underfive.tables.sources.frames import StoredFile


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("pool"), launcher=LAUNCHER, computing_processes=3) as server:
        database = Database(server.env["UNDERFIVE_DATABASE_URL"])
        server.keys = {owner: keys.create(database, owner) for owner in ("north", "south")}
        server.client.headers["X-API-Key"] = server.keys["north"]
        database.close()
        yield server


@pytest.fixture
def service(running):
    (running.folder / "starts").unlink(missing_ok=True)
    return running


def asking(server, owner="north", **options):
    """A connection that has sent a request for `gated`, and can be closed as a client that leaves would."""
    body = json.dumps({"data": ROWS, "gate": "never", "silent": True} | options)
    key = getattr(server, "keys", {}).get(owner, "")
    connection = socket.create_connection(("127.0.0.1", server.client.base_url.port), timeout=120)
    head = f"POST /v1/gated HTTP/1.1\r\nHost: localhost\r\nX-API-Key: {key}\r\nContent-Length: {len(body)}\r\n\r\n"
    connection.sendall((head + body).encode())
    return connection


def status_of(connection):
    return int(connection.recv(4096)[9:12])


def started(server, count):
    return wait_until(lambda: len(found := starts(server.folder)) >= count and found, what=f"{count} starts")


def has_ended(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


def test_light_work_stays_in_the_http_process_until_it_takes_too_long(service):
    service.client.post("/v1/gated", json={"data": ROWS, "light": True}).raise_for_status()
    assert starts(service.folder) == [service.process.pid]
    with asking(service, light=True, silent=False, gate="moved") as connection:
        _, tried, moved = started(service, 3)
        (service.folder / "moved").touch()
        assert status_of(connection) == 200
    assert tried == service.process.pid != moved


def test_work_goes_on_for_a_duplicate_and_stops_when_the_last_client_leaves(service):
    with asking(service) as first, asking(service) as second:
        (pid,) = started(service, 1)
        service.client.post("/v1/direct", json=counts())  # by its end, the second has joined
        first.close()
        time.sleep(0.5)
        assert not has_ended(pid)
        second.close()
        wait_until(lambda: has_ended(pid), seconds=10)
    assert starts(service.folder) == [pid]


def test_one_owner_cannot_take_every_process_and_duplicates_take_none(service):
    connections = [asking(service, gate="open", seed=seed) for seed in (1, 1, 1, 1, 2, 3, 4)]
    started(service, 2)
    assert service.client.post("/v1/direct", json=counts()).status_code == 200
    with asking(service, "south", gate=".") as other:
        assert status_of(other) == 200
    assert len(starts(service.folder)) == 3
    (service.folder / "open").touch()
    assert [status_of(connection) for connection in connections] == [200] * 7
    assert len(starts(service.folder)) == 5
    for connection in connections:
        connection.close()


@pytest.mark.parametrize("trouble", ["hoard", "die"], ids=["past its limit", "killed by the system"])
def test_running_out_of_memory_costs_one_request(service, trouble):
    with asking(service, gate=trouble) as bystander:
        started(service, 1)
        reply = service.client.post("/v1/gated", json={"data": ROWS, "trouble": trouble})
        assert codes(reply) == (422, "out_of_memory")
        (service.folder / trouble).touch()
        assert status_of(bystander) == 200


def test_a_large_request_its_result_and_its_exports_come_whole(service):
    rows = [{"area": f"Area {n}", "births": 100 + n, "deaths": n % 7} for n in range(6000)]
    first, again = (service.client.post("/v1/direct", json={"data": rows}) for _ in range(2))
    assert (len(first.content) > 2**20, first.content == again.content) == (True, True)
    assert [reply.headers["cache-status"].endswith("hit") for reply in (first, again)] == [False, True]
    url = f"/v1/results/{first.json()['id']}"
    assert len(service.client.get(f"{url}?format=csv").text.splitlines()) == 6001
    assert service.client.get(f"{url}?lang=fr").json()["estimates"] == first.json()["estimates"]
    rows[5000]["deaths"] = 10**6
    assert service.client.post("/v1/direct", json={"data": rows}).json()["errors"][0]["row"] == 5001


def test_a_small_file_that_unpacks_to_much_is_read_in_the_pool():
    packed = gzip.compress(b"area,births,deaths\n" + b"North,1200,31\n" * 200_000)
    file = StoredFile("a.csv.gz", len(packed), lambda: "0" * 64, lambda: io.BytesIO(packed))
    with trial.on_trial(), pytest.raises(trial.Heavy):
        list(Content(file, "file", "gzip", None).blocks())


def test_estimate_stores_its_steps_and_gives_one_result_in_the_pool_and_as_a_job(client):
    request = METHODS["estimate"].example() | {"title": "Pooled"}
    direct = client.post("/v1/estimate", json=request).raise_for_status().json()
    steps = [client.get(f"/v1/results/{step['result']}").json() for step in direct["details"]["steps"]]
    assert [step["method"] for step in steps] == [step["method"] for step in direct["details"]["steps"]]
    for result in (direct, steps[-1]):
        client.delete(f"/v1/results/{result['id']}")
    job = finished(client, client.post("/v1/estimate?async=true", json=request).json())
    assert (job["result_id"], client.get(job["result_url"]).json()["estimates"]) == (direct["id"], direct["estimates"])
    assert client.get(f"{job['result_url']}/summary").json()["title"] == "Pooled"


def test_a_large_upload_that_cannot_be_read_leaves_nothing(service):
    assert codes(upload(service.client, b"PK\x03\x04" + bytes(200_000), "a.zip")) == (422, "unreadable_file")
    database = Database(service.env["UNDERFIVE_DATABASE_URL"])
    with database.read() as connection:
        assert connection.exec_driver_sql("SELECT count(*) FROM dataset_pieces").scalar() == 0
    database.close()


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL], ids=["SIGTERM", "SIGKILL"])
def test_stopping_does_not_wait_for_work_past_the_deadline_and_leaves_no_process(tmp_path, how):
    with Server(tmp_path, launcher=LAUNCHER, shutdown_seconds=1) as server, ThreadPoolExecutor() as pool:
        reply = pool.submit(server.client.post, "/v1/gated", json={"data": ROWS, "gate": "never", "silent": True})
        started(server, 1)
        family = psutil.Process(server.process.pid).children(recursive=True)
        server.process.send_signal(how)
        server.process.wait(20)
        wait_until(lambda: all(has_ended(process.pid) for process in family), seconds=20)
        if how == signal.SIGTERM:
            assert (server.process.returncode, *codes(reply.result())) == (0, 503, "shutting_down")
