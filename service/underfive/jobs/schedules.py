"""DHIS2 pipelines that the service publishes by itself.

DBOS keeps each schedule, and gives each of its times one workflow id, so that a time is run once however many workers
there are. That workflow only submits an ordinary job. A time at which no worker is running is skipped.
"""

import datetime
import hashlib
import logging
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

import orjson

from underfive import logs
from underfive.errors import InvalidInput, NotFound, TooMany, UnderfiveError
from underfive.jobs.queue import DHIS2_RUN, Queue
from underfive.running.library import Library
from underfive.settings import Settings, current
from underfive.storage.database import Database
from underfive.vocabulary.messages import msg

if TYPE_CHECKING:
    from underfive.dhis2.config import Pipeline

WORKFLOW = "submit_dhis2_run"


class Schedules:
    """One owner's schedules. There is at most one for each output data set of each connection."""

    def __init__(self, queue: Queue, owner: str) -> None:
        self._queue, self._owner = queue, owner
        self._prefix = f"dhis2-{_digest(owner)}-"

    def put(self, pipeline: "Pipeline") -> dict[str, Any]:
        """Schedule a pipeline, in place of any other with its outputs. A scheduled run is never forced."""
        if pipeline.schedule is None:
            message = msg('The pipeline has no schedule. Add one, such as schedule = "30 4 * * *".')
            raise InvalidInput.of("missing_option", message, field="schedule")
        schedule_id, limit = id_of(pipeline), current().max_running_jobs
        if sum(other["id"] != schedule_id for other in self.all()) >= limit:
            message = msg(
                "You have {limit} schedules, which is as many as you may have jobs. "
                "Delete one, or have the operator raise UNDERFIVE_MAX_RUNNING_JOBS.",
                limit=limit,
            )
            raise TooMany.of("schedule_limit", message)
        entry = {"owner": self._owner, "pipeline": pipeline.model_dump(mode="json")}
        self._queue.client().apply_schedules(
            [
                {
                    "schedule_name": self._prefix + schedule_id,
                    "workflow_name": WORKFLOW,
                    "schedule": pipeline.schedule,
                    "cron_timezone": pipeline.time_zone,
                    "context": entry,
                }
            ]
        )
        return next(found for found in self.all() if found["id"] == schedule_id)

    def all(self) -> list[dict[str, Any]]:
        """Each schedule's `id`, `pipeline`, `last_run` and `next_run`."""
        from croniter import croniter

        described = []
        for found in self._queue.client().list_schedules(schedule_name_prefix=self._prefix):
            pipeline = dict(found["context"])["pipeline"]
            times = croniter(
                found["schedule"], datetime.datetime.now(ZoneInfo(pipeline["time_zone"])), second_at_beginning=True
            )
            described.append(
                {
                    "id": found["schedule_name"].removeprefix(self._prefix),
                    "pipeline": pipeline,
                    "last_run": found["last_fired_at"],
                    "next_run": times.get_next(datetime.datetime).isoformat(),
                }
            )
        return described

    def delete(self, schedule_id: str) -> None:
        """End a schedule. A job that it has already submitted goes on."""
        if all(found["id"] != schedule_id for found in self.all()):
            raise NotFound.of("not_found", msg("There is no such schedule."))
        self._queue.client().delete_schedule(self._prefix + schedule_id)


def id_of(pipeline: "Pipeline") -> str:
    """The id that a pipeline's schedule has."""
    return _digest(f"{pipeline.connection}\n{pipeline.output.code}")


def register_workflow(database: Database, settings: Settings) -> None:
    """Let this worker act on schedules. Call it before DBOS is launched."""
    from dbos import DBOS

    queue = Queue(database)

    @DBOS.step()
    def submit(entry: dict[str, Any]) -> None:
        request = orjson.dumps(entry["pipeline"] | {"push": True})
        try:
            with settings.applied():
                job_id = queue.submit(Library(database, entry["owner"]), DHIS2_RUN, request, key=request.decode())
            logs.event("scheduled_job_submitted", job=job_id)
        except UnderfiveError as error:
            logs.event("scheduled_job_refused", logging.WARNING, owner=entry["owner"], code=error.faults[0].code)

    @DBOS.workflow(name=WORKFLOW)
    def submit_dhis2_run(_time: object, entry: dict[str, Any]) -> None:
        submit(entry)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]
