"""`underfive.run`: any method from Python, with no server."""

import secrets
from collections import OrderedDict
from collections.abc import Mapping
from typing import Any

import orjson
import pandas as pd

from underfive.analyses.core import Method
from underfive.analyses.core.runner import prepare
from underfive.analyses.registry import find_method, passed_on
from underfive.errors import NotFound
from underfive.exports.rows import columns_of, main_table, rows_of
from underfive.running import examples
from underfive.running.answers import LOCAL_OWNER, answer_bytes
from underfive.settings import MB
from underfive.tables.sources.frames import StoredFile
from underfive.tables.sources.passed_on import PassedOn
from underfive.vocabulary.messages import msg

REMEMBERED_BYTES = 256 * MB


class Result(dict[str, Any]):
    """A result: the same dict as the API's JSON, whose tables convert to DataFrames."""

    def to_frame(self, table: str | None = None) -> pd.DataFrame:
        """`estimates`, `warnings`, or a table of `details`, as a DataFrame. By default the main one."""
        name = table or main_table(self)
        rows = rows_of(self, name)
        return pd.DataFrame(rows, columns=columns_of(rows[:1], name))


class LocalStore:
    """The latest results of this process, so that `{"result": id}` works without a database."""

    local = True

    def __init__(self) -> None:
        self._bodies: OrderedDict[str, bytes] = OrderedDict()

    def remember(self, result_id: str, body: bytes) -> None:
        """Keep a result, and forget the oldest if there are too many."""
        self._bodies[result_id] = body
        self._bodies.move_to_end(result_id)
        while len(self._bodies) > 1 and sum(map(len, list(self._bodies.values()))) > REMEMBERED_BYTES:
            self._bodies.popitem(last=False)

    def run(self, method: str, request: dict[str, Any]) -> Result:
        """Compute a result, and remember it."""
        return Result(orjson.loads(self.answer(find_method(method), request)))

    def answer(self, method: Method, request: dict[str, Any]) -> bytes:
        """As `run`, unparsed."""
        prepared = prepare(method, request, self, LOCAL_OWNER)
        body = answer_bytes(prepared)
        self.keep(prepared.id, body, request)
        return body

    def keep(self, result_id: str, body: bytes, request: dict[str, Any]) -> None:
        """Take a result that has just been computed."""
        self.remember(result_id, body)

    def result(self, result_id: str) -> dict[str, Any]:
        if result_id not in self._bodies:
            raise NotFound.of("unknown_result", msg("There is no result {id!r}.", id=result_id))
        return Result(orjson.loads(self._bodies[result_id]))

    def passed_on(self, result: Mapping[str, Any]) -> PassedOn:
        """What a result passes on to a later method."""
        return passed_on(result)

    def salt(self) -> bytes:
        """New each time, so that the id of a result with hidden counts says nothing of them."""
        return secrets.token_bytes(32)

    def dataset(self, dataset_id: str) -> StoredFile:
        if dataset_id.startswith(examples.PREFIX):
            return examples.example_file(dataset_id)
        raise NotFound.of("unknown_dataset", msg("There is no data set {id!r}.", id=dataset_id))


_store = LocalStore()


def run(method: str, request: Mapping[str, Any]) -> Result:
    """Run a method, as `POST /v1/<method>` would. A table may also be a DataFrame or a path.

    Nothing is written to disk. Raises `underfive.InvalidInput`, whose `faults` are the API's `errors`.
    """
    from threadpoolctl import threadpool_limits  # the command line sets a variable instead, and need not load it

    find_method(method)  # loads the libraries that are to be limited
    with threadpool_limits(1, "blas"):  # our matrices are small, so more threads only spin
        return _store.run(method, dict(request))
