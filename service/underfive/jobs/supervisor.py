"""What `underfive serve` keeps going beside HTTP: its job workers, and the pruning of old data."""

import logging
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from underfive import logs
from underfive.jobs.queue import Queue
from underfive.settings import Settings
from underfive.storage import retention
from underfive.storage.database import Database

PRUNE_SECONDS = 3600
LONGEST_PAUSE_SECONDS = 60


@contextmanager
def background_work(database: Database, settings: Settings) -> Iterator[None]:
    """Run the workers and the pruning for as long as the block lasts."""
    stop = threading.Event()
    keepers = [threading.Thread(target=_keep_worker, args=(stop,), daemon=True) for _ in range(settings.job_workers)]
    pruner = threading.Thread(target=_keep_pruning, args=(database, settings, stop), daemon=True)
    for thread in (*keepers, pruner):
        thread.start()
    try:
        yield
    finally:
        stop.set()
        for keeper in keepers:
            keeper.join()


def _keep_worker(stop: threading.Event) -> None:
    """Start a worker again whenever it dies. It ends when its standard input closes, so it never outlives us."""
    pause = 1
    while not stop.is_set():
        started = time.monotonic()
        worker = subprocess.Popen([sys.executable, "-m", "underfive", "worker", "--attached"], stdin=subprocess.PIPE)
        while worker.poll() is None and not stop.wait(0.2):
            pass
        try:
            worker.communicate(timeout=10)
        except subprocess.TimeoutExpired:
            worker.kill()
        pause = 1 if time.monotonic() - started > LONGEST_PAUSE_SECONDS else min(2 * pause, LONGEST_PAUSE_SECONDS)
        if not stop.wait(pause / 2):
            logs.event("worker_restarted", logging.WARNING, exit_code=worker.returncode)


def _keep_pruning(database: Database, settings: Settings, stop: threading.Event) -> None:
    queue = Queue(database)
    while not stop.is_set():
        try:
            queue.prune(retention.expired(database, settings.retention_days))
        except Exception as error:
            logs.failure("prune_failed", error)
        stop.wait(PRUNE_SECONDS)
