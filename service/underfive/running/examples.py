"""The examples that ship with the service, as data sets that every owner may name.

`example:estonia-counties.csv` is a file. `example:space-time.data` is the table `data` of the request space-time.json.
"""

import hashlib
import io
from functools import cache
from typing import Any

import orjson
import pandas as pd

from underfive.analyses.core import Method
from underfive.analyses.core.fields import data_fields
from underfive.errors import NotFound, suggestion
from underfive.resources import EXAMPLES
from underfive.tables.sources.frames import StoredFile
from underfive.vocabulary.messages import joined, msg

PREFIX = "example:"
LONGEST_INLINE_BYTES = 1500


@cache
def example_names() -> list[str]:
    """The names of the files."""
    return sorted(path.name for path in EXAMPLES.iterdir() if path.is_file())


def shortened(method: Method, name: str) -> dict[str, Any]:
    """An example request that names its long tables in place of holding them."""
    request = method.example(name)
    long = [field for field in data_fields(method.request) if _is_long_table(request.get(field))]
    return request | {field: {"dataset": f"{PREFIX}{name}.{field}"} for field in long}


def example_file(dataset_id: str) -> StoredFile:
    """The data set whose id starts with `example:`."""
    name = dataset_id.removeprefix(PREFIX)
    request, _, field = name.rpartition(".")
    if name in example_names():
        content = (EXAMPLES / name).read_bytes()
    elif f"{request}.json" in example_names() and _is_long_table(table := _request(request).get(field)):
        name, content = _as_file(f"{request}-{field}", table)
    else:
        raise NotFound.of(
            "unknown_dataset", joined([msg("There is no such example."), suggestion(name, example_names())])
        )
    return StoredFile(name, len(content), lambda: hashlib.sha256(content).hexdigest(), lambda: io.BytesIO(content))


def _request(name: str) -> dict[str, Any]:
    request: dict[str, Any] = orjson.loads((EXAMPLES / f"{name}.json").read_bytes())
    return request


def _is_long_table(value: object) -> bool:
    is_data = isinstance(value, list) or (isinstance(value, dict) and "features" in value)
    return is_data and len(orjson.dumps(value)) > LONGEST_INLINE_BYTES


def _as_file(stem: str, table: Any) -> tuple[str, bytes]:
    if isinstance(table, dict):
        return f"{stem}.geojson", orjson.dumps(table)
    return f"{stem}.csv", pd.DataFrame(table, dtype=object).to_csv(index=False).encode()
