"""The JSON schema of a field that holds a table."""

from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel, GetJsonSchemaHandler
from pydantic_core import core_schema

from underfive.tables.schema.spec import TableSpec


def table_schema(
    spec: TableSpec, references: Iterable[type[BaseModel]], handler: GetJsonSchemaHandler
) -> dict[str, Any]:
    """A list of rows, or any of the references."""
    properties = {column.name: column.schema() | {"description": column.description} for column in spec.columns}
    for column in spec.columns:
        if column.blank or not column.required:
            properties[column.name]["type"] = [*properties[column.name]["type"], "null"]
    row = {"type": "object", "properties": properties, "required": [c.name for c in spec.columns if c.required]}
    rows = {"type": "array", "items": row | {"x-one-of": [list(names) for names in spec.one_of]}}
    # Pydantic inlines a model that it is asked for alone, and links to the members of a union.
    others = handler(core_schema.union_schema([kind.__pydantic_core_schema__ for kind in references]))["anyOf"]
    return {"description": spec.description, "x-table": True, "anyOf": [rows, *others]}
