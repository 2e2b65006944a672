import csv
import io
import json

from tests.samples import codes, counts, upload
from tests.server import Server


def test_a_repeat_is_served_from_the_database_even_after_a_restart(tmp_path, database_url):
    request = counts()
    with Server(tmp_path, database_url=database_url) as server:
        first = server.client.post("/v1/beta-binomial", json=request)
        second = server.client.post("/v1/beta-binomial", json=request)
        assert server.stop() == 0
        third = server.start().client.post("/v1/beta-binomial", json={"confidence": 0.95} | request)
    assert [reply.headers["cache-status"] for reply in (first, second, third)] == [
        "underfive; fwd=miss; stored",
        "underfive; hit",
        "underfive; hit",
    ]
    assert first.content == second.content == third.content
    assert third.headers["etag"] == f'"{first.json()["id"]}"'


def test_a_result_can_be_fetched_listed_and_deleted(client):
    request = counts()
    reply = client.post("/v1/direct", json=request)
    url = f"/v1/results/{reply.json()['id']}"
    assert client.get(url).content == reply.content
    assert client.get(url, headers={"If-None-Match": reply.headers["etag"]}).status_code == 304
    assert client.get(f"{url}/request").json() == request
    assert client.get("/v1/results", params={"method": "direct"}).json()["items"][0]["url"] == url
    assert client.delete(url).status_code == 204
    assert codes(client.get(url)) == codes(client.delete(url)) == (404, "unknown_result")
    assert "miss" in client.post("/v1/direct", json=request).headers["cache-status"]


def test_pages_lead_through_every_result_once(client):
    made = {client.post("/v1/direct", json=counts()).json()["id"] for _ in range(5)}
    seen, link = [], "/v1/results?limit=2&method=direct"
    while link:
        page = client.get(link).json()
        seen, link = seen + [item["id"] for item in page["items"]], page["next"]
    assert len(seen) == len(set(seen)) == page["total"]
    assert made <= set(seen)


def test_a_result_comes_as_csv_from_either_route(client):
    request = counts()
    posted = client.post("/v1/direct?format=csv", json=request)
    result = client.post("/v1/direct", json=request).json()
    assert client.get(f"/v1/results/{result['id']}?format=csv").content == posted.content
    rows = list(csv.DictReader(io.StringIO(posted.content.decode("utf-8-sig"))))
    assert [(row["area"], round(float(row["value"]), 3)) for row in rows] == [
        (row["area"], round(row["value"], 3)) for row in result["estimates"]
    ]


def test_a_request_that_names_a_deleted_data_set_is_no_longer_a_hit(client):
    dataset = upload(client).json()
    body = json.dumps({"data": {"dataset": dataset["id"]}})
    assert client.post("/v1/direct", content=body).status_code == 200
    client.delete(dataset["url"])
    assert codes(client.post("/v1/direct", content=body)) == (422, "unknown_dataset")


def test_large_replies_are_compressed(client):
    assert client.get("/v1/methods").headers["content-encoding"] == "gzip"
