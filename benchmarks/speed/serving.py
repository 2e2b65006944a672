"""Measuring a method over HTTP, and how its cost grows with the number of areas."""

import json
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path

import psutil

from benchmarks.speed import Target, best_seconds
from tests.server import Server
from underfive.analyses.core.runner import prepare
from underfive.analyses.registry import find_method
from underfive.running.answers import LOCAL_OWNER, answer_bytes
from underfive.running.local import LocalStore


def family_seconds(server: Server) -> float:
    """The CPU time of a server and of its pool, with that of the processes which have ended."""
    process = psutil.Process(server.process.pid)
    return sum(sum(each.cpu_times()[:4]) for each in (process, *process.children(recursive=True)))


def over_http(method: str, request: dict, areas: int) -> Target:
    """A real server's CPU time for a request that it has not seen, beside the standard library's for the JSON alone."""
    seconds = []
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        for seed in range(3):  # another seed is another request, so none is a cache hit
            body = json.dumps(request | {"seed": seed}).encode()
            before = family_seconds(server)
            headers = {"Content-Type": "application/json", "Accept-Encoding": "identity"}
            reply = server.client.post(f"/v1/{method}", content=body, headers=headers).raise_for_status()
            seconds.append(family_seconds(server) - before)
    result = reply.json()
    baseline = best_seconds(lambda: (json.loads(body), json.dumps(result)))
    return Target(f"`{method}`, {areas:,} areas over HTTP", min(seconds), "`json` alone", baseline, "s", 3)


def growth(method: str, request_for: Callable[[int], dict], areas: int = 10_000) -> Iterator[Target]:
    """Time and peak memory for ten times the areas, from the request to the result's bytes."""
    seconds, megabytes = [], []
    for request in (request_for(areas), request_for(10 * areas)):

        def work(request: dict = request) -> bytes:
            return answer_bytes(prepare(find_method(method), request, LocalStore(), LOCAL_OWNER))

        seconds.append(best_seconds(work))
        tracemalloc.start()
        work()
        megabytes.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    name, baseline = f"`{method}`, {10 * areas:,} areas", f"{areas:,} areas"
    yield Target(f"{name}: time", seconds[1], baseline, seconds[0], "s", 15)
    yield Target(f"{name}: memory", megabytes[1], baseline, megabytes[0], "MB", 15)
