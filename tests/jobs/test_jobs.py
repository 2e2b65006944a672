"""Jobs, with real processes on SQLite and PostgreSQL."""

import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest

from tests.gated import LAUNCHER, ROWS, starts
from tests.samples import codes, counts
from tests.server import Server, Worker, command, finished, wait_until
from underfive.jobs.queue import Queue
from underfive.running.library import Library
from underfive.storage.database import Database
from underfive.storage.migration import open_database


class Cluster:
    """One API process, and workers on demand."""

    def __init__(self, stack, folder, database_url):
        self.stack, self.folder = stack, folder
        self.settings = {"database_url": database_url, "launcher": LAUNCHER}
        self.server = stack.enter_context(Server(folder, **self.settings))
        self.client = self.server.client

    def worker(self, **settings):
        return self.stack.enter_context(Worker(self.folder, **self.settings, **settings))

    def submit(self, **options):
        reply = self.client.post("/v1/gated?async=true", json={"data": ROWS, **options})
        assert reply.status_code == 202
        return reply.json()

    def wait_for_starts(self, count):
        wait_until(lambda: len(starts(self.folder)) == count, what=f"{count} starts")

    def open_gate(self, job):
        (self.folder / "gate").touch()
        return finished(self.client, job)


@pytest.fixture
def cluster(tmp_path, database_url):
    with ExitStack() as stack:
        yield Cluster(stack, tmp_path, database_url)


def test_a_job_gives_the_result_that_a_plain_request_gives(client):
    request = counts()
    reply = client.post("/v1/beta-binomial", json=request, headers={"Prefer": "respond-async"})
    assert (reply.status_code, reply.headers["location"]) == (202, reply.json()["url"])
    job = finished(client, reply.json())
    plain = client.post("/v1/beta-binomial", json=request)
    assert plain.headers["cache-status"] == "underfive; hit"
    assert client.get(job["result_url"]).content == plain.content
    assert client.post("/v1/beta-binomial?async=true", json=request).json()["status"] == "succeeded"


def test_bad_options_are_refused_at_once_and_bad_rows_fail_the_job(client):
    assert codes(client.post("/v1/direct?async=true", json=counts() | {"confidense": 1})) == (422, "unknown_option")
    job = client.post("/v1/direct?async=true", json={"data": [{"area": "A", "births": 1, "deaths": 2}]}).json()
    assert [(error["row"], error["area"]) for error in finished(client, job)["errors"]] == [(1, "A")]


def test_twins_compute_once_a_job_shows_progress_and_it_can_be_cancelled(cluster):
    cluster.worker()
    cached = counts()
    cluster.client.post("/v1/direct", json=cached)
    with ThreadPoolExecutor(10) as pool:
        jobs = list(pool.map(lambda _: cluster.submit(gate="gate"), range(10)))
    assert len({job["id"] for job in jobs}) == 1
    wait_until(lambda: cluster.client.get(jobs[0]["url"]).json()["phase"] == "Waiting at the gate")
    assert cluster.client.post("/v1/direct", json=cached).headers["cache-status"] == "underfive; hit"
    waiting = cluster.submit(gate="never")
    for job in (waiting, jobs[0]):
        assert cluster.client.delete(job["url"]).json()["status"] == "cancelled"

    again = cluster.submit(gate="gate")
    cluster.wait_for_starts(2)  # the worker is free again, and never started the job that was waiting
    assert cluster.open_gate(again)["status"] == "succeeded"
    assert len(starts(cluster.folder)) == 2

    pruned = command("prune", "--days", "0", env=cluster.server.env)
    assert pruned.stdout.strip() == "Deleted results: 2, datasets: 0, jobs: 3"
    assert cluster.client.get(again["url"]).status_code == 404


def test_one_owners_queue_does_not_hold_up_anothers_first_job(tmp_path):
    with closing(open_database(f"sqlite:///{tmp_path}/underfive.sqlite")) as database:
        queue, libraries = Queue(database), [Library(database, owner) for owner in "aaab"]
        ids = [queue.submit(each, "direct", json.dumps(counts()).encode(), str(n)) for n, each in enumerate(libraries)]
        with Worker(tmp_path):
            ended = [
                wait_until(lambda each=each, id=id: each.jobs.get(id)["finished_at"])
                for each, id in zip(libraries, ids, strict=True)
            ]
    assert ended[0] < ended[3] < ended[1] < ended[2]


def test_a_job_survives_the_killing_of_everything(cluster):
    worker = cluster.worker()
    running = cluster.submit(gate="gate")
    cluster.wait_for_starts(1)
    waiting = cluster.submit(seed=1)
    worker.kill()
    cluster.server.kill()
    cluster.server.start()
    cluster.worker()
    assert cluster.open_gate(running)["status"] == finished(cluster.client, waiting)["status"] == "succeeded"


def test_a_silent_workers_job_is_taken_over(cluster):
    first = cluster.worker(worker_timeout_seconds=3)
    job = cluster.submit(gate="gate")
    cluster.wait_for_starts(1)
    second = cluster.worker(worker_timeout_seconds=3)
    with closing(Database(cluster.settings["database_url"])) as database, database.write() as connection:
        if not database.file:  # hold the locks for this moment, or the frozen worker might keep one
            connection.exec_driver_sql("LOCK jobs, workers")
        os.kill(first.process.pid, signal.SIGSTOP)  # alive but silent, like a machine that is cut off
    cluster.wait_for_starts(2)
    assert starts(cluster.folder) == [first.process.pid, second.process.pid]
    assert cluster.open_gate(job)["status"] == "succeeded"


@pytest.mark.long
def test_a_job_that_always_fails_ends_with_its_reason(cluster):
    worker = cluster.worker()
    (error,) = finished(cluster.client, cluster.submit(trouble="raise"))["errors"]
    assert (error["code"], "ValueError" in error["message"]) == ("internal_error", True)
    assert ROWS[0]["area"] not in worker.log

    assert finished(cluster.client, cluster.submit(trouble="hoard"))["errors"][0]["code"] == "out_of_memory"

    job = cluster.submit(trouble="die")
    for _ in range(3):
        worker.process.wait(90)
        worker = cluster.worker()
    assert [error["code"] for error in finished(cluster.client, job)["errors"]] == ["worker_died"]
