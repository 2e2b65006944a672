"""Runs one job to its end. Safe to repeat: a result is stored once, and only the first ending counts."""

import time
from contextlib import suppress
from typing import Any

import orjson

from underfive import logs, progress
from underfive.errors import Fault, StorageFull, UnderfiveError
from underfive.jobs.queue import DHIS2_RUN
from underfive.running.library import Library
from underfive.running.memory import out_of_memory
from underfive.storage import jobs
from underfive.storage.database import Database, DatabaseDown
from underfive.storage.wording import with_templates
from underfive.tables.files.json_text import parse_json
from underfive.vocabulary.messages import msg

MAX_ATTEMPTS = 3
REPORT_SECONDS = 0.25
RETRY_SECONDS = 2


class _Cancelled(BaseException):
    """Unwinds a computation whose job was cancelled, past any handler of ordinary errors."""


def execute(database: Database, job_id: str) -> None:
    """Run a job, waiting for the database whenever it is away or too full to record the ending."""
    started = False
    while True:
        try:
            if started:
                jobs.put_back(database, job_id)
                started = False
            if job := jobs.start(database, job_id):
                started = True
                status, outcome = _attempt(database, job_id, dict(job))
                jobs.finish(database, job_id, status, **_plain(outcome))
                logs.event("job_ended", job=job_id, method=job["method"], status=status)
            return
        except (DatabaseDown, StorageFull):
            time.sleep(RETRY_SECONDS)


def _plain(outcome: dict[str, Any]) -> dict[str, Any]:
    """Without numpy's numbers and NaN, which a JSON column refuses: the job would then never end."""
    plain: dict[str, Any] = orjson.loads(orjson.dumps(with_templates(outcome), option=orjson.OPT_SERIALIZE_NUMPY))
    return plain


def _attempt(database: Database, job_id: str, job: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    if job["attempts"] > MAX_ATTEMPTS:
        message = msg(
            "The worker died each of the {attempts} times it ran this job, perhaps for lack of memory. "
            "Split the request, or tell the operator.",
            attempts=MAX_ATTEMPTS,
        )
        return _failed([Fault("worker_died", message)])
    logs.event("job_started", job=job_id, method=job["method"], attempt=job["attempts"])
    try:
        with progress.reported_to(_Reporter(database, job_id)):
            return _work(Library(database, job["owner"]), job["method"], job["request"])
    except _Cancelled:
        return "cancelled", {}
    except MemoryError:
        return _failed(out_of_memory().faults)
    except DatabaseDown:
        raise
    except UnderfiveError as error:
        return _failed(error.faults)
    except Exception as error:
        logs.failure("job_fault", error, job=job_id)
        why = msg(
            "The job met a fault in underfive ({kind}). Give the operator the job's id, {id}.",
            kind=type(error).__name__,
            id=job_id,
        )
        return _failed([Fault("internal_error", why)])


def _work(library: Library, method: str, request: bytes) -> tuple[str, dict[str, Any]]:
    if method == DHIS2_RUN:
        from underfive.dhis2.pipeline import run_job

        report = run_job(orjson.loads(request), library)
        if report["status"] == "incomplete":
            fault = Fault(
                "push_incomplete", msg("Not every value reached DHIS2. The job's `report` says which, and why.")
            )
            return "failed", {"errors": [vars(fault)], "report": report}
        return "succeeded", {"progress": 1, "report": report}
    answer = library.complete(library.prepare(method, parse_json(request)), request)
    return "succeeded", {"progress": 1, "result_id": answer.id}


def _failed(faults: list[Fault]) -> tuple[str, dict[str, Any]]:
    return "failed", {"errors": [vars(fault) for fault in faults]}


class _Reporter:
    """Writes progress a few times a second, and learns then whether the job was cancelled."""

    def __init__(self, database: Database, job_id: str) -> None:
        self._database, self._job_id, self._due = database, job_id, 0.0

    def __call__(self, fraction: float, phase: str) -> None:
        if time.monotonic() < self._due:
            return
        with suppress(DatabaseDown, StorageFull):
            if not jobs.advance(self._database, self._job_id, float(fraction), phase):
                raise _Cancelled
        self._due = time.monotonic() + REPORT_SECONDS
