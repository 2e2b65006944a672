"""The fields of a request that hold or name data. Each is parsed at once, and read only when it is needed."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, TypeGuard, TypeVar

import orjson
from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import core_schema

from underfive.errors import InvalidInput, NotFound
from underfive.tables.sources.frames import Store
from underfive.tables.sources.passed_on import Origin, PassedOn
from underfive.vocabulary.messages import msg

T = TypeVar("T")


class Pending(ABC):
    """What stands in a request's field between parsing and reading."""

    @abstractmethod
    def identity(self, field: str, store: Store) -> bytes:
        """Bytes that change whenever the data would, for the result's id. Reads no more than it must."""

    @abstractmethod
    def load(self, field: str, store: Store) -> object:
        """The value that the method gets."""

    def ask_for(self, indicator: str | None) -> None:  # noqa: B027 (most data have no ages at death)
        """Say which indicator the request names, for a table with the deaths of several ages."""

    def origin(self, field: str, store: Store) -> Origin:
        """What the data rest on. It is asked after `load`."""
        return Origin()


@dataclass(frozen=True, eq=False)
class Input:
    """Marks a field, through `Annotated`, as data: how to parse it, and its JSON schema."""

    parse: Callable[[Any], Pending]
    schema: Callable[[GetJsonSchemaHandler], dict[str, Any]]

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        left_out = core_schema.plain_serializer_function_ser_schema(lambda _: "(table)")
        return core_schema.no_info_plain_validator_function(self.parse, serialization=left_out)

    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return self.schema(handler)


def look_up(find: Callable[[str], T], stored_id: str, field: str) -> T:
    """A stored thing that a request names. Where there is none, the fault lies in the request."""
    try:
        return find(stored_id)
    except NotFound as error:
        raise InvalidInput.of(error.faults[0].code, error.faults[0].message, field=field) from None


def digest(value: object) -> bytes:
    """A hash of plain data, whatever the order of its keys."""
    return hashlib.sha256(orjson.dumps(value, option=orjson.OPT_SORT_KEYS, default=str)).digest()


def is_result(value: object) -> TypeGuard[dict[str, Any]]:
    """Whether this is a `Result` from `underfive.run`. Parsed JSON never is: its objects are plain dicts."""
    return isinstance(value, dict) and type(value) is not dict and {"id", "estimates", "details"} <= value.keys()


@dataclass
class _PendingResult(Pending):
    result_id: str
    held: dict[str, Any] | None = None
    passed: PassedOn | None = None

    def identity(self, field: str, store: Store) -> bytes:
        self.load(field, store)
        return self.result_id.encode()

    def load(self, field: str, store: Store) -> PassedOn:
        self.passed = self.passed or store.passed_on(self.held or look_up(store.result, self.result_id, field))
        return self.passed

    def origin(self, field: str, store: Store) -> Origin:
        earlier = self.load(field, store)
        return Origin(earlier.datasets, earlier)


def _parse_result_id(value: object) -> Pending:
    if is_result(value):
        return _PendingResult(value["id"], value)
    if not isinstance(value, str):
        raise ValueError(msg("Give the id of an earlier result, as text."))
    return _PendingResult(value)


EarlierResult = Annotated[PassedOn, Input(_parse_result_id, lambda _: {"type": "string"})]
"""A field where the user gives a result's id, and the method gets what that result passes on."""
