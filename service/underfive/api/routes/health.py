"""For the operator's monitoring. These need no key."""

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST

from underfive.analyses.core import Record
from underfive.api import metrics, problems
from underfive.version import __version__

router = APIRouter(tags=["Operation"])


class Status(Record):
    """How the service is."""

    status: str
    """`alive` or `ready`."""
    version: str = __version__
    """The version of underfive."""


@router.get("/health")
async def health() -> Status:
    """Whether the process is alive. It does not ask the database."""
    return Status(status="alive")


@router.get("/ready", responses={503: problems.documented()[503]})
async def ready(request: Request) -> Status:
    """Whether the database answers and can be written. If not, the log says why."""
    await request.app.state.database.check_writable()
    return Status(status="ready")


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def get_metrics(request: Request) -> Response:
    """Counts and times of requests, cache hits and jobs, for Prometheus."""
    return Response(metrics.exposition(request.app.state.database), media_type=CONTENT_TYPE_LATEST)
