"""What one owner waits for while another saturates the service, beside the same on an idle service."""

import itertools
import json
import multiprocessing
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import httpx
import numpy as np

from benchmarks.speed import Target
from tests.samples import counts, upload
from tests.server import Server

CLIENTS = 12
SECONDS = 6
SETTLING_SECONDS = 3

Sender = Callable[[httpx.Client, int], httpx.Response]
"""Makes the request of that number, which no earlier one is the same as."""


def areas(count: int) -> list[dict]:
    return [{"area": f"A{at}", "births": 200 + at, "deaths": 5 + at % 9} for at in range(count)]


def long_fits(_: httpx.Client) -> Sender:
    request = {"data": areas(1000), "replicates": 2000}
    return lambda client, number: client.post("/v1/validation", json=request | {"seed": number})


def short_fits(_: httpx.Client) -> Sender:
    """Each is light enough to stay in the HTTP process, which makes this the hardest case."""
    request = {"data": areas(500)}
    return lambda client, number: client.post("/v1/beta-binomial", json=request | {"seed": number})


def briefs(client: httpx.Client) -> Sender:
    result = client.post("/v1/beta-binomial", json={"data": areas(100)}).json()
    return lambda client, _: client.get(f"/v1/results/{result['id']}?format=html")


def large_maps(client: httpx.Client) -> Sender:
    turn = np.linspace(0, 2 * np.pi, 2600)
    circle = 0.04 * np.column_stack([np.cos(turn), np.sin(turn)])
    rings = [(circle + np.array([at % 25, at // 25]) / 10 + 1).tolist() for at in range(500)]
    features = [
        {"type": "Feature", "properties": {"area": f"A{at}"}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
        for at, ring in enumerate(rings)
    ]
    shapes = json.dumps({"type": "FeatureCollection", "features": features}).encode()
    dataset = upload(client, shapes, "areas.geojson").json()["id"]
    url = f"/v1/results/{client.post('/v1/direct', json={'data': areas(500)}).json()['id']}"
    paths = [f"{url}/figures/map?boundaries={dataset}", f"{url}?format=geojson&boundaries={dataset}"]
    return lambda client, number: client.get(paths[number % 2])


LOADS = {"long fits": long_fits, "short fits": short_fits, "briefs": briefs, "maps of 55 MB": large_maps}


def keep_sending(url: str, key: str, load: str, ready) -> None:
    """Runs in a process of its own, so that its threads don't delay the requests that are timed."""
    numbers = itertools.count()
    with httpx.Client(base_url=url, headers={"X-API-Key": key}, timeout=600, trust_env=False) as client:
        send = LOADS[load](client)
        ready.set()
        with ThreadPoolExecutor(CLIENTS) as threads:
            while True:
                list(
                    threads.map(lambda number: send(client, number).raise_for_status(), itertools.islice(numbers, 240))
                )


@contextmanager
def saturated(server: Server, key: str, load: str) -> Iterator[None]:
    context = multiprocessing.get_context("spawn")
    sender = context.Process(target=keep_sending, args=(server.url, key, load, ready := context.Event()))
    sender.start()
    try:
        assert ready.wait(300), f"the {load} did not start"
        time.sleep(SETTLING_SECONDS)
        yield
        assert sender.is_alive(), f"the {load} were refused"
    finally:
        sender.kill()
        sender.join()


def waits(client: httpx.Client) -> dict[str, list[float]]:
    """Milliseconds for each kind of small request, sent in turn with a pause between them."""
    cached = counts()
    client.post("/v1/direct", json=cached)
    calls = {
        "`/health`": lambda: client.get("/health"),
        "`/ready`": lambda: client.get("/ready"),
        "A cache hit": lambda: client.post("/v1/direct", json=cached),
        "Another owner's small request": lambda: client.post("/v1/direct", json=counts()),
    }
    found, deadline = {name: [] for name in calls}, time.monotonic() + SECONDS
    while time.monotonic() < deadline:
        for name, call in calls.items():
            found[name].append(1000 * call().raise_for_status().elapsed.total_seconds())
            time.sleep(0.01)
    return found


def measure() -> Iterator[Target]:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder), max_requests_per_minute=0) as server:
        server.client.headers["X-API-Key"], key = server.new_key("patient"), server.new_key("greedy")
        idle = waits(server.client)
        for load in LOADS:
            with saturated(server, key, load):
                busy = waits(server.client)
            for name in idle:
                medians = statistics.median(busy[name]), statistics.median(idle[name])
                yield Target(f"{name} beside {CLIENTS} {load}", medians[0], "idle", medians[1], "ms", 5)
            yield Target(
                f"`/health` beside {CLIENTS} {load}: longest", max(busy["`/health`"]), "one second", 1000, "ms", 1
            )
