"""One owner's view of the service: their stored things, and methods answered through the cache."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import orjson

from underfive import trial
from underfive.analyses.core.runner import Prepared, prepare
from underfive.analyses.registry import find_method, passed_on
from underfive.running import examples
from underfive.running.answers import titled_answer
from underfive.storage.database import Database
from underfive.storage.datasets import Datasets
from underfive.storage.jobs import Jobs
from underfive.storage.results import Results
from underfive.tables.sources.frames import StoredFile
from underfive.tables.sources.passed_on import PassedOn


@dataclass(frozen=True)
class Answer:
    """A result's bytes, and whether they came from the cache."""

    id: str
    body: bytes
    hit: bool


class Library:
    """What one owner has stored. It is the `Store` in which their requests look things up."""

    local = False

    def __init__(self, database: Database, owner: str) -> None:
        self.database, self.owner = database, owner
        self.results = Results(database, owner)
        self.datasets = Datasets(database, owner)
        self.jobs = Jobs(database, owner)
        self.consulted = False
        """Whether a request has named something stored, and so depends on more than its own bytes."""

    def result(self, result_id: str) -> dict[str, Any]:
        """A stored result, parsed."""
        self.consulted = True
        result: dict[str, Any] = orjson.loads(self.body(result_id))
        return result

    def body(self, result_id: str) -> bytes:
        """A stored result's bytes."""
        if trial.is_running():
            trial.expect("result_bytes", self.results.get(result_id, "size")["size"])
        body: bytes = self.results.get(result_id, "body")["body"]
        return body

    def passed_on(self, result: Mapping[str, Any]) -> PassedOn:
        """What a result passes on to a later method."""
        return passed_on(result)

    def salt(self) -> bytes:
        """A secret in the id of a result with hidden counts, so that the id can't be found by trying counts."""
        return self.database.salt

    def dataset(self, dataset_id: str) -> StoredFile:
        """An upload, or one of the examples."""
        trial.check_time()
        if dataset_id.startswith(examples.PREFIX):
            return examples.example_file(dataset_id)
        self.consulted = True
        return self.datasets.file(dataset_id)

    def prepare(self, method: str, request: object) -> Prepared:
        """Check a request and work out its id."""
        return prepare(find_method(method), request, self, self.owner)

    def answer(self, method: str, request: dict[str, Any]) -> Answer:
        """The result of a request, from the cache if it is there."""
        return self.complete(self.prepare(method, request), orjson.dumps(request, option=orjson.OPT_SERIALIZE_NUMPY))

    def run(self, method: str, request: dict[str, Any]) -> dict[str, Any]:
        """As `answer`, parsed: one step of a method that is made of others."""
        trial.check_time()
        self.consulted = True
        result: dict[str, Any] = orjson.loads(self.answer(method, request).body)
        return result

    def complete(self, prepared: Prepared, request: bytes) -> Answer:
        """Compute and store a result, unless it is stored."""
        if self.results.exists(prepared.id):
            return Answer(prepared.id, self.body(prepared.id), hit=True)
        body, title = titled_answer(prepared)
        return Answer(prepared.id, self.results.add(prepared.id, prepared.method.name, body, request, title), hit=False)
