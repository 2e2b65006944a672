"""What a method's request and an upload need done, as tasks for the pool."""

from typing import Any, NamedTuple

from underfive import trial
from underfive.analyses.core.runner import Prepared
from underfive.running.library import Library
from underfive.storage.wording import with_templates
from underfive.tables.files import describe
from underfive.tables.files.json_text import parse_json


class Identified(NamedTuple):
    """A request's result id."""

    id: str
    self_contained: bool
    """Whether the request names nothing stored, so that the same bytes will always have this id."""
    hit: bool = False


def prepared(library: Library, method: str, body: bytes) -> Prepared:
    """Check a request."""
    trial.expect("body_bytes", len(body))
    return library.prepare(method, parse_json(body, None))


def identified(library: Library, method: str, body: bytes) -> Identified:
    """Check a request, and give only its id."""
    return Identified(prepared(library, method, body).id, not library.consulted)


def answered(library: Library, method: str, body: bytes) -> Identified:
    """See that a request's result is stored. Its bytes are not passed back, since they may be many."""
    request = prepared(library, method, body)
    self_contained = not library.consulted
    hit = library.results.exists(request.id) or library.complete(request, body).hit
    return Identified(request.id, self_contained, hit)


def described(library: Library, dataset_id: str) -> dict[str, Any]:
    """What an upload that is not shown yet holds."""
    summary = describe(library.datasets.file(dataset_id, unseen=True))
    return summary.model_dump(mode="json") | {"warnings": with_templates([dict(w) for w in summary.warnings])}
