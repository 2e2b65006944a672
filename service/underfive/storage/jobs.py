"""What users see of their jobs. The queue itself is DBOS's."""

import hashlib
import time
from collections.abc import Callable
from typing import Any

import orjson
import sqlalchemy as sa

from underfive.errors import TooMany
from underfive.settings import current
from underfive.storage import schema
from underfive.storage.database import Database
from underfive.storage.owned import Owned, new_id
from underfive.storage.wording import translated, with_templates
from underfive.vocabulary.messages import msg

_jobs = schema.jobs
_ACTIVE = _jobs.c.active_key.is_not(None)


class Jobs(Owned):
    """One owner's jobs."""

    table = _jobs
    listed = (
        "id",
        "method",
        "status",
        "progress",
        "phase",
        "created_at",
        "finished_at",
        "result_id",
        "errors",
        "report",
    )

    def _unknown(self, row_id: str) -> tuple[str, str]:
        return "unknown_job", msg("There is no job {id!r}.", id=row_id)

    def add(self, method: str, request: bytes, key: str, enqueue: Callable[[sa.Connection, str, int], None]) -> str:
        """Record a job and enqueue it in one transaction. A request with the key of a job under way joins that job.

        `enqueue` gets the job's id, and its place among the owner's jobs under way, counted from 1.
        """
        active_key = hashlib.sha256(f"{self.owner}\n{method}\n{key}".encode()).hexdigest()
        row = self._row(method) | {"status": "queued", "progress": 0, "active_key": active_key, "request": request}
        while True:  # the twin may end between the two statements
            with self.database.write() as connection:
                self.database.take_turn(connection, self.owner)
                if self.database.insert_if_new(connection, _jobs, **row):
                    enqueue(connection, str(row["id"]), self._place(connection))
                    return str(row["id"])
                if twin := connection.scalar(sa.select(_jobs.c.id).where(_jobs.c.active_key == active_key)):
                    return str(twin)

    def add_done(self, method: str, result_id: str) -> str:
        """Record a job whose result is already stored."""
        row = self._row(method) | {"status": "succeeded", "progress": 1, "result_id": result_id}
        with self.database.write() as connection:
            connection.execute(_jobs.insert(), row | {"finished_at": row["created_at"]})
        return str(row["id"])

    def cancel(self, job_id: str) -> None:
        """End a job that is waiting or running. Its worker stops at the next report of progress."""
        self.get(job_id, "id")
        finish(self.database, job_id, "cancelled")

    def _row(self, method: str) -> dict[str, Any]:
        return {"id": new_id(), "owner": self.owner, "created_at": time.time(), "method": method, "attempts": 0}

    def _place(self, connection: sa.Connection) -> int:
        limit = current().max_running_jobs
        place = connection.execute(sa.select(sa.func.count()).where(self.mine & _ACTIVE)).scalar_one()
        if place > limit:
            raise TooMany.of(
                "job_limit",
                msg(
                    "You have reached the limit of {limit:,} waiting or running jobs. "
                    "Wait for one to end or cancel it, or ask the operator to raise UNDERFIVE_MAX_RUNNING_JOBS.",
                    limit=limit,
                ),
            )
        return place


def start(database: Database, job_id: str) -> sa.RowMapping | None:
    """Mark a job as running and count the attempt. None if it has already ended."""
    update = _jobs.update().where(_ACTIVE, _jobs.c.id == job_id).values(status="running", attempts=_jobs.c.attempts + 1)
    with database.write() as connection:
        wanted = update.returning(_jobs.c.owner, _jobs.c.method, _jobs.c.request, _jobs.c.attempts)
        return connection.execute(wanted).mappings().first()


def put_back(database: Database, job_id: str) -> None:
    """Let a job wait again, its attempt not counted: the break was no fault of the job's."""
    _change(database, job_id, status="queued", attempts=_jobs.c.attempts - 1)


def advance(database: Database, job_id: str, progress: float, phase: str) -> bool:
    """Record progress, and say whether the job is still wanted."""
    return _change(database, job_id, progress=progress, phase=orjson.dumps(with_templates(phase)).decode())


def phase_in_words(phase: str | None) -> str | None:
    """What `advance` stored, in the current language. Version 0.1.0 stored plain text."""
    return translated(orjson.loads(phase)) if phase and phase.startswith(("{", '"')) else phase


def finish(database: Database, job_id: str, status: str, **outcome: Any) -> None:
    """End a job, unless it has ended already, and drop its copy of the request."""
    _change(
        database, job_id, status=status, finished_at=time.time(), active_key=None, request=None, phase=None, **outcome
    )


def _change(database: Database, job_id: str, **values: Any) -> bool:
    with database.write() as connection:
        return connection.execute(_jobs.update().where(_ACTIVE, _jobs.c.id == job_id).values(**values)).rowcount > 0


def count_active(database: Database) -> dict[str, int]:
    """How many jobs of all owners are waiting and running."""
    query = sa.select(_jobs.c.status, sa.func.count()).where(_ACTIVE).group_by(_jobs.c.status)
    with database.read() as connection:
        return {"queued": 0, "running": 0} | {row[0]: row[1] for row in connection.execute(query)}
