"""A worker process: takes one job at a time from the queue, and takes over from workers that die."""

import logging
import threading
from contextlib import suppress

from dbos import DBOS, DBOSPortableJSONSerializer
from sqlalchemy.exc import SQLAlchemyError

from underfive import logs
from underfive.errors import UnderfiveError
from underfive.jobs import schedules
from underfive.jobs.execution import RETRY_SECONDS, execute
from underfive.jobs.heartbeat import Heartbeat
from underfive.jobs.queue import APPLICATION, QUEUE, WORKFLOW, WORKFLOW_VERSION, url_text
from underfive.settings import Settings
from underfive.storage import jobs
from underfive.storage.database import Database
from underfive.storage.owned import new_id

POLL_SECONDS = 0.25


def work(database: Database, settings: Settings, stop: threading.Event) -> None:
    """Run jobs until `stop` is set. A job under way is then left for the next worker, and the process must exit."""
    worker_id = new_id()
    heartbeat = Heartbeat(database, worker_id, settings.worker_timeout_seconds)
    while not _beats(heartbeat):  # the database has logged why
        if stop.wait(RETRY_SECONDS):
            return
    running: set[str] = set()
    _launch(database, settings, worker_id, running)
    logs.event("worker_started", worker=worker_id)
    while not stop.is_set():
        try:
            heartbeat.beat()
            heartbeat.bury_dead(_recover)
        except (UnderfiveError, SQLAlchemyError):
            heartbeat.forget_silences()
            logs.event("database_unavailable", logging.WARNING, worker=worker_id)
        stop.wait(min(2, settings.worker_timeout_seconds / 5))
    with suppress(UnderfiveError):
        for job_id in list(running):
            jobs.put_back(database, job_id)
    logs.event("worker_stopped", worker=worker_id)


def _beats(heartbeat: Heartbeat) -> bool:
    with suppress(UnderfiveError):
        heartbeat.beat()
        return True
    return False


def _launch(database: Database, settings: Settings, worker_id: str, running: set[str]) -> None:
    DBOS(
        config={
            "name": APPLICATION,
            "system_database_url": url_text(database),
            "application_version": WORKFLOW_VERSION,
            "executor_id": worker_id,
            "serializer": DBOSPortableJSONSerializer(),
            "log_level": "WARNING",
            "sys_db_pool_size": 5,
        }
    )

    @DBOS.step()
    def run_step(job_id: str) -> None:
        running.add(job_id)
        with settings.applied():
            execute(database, job_id)
        running.discard(job_id)

    # `execute` counts attempts itself and gives the reason, and a planned restart is no attempt.
    @DBOS.workflow(name=WORKFLOW, max_recovery_attempts=None)
    def run_job(job_id: str) -> None:
        run_step(job_id)

    schedules.register_workflow(database, settings)
    DBOS.launch()
    DBOS.register_queue(QUEUE, worker_concurrency=1, polling_interval_sec=POLL_SECONDS)


def _recover(worker_id: str) -> bool:
    """Queue a dead worker's jobs again, and say whether none is left: DBOS only logs one that it fails to queue."""
    if recovered := DBOS.recover_workflows([worker_id]):
        logs.event("jobs_taken_over", worker=worker_id, jobs=[handle.workflow_id for handle in recovered])
    return not DBOS.list_workflows(executor_id=worker_id, status="PENDING", load_input=False, load_output=False)
