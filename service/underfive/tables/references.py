"""The ways in which a request can give a table: rows, an earlier result, and in Python a DataFrame."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from pydantic import BaseModel, ConfigDict, GetJsonSchemaHandler, SkipValidation
from pydantic_core import PydanticCustomError

from underfive.errors import InvalidInput
from underfive.tables.inputs import Input, Pending, digest, look_up
from underfive.tables.reading import Reading
from underfive.tables.results import frame_of_result
from underfive.tables.sources import FrameSource, Store, frame_of_rows, numbered
from underfive.tables.spec import TableSpec
from underfive.tables.table import Stream, Table

Scalar = str | int | float | bool | None


class TableReference(BaseModel):
    """What every way of giving a table can add."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    columns: dict[str, str] = {}
    """Our name for a column -> yours, where they differ."""
    where: dict[str, Scalar | list[Scalar]] = {}
    """Keeps the rows whose cell in each of these columns is the value, or one of the values, given."""

    def reading(self, spec: TableSpec, field: str, store: Store) -> Reading:
        """Find the cells."""
        raise NotImplementedError

    def identity(self, field: str, store: Store) -> bytes | None:
        """What identifies the cells without reading them, if anything does."""
        return None


class RowsReference(TableReference):
    """Rows in the request, under your own column names."""

    rows: SkipValidation[list[dict[str, Any]]]
    """One object for each row."""

    def reading(self, spec: TableSpec, field: str, store: Store) -> Reading:
        rows: object = self.rows
        if isinstance(rows, pd.DataFrame):
            frame = numbered(rows, field)
        elif isinstance(rows, list):
            frame = frame_of_rows(rows, field)
        else:
            raise InvalidInput.of("invalid_table", f"{field}.rows must be a list of rows.", field=f"{field}.rows")
        return Reading(spec, field, FrameSource(frame), self.columns, self.where)


class ResultReference(TableReference):
    """A table of an earlier result."""

    result: str
    """The result's id."""
    table: str | None = None
    """`estimates`, or a table of `details`. By default, the one that suits this method."""

    def reading(self, spec: TableSpec, field: str, store: Store) -> Reading:
        result = look_up(store.result, self.result, f"{field}.result")
        frame = frame_of_result(result, spec, self.table, self.where, field)
        return Reading(spec, field, FrameSource(frame), self.columns, {}, names_unused=False)


REFERENCES: dict[str, type[TableReference]] = {"rows": RowsReference, "result": ResultReference}


@dataclass
class _PendingTable(Pending):
    spec: TableSpec
    reference: TableReference
    table: Table | None = None

    def identity(self, field: str, store: Store) -> bytes:
        if known := self.reference.identity(field, store):
            return known + digest(self.reference.model_dump())
        return self._whole(field, store).fingerprint()

    def load(self, field: str, store: Store) -> Table | Stream:
        if not self.spec.streams:
            return self._whole(field, store)
        return self.reference.reading(self.spec, field, store).stream()

    def _whole(self, field: str, store: Store) -> Table:
        if self.table is None:
            self.table = self.reference.reading(self.spec, field, store).table()
        return self.table


@dataclass(frozen=True, eq=False)
class TableInput(Input):
    """Marks a request's field as a table, and keeps its declaration within reach."""

    spec: TableSpec


def table_of(spec: TableSpec) -> TableInput:
    """The mark for a table field, as in `data: Annotated[Table, table_of(DATA)]`."""
    return TableInput(lambda value: _PendingTable(spec, _reference(value)), lambda h: _schema(spec, h), spec)


def _reference(value: object) -> TableReference:
    if isinstance(value, list | pd.DataFrame):
        return RowsReference(rows=value)
    if isinstance(value, dict):
        for key, kind in REFERENCES.items():
            if key in value:
                return kind.model_validate(value)
    forms = ", ".join(f'{{"{key}": ...}}' for key in REFERENCES)
    raise PydanticCustomError("invalid_table", "Give a list of rows, or one of {forms}", {"forms": forms})


def _schema(spec: TableSpec, handler: GetJsonSchemaHandler) -> dict[str, Any]:
    properties = {column.name: column.schema() | {"description": column.description} for column in spec.columns}
    for column in spec.columns:
        if column.blank or not column.required:
            properties[column.name]["type"] = [*properties[column.name]["type"], "null"]
    row = {"type": "object", "properties": properties, "required": [c.name for c in spec.columns if c.required]}
    rows = {"title": "Rows", "type": "array", "items": row | {"x-one-of": [list(names) for names in spec.one_of]}}
    others = [handler(kind.__pydantic_core_schema__) for kind in REFERENCES.values()]
    return {"description": spec.description, "x-table": True, "anyOf": [rows, *others]}
