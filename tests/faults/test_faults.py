"""What goes wrong on real machines, with real processes on SQLite and PostgreSQL."""

import hashlib
import os
import random
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress

import httpx
import pytest

from tests.faults import forking
from tests.gated import LAUNCHER, ROWS, starts
from tests.samples import CSV, codes, counts, upload
from tests.server import Server, Worker, environment, finished, wait_until
from underfive.running.library import Library
from underfive.storage.migration import open_database


@pytest.mark.long
def test_many_kills_during_writes_lose_no_acknowledged_result(tmp_path, database_url):
    results, datasets, chance = {}, {}, random.Random(0)
    content = CSV + b"".join(b"Area %d,10,1\n" % n for n in range(2000))

    def write_until_killed(client, uploading):
        with suppress(httpx.TransportError):
            while True:
                reply = upload(client, content) if uploading else client.post("/v1/direct", json=counts())
                (datasets if uploading else results)[reply.raise_for_status().json()["id"]] = reply.content

    with Server(tmp_path, database_url=database_url, launcher=forking.LAUNCHER) as server, ThreadPoolExecutor() as pool:
        for _ in range(20):
            before = len(results)
            writers = [pool.submit(write_until_killed, server.client, n == 0) for n in range(4)]
            wait_until(lambda before=before: len(results) > before)
            time.sleep(chance.uniform(0, 0.05))
            os.kill(forking.serving_process(server), signal.SIGKILL)
            for writer in writers:
                writer.result()
            forking.start_another(server)
        assert {result_id: server.client.get(f"/v1/results/{result_id}").content for result_id in results} == results
        listed = {item["id"] for item in server.client.get("/v1/datasets?limit=1000").json()["items"]}
    assert listed >= set(datasets) != set()
    with closing(open_database(database_url)) as database:
        for dataset_id in listed:  # acknowledged or not, what can be seen is whole
            with Library(database, "local").dataset(dataset_id).open() as stream:
                assert hashlib.sha256(stream.read()).digest() == hashlib.sha256(content).digest()


def test_a_database_restart_under_load_gives_503_and_then_recovery(tmp_path, postgresql, postgresql_url):
    replies, stop = [], threading.Event()

    def load(client):
        deadline = time.monotonic() + 120
        while not stop.wait(0.02) and time.monotonic() < deadline:
            replies.append(client.post("/v1/direct", json=counts()))

    settings = {"database_url": postgresql_url, "launcher": LAUNCHER}
    with Server(tmp_path, **settings) as server, Worker(tmp_path, **settings), ThreadPoolExecutor() as pool:
        job = server.client.post("/v1/gated?async=true", json={"data": ROWS, "gate": "gate"}).json()
        clients = [pool.submit(load, server.client) for _ in range(4)]
        try:
            wait_until(lambda: len(replies) > 10 and starts(tmp_path))
            postgresql.stop()
            wait_until(lambda: replies[-1].status_code == 503)
            (tmp_path / "gate").touch()
            assert codes(server.client.get("/ready")) == (503, "database_unavailable")
            assert server.client.get("/health").status_code == 200
            postgresql.start()
            wait_until(lambda: replies[-1].status_code == 200)
        finally:
            stop.set()
            postgresql.ensure_postgres_running()
        for client in clients:
            client.result()
        assert {reply.status_code for reply in replies} == {200, 503}
        for reply in filter(lambda reply: reply.is_success, replies):
            assert server.client.get(f"/v1/results/{reply.json()['id']}").content == reply.content
        assert finished(server.client, job)["status"] == "succeeded"
        later = server.client.post("/v1/direct?async=true", json=counts()).json()
        assert finished(server.client, later)["status"] == "succeeded"


def test_processes_that_migrate_at_once_all_start(tmp_path, database_url):
    code = "import os; from underfive.storage.migration import open_database as o; print(flush=True); input(); "
    line = [sys.executable, "-c", code + "o(os.environ['UNDERFIVE_DATABASE_URL'])"]
    pipes = {
        "stdin": subprocess.PIPE,
        "stdout": subprocess.PIPE,
        "env": environment(tmp_path, database_url=database_url),
    }
    with ExitStack() as stack:
        processes = [stack.enter_context(subprocess.Popen(line, bufsize=0, **pipes)) for _ in range(5)]
        for process in processes:
            process.stdout.readline()
        for process in processes:
            process.stdin.write(b"\n")
        assert [process.wait(120) for process in processes] == [0] * 5


def test_fifty_identical_requests_at_once_compute_once(tmp_path, database_url):
    with Server(tmp_path, database_url=database_url, launcher=LAUNCHER) as server, ThreadPoolExecutor(50) as pool:
        cached = counts()
        server.client.post("/v1/direct", json=cached)
        waiting = [pool.submit(server.client.post, "/v1/gated", json={"data": ROWS, "gate": "gate"}) for _ in range(50)]
        wait_until(lambda: starts(tmp_path))
        assert server.client.get("/health").status_code == 200
        assert server.client.post("/v1/direct", json=cached).headers["cache-status"] == "underfive; hit"
        (tmp_path / "gate").touch()
        assert len({reply.result().raise_for_status().content for reply in waiting}) == 1
    assert len(starts(tmp_path)) == 1


def test_processes_that_share_only_postgresql_serve_each_others_work(tmp_path, postgresql_url):
    with ExitStack() as stack:
        processes = []
        for number, kind in enumerate((Server, Server, Worker, Worker)):
            (folder := tmp_path / str(number)).mkdir()
            process = kind(folder, database_url=postgresql_url, launcher=LAUNCHER)
            process.env |= {"TMPDIR": str(folder), "HOME": str(folder)}
            processes.append(stack.enter_context(process))
        one, other = (server.client for server in processes[:2])
        table = {"dataset": upload(one).json()["id"]}
        jobs = [
            other.post("/v1/gated?async=true", json={"data": table, "gate": "../gate", "seed": n}).json()
            for n in (1, 2)
        ]
        wait_until(lambda: all(starts(worker.folder) for worker in processes[2:]), what="a job on each worker")
        (tmp_path / "gate").touch()
        for job in jobs:
            result = other.get(finished(one, job)["result_url"]).json()
            assert [row["area"] for row in result["estimates"]] == ["North", "South", "East"]
        assert (
            one.post("/v1/gated", json={"data": table, "gate": "../gate", "seed": 1})
            .headers["cache-status"]
            .endswith("hit")
        )
