"""Small requests and files for tests of the service around the methods."""

import itertools

_serial = itertools.count(1000)

CSV = b"area,births,deaths\nNorth,1200,31\nSouth,800,12\nEast,450,9\n"


def counts():
    """A request for `direct` or `beta-binomial` that this process has not made before."""
    return {
        "data": [{"area": "North", "births": next(_serial), "deaths": 31}, {"area": "007", "births": 80, "deaths": 0}]
    }


def upload(client, content=CSV, name="counts.csv", **options):
    return client.post("/v1/datasets", files={"file": (name, content)}, **options)


def codes(reply):
    """The status of a refusal, and the code of each of its faults."""
    assert reply.headers["content-type"] == "application/problem+json"
    return reply.status_code, *(error["code"] for error in reply.json()["errors"])
