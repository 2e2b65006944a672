"""A result's tables and single values, as spreadsheets need them."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, TypeGuard

import orjson

from underfive.analyses.core import Estimate, Method
from underfive.analyses.registry import METHODS
from underfive.errors import InvalidInput, suggestion
from underfive.vocabulary.messages import joined, msg, translate
from underfive.vocabulary.warnings import SEVERITIES, severity

Rows = Sequence[Mapping[str, Any]]

_COLUMNS_WHEN_EMPTY = {"estimates": list(Estimate.model_fields), "warnings": ["code", "message", "area"]}


def flattened(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value or list under a name such as `prior.alpha`."""
    for name, value in values.items():
        if isinstance(value, dict) and value:
            yield from flattened(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def is_table(value: object) -> TypeGuard[Rows]:
    """Whether a value is a list of rows."""
    return isinstance(value, Sequence) and bool(value) and isinstance(value[0], Mapping)


def detail_tables(result: Mapping[str, Any]) -> dict[str, Rows]:
    """The tables in `details` that have rows."""
    return {name: rows for name, rows in flattened(result["details"]) if is_table(rows)}


def main_table(result: Mapping[str, Any]) -> str:
    """`estimates`, or the first table of `details` for a method that makes none."""
    return "estimates" if result["estimates"] else next(iter(detail_tables(result)), "estimates")


def rows_of(result: Mapping[str, Any], table: str) -> Rows:
    """The rows of `estimates`, `warnings` or a table of `details`."""
    details = {name: rows for name, rows in flattened(result["details"]) if rows == [] or is_table(rows)}
    warnings = [{name: warning[name] for name in _COLUMNS_WHEN_EMPTY["warnings"]} for warning in result["warnings"]]
    tables: dict[str, Rows] = {"estimates": result["estimates"], **details, "warnings": warnings}
    if (name := table.removeprefix("details.")) not in tables:
        message = joined([msg("This result has no table {table!r}.", table=table), suggestion(name, tables)])
        raise InvalidInput.of("unknown_table", message, field="table")
    return tables[name]


def columns_of(rows: Rows, table: str = "") -> list[str]:
    """The names of a table's columns."""
    return list(dict.fromkeys(chain.from_iterable(rows))) or _COLUMNS_WHEN_EMPTY.get(table, [])


def says_something(name: str, rows: Rows) -> bool:
    """Whether a column has any cell that is neither empty nor what goes without saying."""
    silent: tuple[Any, ...] = (None, [], {"sex": "both", "area": "all"}.get(name))
    return any(row.get(name) not in silent for row in rows)


def by_severity(warnings: Rows) -> Rows:
    """Serious warnings first, and notes on reading last."""
    return sorted(warnings, key=lambda warning: SEVERITIES.index(severity(warning["code"])))


def title_of(result: Mapping[str, Any]) -> str:
    """The user's title, or else that of the method."""
    return own_title(result) or method_title(result["method"])


def own_title(result: Mapping[str, Any]) -> str:
    """The title that the user gave, if any."""
    return str(result.get("title") or result["details"].get("title") or result["options"].get("title") or "")


def method_title(name: str) -> str:
    return translate(METHODS[name].title) if name in METHODS else name


def methods_of(result: Mapping[str, Any]) -> list[Method]:
    """The methods of a result's steps, or else its own."""
    names = [step["method"] for step in result["details"].get("steps") or ()] or [result["method"]]
    return [METHODS[name] for name in dict.fromkeys(names) if name in METHODS]


def steps_in_words(result: Mapping[str, Any]) -> list[str]:
    """The reason for each step, with its method. A step that several files went through is given once."""
    steps = result["details"].get("steps") or ()
    return list(dict.fromkeys(f"{step['why']} (`{step['method']}`)" for step in steps))


def in_one_cell(value: list[Any] | dict[str, Any]) -> str:
    """A list as its items with spaces between, and anything deeper as JSON."""
    if isinstance(value, list) and not any(isinstance(item, list | dict) or " " in str(item) for item in value):
        return " ".join(f"{item:.8g}" if isinstance(item, float) else str(item) for item in value)
    return orjson.dumps(value).decode()
