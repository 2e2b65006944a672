"""What a user waits for each method's example, from the request to the result, beside the same with no server."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import underfive
from benchmarks.speed import Target, best_seconds
from tests.server import Server
from underfive.analyses.core import Method
from underfive.analyses.registry import METHODS


def waited(server: Server, method: Method) -> float:
    """Everything stored is deleted after each run, so that neither a result nor its steps are cache hits."""
    reply = server.client.post(f"/v1/{method.name}", json=method.example()).raise_for_status()
    for result in server.client.get("/v1/results").json()["items"]:
        server.client.delete(result["url"])
    return reply.elapsed.total_seconds()


def measure() -> Iterator[Target]:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        first, later = (waited(server, METHODS["space-time"]) for _ in range(2))
        yield Target("A server's first heavy request, which starts the pool", first, "its second", later, "s", None)
        for name, method in METHODS.items():
            ours = min(waited(server, method) for _ in range(3))
            alone = best_seconds(lambda m=method: underfive.run(m.name, m.example()), 2, time.perf_counter)
            yield Target(f"`{name}`'s example, from request to result", ours, "`underfive.run`", alone, "s", None)
