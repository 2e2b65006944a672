"""Prometheus metrics. No label holds an owner, an id or anything else that a user chose."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from prometheus_client import REGISTRY, CollectorRegistry, Counter, Histogram, Metric, generate_latest, multiprocess
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from underfive.storage import jobs
from underfive.storage.database import Database, DatabaseDown

_SECONDS = Histogram(
    "underfive_request_seconds",
    "Time to answer a request.",
    ["verb", "route", "status"],
    buckets=(0.005, 0.025, 0.1, 0.5, 1, 5, 30, 120),
)
_ANSWERS = Counter("underfive_answers", "Methods answered, from the cache or by computing.", ["method", "cache"])


@cache
def request_seconds(verb: str, route: str, status: int) -> Histogram:
    """The histogram for one kind of request."""
    return _SECONDS.labels(verb, route, status)


@cache
def answers(method: str, hit: bool) -> Counter:
    """The counter of a method's hits or misses."""
    return _ANSWERS.labels(method, "hit" if hit else "miss")


class _Jobs(Collector):
    def __init__(self, database: Database) -> None:
        self._database = database

    def collect(self) -> Iterator[Metric]:
        gauge = GaugeMetricFamily("underfive_jobs", "Jobs waiting and running.", labels=["status"])
        with suppress(DatabaseDown):
            for status, count in jobs.count_active(self._database).items():
                gauge.add_metric([status], count)
        yield gauge


def exposition(database: Database) -> bytes:
    """Every metric as text, summed over the HTTP processes where there are several."""
    registry = CollectorRegistry()
    registry.register(_Jobs(database))
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    else:
        registry.register(REGISTRY)
    return generate_latest(registry)
