import json
import re
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.gated import LAUNCHER, ROWS, starts
from tests.samples import counts
from tests.server import Server, command, finished, wait_until
from underfive.storage.database import has_wal_reset_bug

ORIGIN = "https://dhis2.example"


@pytest.fixture(scope="module")
def proxied(tmp_path_factory):
    settings = {
        "path_prefix": "mortality/",
        "cors_origins": f"{ORIGIN}/, https://b.example",
        "allowed_hosts": "stats.example",
    }
    with Server(tmp_path_factory.mktemp("proxied"), workers=2, **settings) as server:
        yield server


@pytest.mark.parametrize("prefix", ["/mortality", ""], ids=["proxy keeps the prefix", "proxy strips it"])
def test_everything_is_served_under_a_prefix(proxied, prefix):
    client = proxied.client
    assert client.post(f"{prefix}/v1/direct", json=counts(), headers={"Host": "stats.example"}).status_code == 200
    assert client.get(f"{prefix}/openapi.json").json()["servers"] == [{"url": "/mortality"}]
    links = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", client.get(f"{prefix}/docs").text)
    assert len(links) >= 3
    for link in links:
        assert link.startswith("/mortality/")
        assert client.get(prefix + link.removeprefix("/mortality")).status_code == 200


def test_the_bare_prefix_leads_to_the_page_and_a_start_warns_only_of_its_database(proxied):
    assert proxied.client.get("/mortality").headers["location"] == "/mortality/"
    warnings = {line["event"] for line in map(json.loads, proxied.log.splitlines()) if line["level"] != "info"}
    assert warnings == {"database_created", *(["sqlite_wal_reset_bug"] if has_wal_reset_bug() else [])}


def test_a_listed_origin_may_call_and_can_read_errors(proxied):
    asking = {
        "Origin": ORIGIN,
        "Access-Control-Request-Method": "POST",
        "Access-Control-Request-Headers": "authorization",
    }
    assert proxied.client.options("/v1/direct", headers=asking).status_code == 200
    reply = proxied.client.post("/v1/direct", json={}, headers={"Origin": ORIGIN, "Sec-Fetch-Site": "cross-site"})
    assert (reply.status_code, reply.headers["access-control-allow-origin"]) == (422, ORIGIN)


def test_metrics_count_the_requests_of_all_processes(proxied):
    request = counts()
    for _ in range(8):
        proxied.client.post("/v1/beta-binomial", json=request, headers={"Connection": "close"})
    text = proxied.client.get("/metrics").text
    assert 'underfive_answers_total{cache="hit",method="beta-binomial"} 7.0' in text
    assert 'underfive_jobs{status="queued"} 0.0' in text


def test_a_port_in_use_and_a_misspelt_setting_are_named_before_anything_starts(proxied):
    done = command("serve", env=proxied.env | {"UNDERFIVE_RETENTION_DAY": "9", "UNDERFIVE_HMIS_TOKEN": "secret"})
    warning, refusal = done.stderr.splitlines()
    assert '"nearest":"UNDERFIVE_RETENTION_DAYS"' in warning
    assert (done.returncode, "--port" in refusal) == (1, True)


def test_stopping_lets_a_request_under_way_finish(tmp_path):
    with Server(tmp_path, launcher=LAUNCHER) as server, ThreadPoolExecutor() as pool:
        reply = pool.submit(server.client.post, "/v1/gated", json={"data": ROWS, "gate": "open"})
        wait_until(lambda: starts(tmp_path))
        server.process.terminate()
        wait_until(lambda: not psutil.Process(server.process.pid).net_connections()[1:])  # it no longer listens
        (tmp_path / "open").touch()
        assert reply.result().json()["estimates"][0]["value"] == 50
        assert server.process.wait(60) == 0


def test_serve_restarts_its_worker_and_never_leaves_one_behind(tmp_path):
    with Server(tmp_path, job_workers=1) as server:
        wait_until(lambda: "worker_started" in server.log)
        psutil.Process(server.process.pid).children()[0].kill()
        job = server.client.post("/v1/direct", json=counts(), headers={"Prefer": "respond-async"}).json()
        assert finished(server.client, job)["status"] == "succeeded"
        (worker,) = psutil.Process(server.process.pid).children()
        server.process.kill()
        wait_until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
