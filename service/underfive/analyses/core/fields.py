"""Finds the tables and other data in a request, at any depth."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from pydantic import BaseModel

from underfive.analyses.core.encoding import types_in
from underfive.tables.schema.spec import TableSpec
from underfive.tables.sources.inputs import Input
from underfive.tables.sources.references import TableInput

T = TypeVar("T")
M = TypeVar("M", bound=BaseModel)


def found_in(value: object, kind: type[T], path: str = "") -> Iterator[tuple[str, T]]:
    """Each object of that kind among the options, with its path."""
    if isinstance(value, kind):
        yield path, value
    elif isinstance(value, BaseModel | list):
        for step, item in enumerate(value) if isinstance(value, list) else value:
            yield from found_in(item, kind, f"{path}.{step}".lstrip("."))


def replaced_in(model: M, kind: type[T], new: Callable[[str, T], object], path: str = "") -> M:
    """A copy of the options with `new(path, object)` in place of each object of that kind."""

    def replaced(value: Any, path: str) -> Any:
        if isinstance(value, kind):
            return new(path, value)
        if isinstance(value, list):
            return [replaced(item, f"{path}.{index}") for index, item in enumerate(value)]
        return replaced_in(value, kind, new, path) if isinstance(value, BaseModel) else value

    changes = {name: replaced(value, f"{path}.{name}".lstrip(".")) for name, value in model}
    copy = model.model_copy(update=changes)
    copy.model_fields_set.intersection_update(model.model_fields_set)
    return copy


def data_fields(model: type[BaseModel]) -> dict[str, Input]:
    """The top-level fields of a request that hold data, not options."""
    return {
        name: mark
        for name, field in model.model_fields.items()
        for mark in (*field.metadata, *types_in(field.annotation))
        if isinstance(mark, Input)
    }


def table_fields(model: type[BaseModel]) -> dict[str, TableSpec]:
    """The top-level tables of a request, with their declarations."""
    return {name: mark.spec for name, mark in data_fields(model).items() if isinstance(mark, TableInput)}
