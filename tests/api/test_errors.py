import json
import socket

import pytest

from tests.gated import LAUNCHER, ROWS
from tests.samples import CSV, codes, counts, upload
from tests.server import Server, finished, wait_until
from underfive.resources import EXAMPLES


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    limits = {"max_body_bytes": 2000, "max_upload_bytes": 100_000, "max_storage_bytes": 150_000}
    with Server(tmp_path_factory.mktemp("strict"), launcher=LAUNCHER, **limits) as server:
        yield server


def test_an_error_names_field_row_and_area_and_quotes_the_request_id(client):
    reply = client.post("/v1/direct", json={"data": [{"area": "Alpha", "births": 3, "deaths": 70}]})
    assert codes(reply) == (422, "impossible_count")
    (error,) = reply.json()["errors"]
    assert (error["field"], error["row"], error["area"]) == ("data.deaths", 1, "Alpha")
    assert reply.json()["request_id"] == reply.headers["x-request-id"]


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"{",
        b"[]",
        b'{"data": NaN}',
        b"\xff\xfe",
        b'{"data": "\\ud800"}',
        b"[" * 100_000,
        b'{"data": [{"area": 1e999}]}',
    ],
    ids=range(8),
)
def test_a_body_that_is_no_request_is_refused(client, body):
    assert codes(client.post("/v1/direct", content=body))[0] == 422


@pytest.mark.parametrize("form", ["{path}", '{{"file": "{path}"}}', '{{"dataset": "{path}"}}'])
def test_a_request_cannot_name_a_file_on_the_server(client, tmp_path, form):
    (tmp_path / "counts.csv").write_bytes(CSV)
    table = form.format(path=tmp_path / "counts.csv")
    reply = client.post("/v1/direct", json={"data": json.loads(table) if table.startswith("{") else table})
    assert reply.status_code == 422
    assert "North" not in reply.text


def test_a_mistyped_route_or_parameter_gets_the_nearest_name(client):
    assert "'/v1/sub-area'" in client.post("/v1/subarea", json={}).json()["detail"]
    assert "'format'" in client.post("/v1/direct?fromat=csv", json=counts()).json()["detail"]
    assert codes(client.get("/v1/direct")) == (405, "method_not_allowed")
    assert codes(client.get("/v1/results?limit=0")) == (422, "invalid_option")
    assert codes(client.get("/v1/results/%00")) == (404, "unknown_result")


def test_a_body_past_the_limit_is_refused_whether_or_not_it_states_its_length(strict):
    assert codes(strict.client.post("/v1/direct", content=b" " * 2001)) == (413, "body_too_large")
    assert codes(strict.client.post("/v1/direct", content=iter([b" " * 1500] * 2))) == (413, "body_too_large")
    assert codes(upload(strict.client, CSV * 5000)) == (413, "body_too_large")


def test_storage_past_the_limit_is_refused_until_something_is_deleted(strict):
    content = CSV + b"".join(b"Area %d,10,1\n" % n for n in range(6000))
    first = upload(strict.client, content)
    assert codes(upload(strict.client, content)) == (413, "storage_limit")
    strict.client.delete(first.json()["url"])
    assert strict.client.delete(upload(strict.client, content).json()["url"]).status_code == 204


def test_an_upload_that_breaks_off_leaves_nothing(strict):
    head = "POST /v1/datasets HTTP/1.1\r\nHost: localhost\r\nContent-Type: multipart/form-data; boundary=b\r\n"
    part = '--b\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'
    with socket.create_connection(("127.0.0.1", strict.client.base_url.port)) as connection:
        connection.sendall(f"{head}Content-Length: 90000\r\n\r\n{part}".encode() + CSV)
    wait_until(lambda: '"status":499' in strict.log)
    assert strict.client.get("/v1/datasets").json()["total"] == 0


def test_an_upload_must_be_a_file(client):
    assert codes(client.post("/v1/datasets", content=CSV)) == (422, "missing_file")
    assert codes(client.post("/v1/datasets", content=CSV, headers={"Content-Type": "multipart/form-data"}))[0] == 422


def test_a_fault_of_ours_is_logged_under_its_request_id_without_the_users_data(strict):
    reply = strict.client.post("/v1/gated", json={"data": ROWS, "trouble": "raise"})
    assert codes(reply) == (500, "internal_error")
    lines = [json.loads(line) for line in strict.log.splitlines()]
    fault = next(line for line in lines if line["event"] == "request_fault")
    assert (fault["request_id"], fault["error"]) == (reply.json()["request_id"], "ValueError")
    assert ROWS[0]["area"] not in strict.log + reply.text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_request_saved_on_windows_serves_as_a_job_and_for_figures(client, encoding):
    job = client.post("/v1/direct?async=true", content=json.dumps(counts()).encode(encoding)).json()
    assert client.get(finished(client, job)["result_url"] + "/figures/ranks").status_code == 200


def test_a_result_outlives_the_boundaries_that_its_request_named(client):
    shapes, series = (
        upload(client, (EXAMPLES / name).read_bytes(), name).json()
        for name in ("simulated-districts.geojson", "simulated-districts-series.csv")
    )
    request = {"data": {"dataset": series["id"]}, "boundaries": {"dataset": shapes["id"]}, "models": ["linear"]}
    url = f"/v1/results/{client.post('/v1/space-time', json=request).json()['id']}"
    client.delete(shapes["url"])
    assert client.get(f"{url}/figures/ranks").status_code == 200
    assert codes(client.get(f"{url}?format=geojson")) == (422, "missing_option")


def test_head_answers_as_get_does_and_a_closing_slash_is_harmless(client):
    result = client.post("/v1/direct/", json=counts())
    for path in ("/health", "/ready", f"/v1/results/{result.json()['id']}"):
        head = client.head(path)
        assert (head.status_code, head.content) == (200, b"")
        assert head.headers["content-length"] == client.get(path).headers["content-length"]


def test_a_compressed_body_and_a_two_digit_year_are_named(client):
    assert "compressed" in client.post("/v1/direct", content=b"\x1f\x8b", headers={"Content-Encoding": "gzip"}).text
    assert codes(client.post("/v1/direct?format=dhis2&year=24", json=counts())) == (422, "invalid_option")


def test_options_that_leave_a_file_no_rows_are_refused(client):
    file = {"dataset": "example:myanmar-districts.csv", "header_row": 2, "last_row": 2}
    assert client.post("/v1/estimate", json={"files": [file]}).status_code == 422
