"""Following and cancelling jobs."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Path, Response

from underfive.analyses.core import Record
from underfive.api.context import OwnLibrary
from underfive.api.paging import Limit, Offset, Page, page_of
from underfive.api.problems import ErrorItem
from underfive.api.schema import reference
from underfive.running.library import Library
from underfive.settings import current
from underfive.storage.jobs import phase_in_words
from underfive.storage.owned import iso_time
from underfive.storage.wording import translated

router = APIRouter(tags=["Jobs"])

JobId = Annotated[str, Path(description="The job's id.")]


class Job(Record):
    """A request that runs in the background."""

    id: str
    """The job's id."""
    url: str
    """Where to ask how it is going. Links are to be appended to the service's base URL."""
    method: str
    """The route that it runs, under /v1."""
    status: Literal["queued", "running", "succeeded", "failed", "cancelled"]
    """The last three are final."""
    progress: float
    """The share of the work that is done, from 0 to 1."""
    phase: str | None
    """What it is doing."""
    created_at: str
    """When it was submitted, in ISO 8601 and UTC."""
    finished_at: str | None
    """When it ended."""
    result_id: str | None
    """The id of its result, once it has succeeded."""
    result_url: str | None
    """The link to that result."""
    errors: list[ErrorItem]
    """Why it failed."""
    report: dict[str, Any] | None
    """For a DHIS2 run, what was pulled, written, refused and held back."""


ACCEPTED = {"description": "The job, queued.", "content": {"application/json": {"schema": reference(Job)}}}


def _job(row: Mapping[Any, Any]) -> Job:
    worded = {
        "url": f"/v1/jobs/{row['id']}",
        "created_at": iso_time(row["created_at"]),
        "finished_at": row["finished_at"] and iso_time(row["finished_at"]),
        "result_url": row["result_id"] and f"/v1/results/{row['result_id']}",
        "phase": phase_in_words(row["phase"]),
        "errors": [{"answers": []} | error for error in translated(row["errors"] or [])],  # 0.1.0 stored no answers
        "report": translated(row["report"]),
    }
    return Job.model_validate(dict(row) | worded)


def accepted(library: Library, job_id: str) -> Response:
    """The reply to a request that became a job. The body has the link too, since proxies drop headers."""
    job = _job(library.jobs.get(job_id))
    headers = {"Location": current().path_prefix + job.url, "Preference-Applied": "respond-async"}
    return Response(job.model_dump_json(), 202, headers, "application/json")


@router.get("/v1/jobs", response_model=Page[Job])
def list_jobs(library: OwnLibrary, limit: Limit = 50, offset: Offset = 0) -> Any:
    """Your jobs, newest first."""
    return page_of(library.jobs, _job, limit, offset)


@router.get("/v1/jobs/{id}")
def get_job(library: OwnLibrary, id: JobId) -> Job:
    """How far a job is. Ask every second or so until its status is final."""
    return _job(library.jobs.get(id))


@router.delete("/v1/jobs/{id}")
def cancel_job(library: OwnLibrary, id: JobId) -> Job:
    """Stop a job that is waiting or running. One that has ended stays as it is."""
    library.jobs.cancel(id)
    return _job(library.jobs.get(id))
