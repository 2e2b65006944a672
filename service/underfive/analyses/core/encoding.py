"""Turns a method's frames into plain rows, in the shape that its records declare."""

from collections.abc import Iterator, Mapping
from typing import Any, get_args

import numpy as np
import pandas as pd
from pydantic import BaseModel
from pydantic.fields import FieldInfo


def types_in(annotation: Any) -> Iterator[Any]:
    """An annotation and every type inside it."""
    yield annotation
    for argument in get_args(annotation):
        yield from types_in(argument)


def models_in(annotation: Any) -> list[type[BaseModel]]:
    """The pydantic models inside an annotation."""
    return [kind for kind in types_in(annotation) if isinstance(kind, type) and issubclass(kind, BaseModel)]


def encoded(value: Any, annotation: Any) -> Any:
    """`value` as lists and dicts. What a record declares and the value lacks takes its default."""
    models = models_in(annotation)
    if not models or value is None:
        return value
    if isinstance(value, BaseModel):
        return value.model_dump()
    if isinstance(value, list | tuple):
        return [encoded(item, models[0]) for item in value]
    fields = models[0].model_fields
    if undeclared := set(value) - set(fields):
        raise TypeError(f"{models[0].__name__} does not declare {sorted(undeclared)}")
    if isinstance(value, pd.DataFrame):
        return _rows(value, fields)
    return {n: encoded(value[n], f.annotation) if n in value else _default(n, f) for n, f in fields.items()}


def _rows(frame: pd.DataFrame, fields: Mapping[str, FieldInfo]) -> list[dict[str, Any]]:
    if not len(frame):
        return []
    # Copying one row and filling in the columns that vary is faster than building each row whole.
    template = {name: None if name in frame else _default(name, field) for name, field in fields.items()}
    rows = [template.copy() for _ in range(len(frame))]
    for name in frame:
        if frame[name].dtype.kind == "f" and frame[name].isna().all():
            continue
        for row, cell in zip(rows, _cells(frame[name], fields[name]), strict=True):
            row[name] = cell
    return rows


def _cells(column: pd.Series, field: FieldInfo) -> list[Any]:
    kinds = {field.annotation, *get_args(field.annotation)}
    if column.dtype.kind == "f" and kinds & {int, bool} and float not in kinds and list not in kinds:
        finite = np.isfinite(column.to_numpy())
        whole = np.where(finite, column, 0).round().astype(bool if bool in kinds else np.int64).astype(object)
        whole[~finite] = None
        cells: list[Any] = whole.tolist()
    elif isinstance(column.dtype, np.dtype):
        cells = column.tolist()
    else:
        cells = column.astype(object).where(column.notna(), None).tolist()
    return cells


def _default(name: str, field: FieldInfo) -> Any:
    if field.is_required():
        raise TypeError(f"{name} is declared without a default, and was not given")
    return field.get_default(call_default_factory=True)
