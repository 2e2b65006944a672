"""The queue as the API sees it: a place to put jobs."""

import threading
from typing import TYPE_CHECKING

import sqlalchemy as sa

from underfive.running.library import Library
from underfive.storage import retention
from underfive.storage.database import Database

if TYPE_CHECKING:
    from dbos import DBOSClient

APPLICATION = "underfive"
QUEUE = "underfive-jobs"
WORKFLOW = "run_job"
WORKFLOW_VERSION = "1"
"""Fixed across releases: DBOS leaves a job waiting for ever if no worker has the version that it was queued with."""

DHIS2_RUN = "dhis2/runs"


def url_text(database: Database) -> str:
    """The database's URL, password and all, for DBOS."""
    return f"sqlite:///{database.file}" if database.file else database.url.render_as_string(hide_password=False)


class Queue:
    """Submits jobs. DBOS is loaded at the first, so that a service which gets none starts sooner."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._client: DBOSClient | None = None
        self._guard = threading.Lock()

    def submit(self, library: Library, method: str, request: bytes, key: str) -> str:
        """Queue a method's request or a `DHIS2_RUN`, and give the job's id. Requests with one `key` share a job."""
        client = self.client()

        def enqueue(connection: sa.Connection, job_id: str, place: int) -> None:
            client.enqueue_in_transaction(
                connection,
                {
                    "queue_name": QUEUE,
                    "workflow_name": WORKFLOW,
                    "workflow_id": job_id,
                    "app_version": WORKFLOW_VERSION,
                    "priority": place,  # one owner's first job goes before another's second
                },
                job_id,
            )

        return library.jobs.add(method, request, key, enqueue)

    def prune(self, old: retention.Expired) -> None:
        """Delete what has expired, with the queue's own record of each job."""
        for start in range(0, len(old.jobs), 500):
            self.client().delete_workflows(old.jobs[start : start + 500])
        retention.delete(self._database, old)

    def client(self) -> "DBOSClient":
        """DBOS's own client, which also keeps schedules."""
        from dbos import DBOSClient, DBOSPortableJSONSerializer, run_dbos_database_migrations

        with self._guard, self._database.read():  # reading shows an absent database as such, before DBOS retries it
            if self._client is None:
                run_dbos_database_migrations(url_text(self._database))
                self._client = DBOSClient(
                    system_database_engine=self._database.engine,
                    system_database_url=url_text(self._database),
                    serializer=DBOSPortableJSONSerializer(),
                    application_name=APPLICATION,
                    retry_connection_errors=False,
                )
            return self._client
