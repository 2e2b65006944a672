"""Builds a request from the files and flags of `underfive run`."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, get_origin

import orjson

from underfive.analyses.core import Method
from underfive.analyses.core.encoding import types_in
from underfive.analyses.core.fields import data_fields, table_fields
from underfive.errors import InvalidInput
from underfive.tables.files.json_text import parse_json
from underfive.vocabulary.messages import msg

_BY_HEADING = ("columns", "where", "exclude", "rename", "fill")
_TEXT_OPTIONS = {"columns", "rename", "sheet", "member", "result", "dataset", "area_property", "title"}
_FILE_OPTIONS = ("encoding", "separator", "decimal", "sheet", "header_row", "last_row")
_LIST_OPTIONS = ("sum_over", "zero_marks", "blank_marks")

Remember = Callable[[str, bytes], None]
"""Makes a saved result known by its id."""


def build_request(
    method: Method,
    files: Path | Sequence[Path] | None,
    tables: Sequence[str],
    settings: Sequence[str],
    remember: Remember,
) -> dict[str, Any]:
    """The request: the files, then each `--table`, then each `--set`. Several files for one table are joined."""
    request: dict[str, Any] = {}
    main = "data" if "data" in method.request.model_fields else next(iter(data_fields(method.request)))
    paths = [files] if isinstance(files, Path) else list(files or [])
    given: dict[str, list[dict[str, Any]]] = {}
    if paths and (saved := request_in(paths[0])) is not None:
        request, paths = saved, paths[1:]
    for name, path in [*((main, str(path)) for path in paths), *pairs(tables, "--table NAME=FILE")]:
        table = _table(Path(path), remember)
        if _is_column(method, main, name):
            name, table = main, table | {"holds": name}
        given.setdefault(name, []).append(table)
    for name, parts in given.items():
        _put(request, name, {"join": parts} if len(parts) > 1 else parts[0])
    return with_settings(method, request, settings)


def request_in(file: Path) -> dict[str, Any] | None:
    """The request that a JSON file holds, if it holds one and not a table, a map or a result."""
    content = _json_in(file)
    return content if isinstance(content, dict) and not _is_result(content) and "type" not in content else None


def with_settings(method: Method, request: dict[str, Any], settings: Sequence[str]) -> dict[str, Any]:
    """The request with each `--set` applied."""
    for name, text in pairs(settings, "--set OPTION=VALUE"):
        _put(request, name, _value(method, name, text))
    for table in request.values():
        _pass_to_parts(table)
    return request


def _pass_to_parts(table: object) -> None:
    """How to read a file, when said of a join, is said of each of its files."""
    if isinstance(table, dict) and isinstance(table.get("join"), list):
        shared = {name: table.pop(name) for name in _FILE_OPTIONS if name in table}
        table["join"] = [shared | part if isinstance(part, dict) and "file" in part else part for part in table["join"]]


def _is_column(method: Method, table: str, name: str) -> bool:
    """Whether `--table births=FILE` means a part of the main table."""
    spec = table_fields(method.request).get(table)
    return spec is not None and name in spec.names and name not in method.request.model_fields


def _steps(name: str) -> list[str]:
    """The parts of a dotted name. What follows `where` and its like is one heading, even if it has dots."""
    steps = name.split(".")
    at = next((at for at, step in enumerate(steps[1:-1], 2) if step in _BY_HEADING), len(steps) - 1)
    return [*steps[:at], ".".join(steps[at:])]


def pairs(arguments: Sequence[str], form: str) -> list[tuple[str, str]]:
    """The names and values of arguments such as `NAME=FILE`."""
    parts = [argument.partition("=") for argument in arguments]
    for name, sign, _ in parts:
        if not (name and sign):
            raise InvalidInput.of(
                "invalid_option", msg("{argument!r} is not in the form {form}.", argument=name, form=form), field=name
            )
    return [(name, value) for name, _, value in parts]


def _json_in(file: Path) -> object:
    return parse_json(file.read_bytes(), str(file)) if file.suffix.lower() == ".json" else None


def _is_result(content: object) -> bool:
    return isinstance(content, dict) and {"id", "method", "estimates", "details"} <= content.keys()


def _table(file: Path, remember: Remember) -> dict[str, Any]:
    content = _json_in(file)
    if isinstance(content, list):
        return {"rows": content}
    if isinstance(content, dict) and _is_result(content):
        remember(content["id"], orjson.dumps(content))
        return {"result": content["id"]}
    return {"file": str(file)}


def _value(method: Method, name: str, text: str) -> object:
    """JSON where it is JSON, and text otherwise. A list option also takes words with commas between."""
    *above, last = _steps(name)
    option = above[-1] if above and above[-1] in _BY_HEADING else last
    if option in _TEXT_OPTIONS and not text.startswith("{"):
        return None if text == "null" and option != last else text
    if option in _LIST_OPTIONS and not isinstance(_json_or_text(text), list):
        return [part.strip() for part in text.split(",")]
    if option in ("where", "exclude") and option != last and not text.startswith(("[", '"')):
        # A comma before a space belongs to a name, such as "Bristol, City of".
        cells = [_cell(part) for part in re.split(r",(?! )", text)]
        return cells if len(cells) > 1 else cells[0]
    field = method.request.model_fields.get(name)
    takes_list = field and any(get_origin(kind) is list for kind in types_in(field.annotation))
    if takes_list and not text.startswith(("[", "{")):
        return [_json_or_text(part.strip()) for part in text.split(",")]
    return _json_or_text(text)


def _cell(text: str) -> object:
    """A code such as 1.10 stays text, since the number 1.1 would be another code."""
    value = _json_or_text(text)
    return text if isinstance(value, float) and repr(value) != text else value


def _json_or_text(text: str) -> object:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:
        return text


def _put(request: dict[str, Any], name: str, value: object) -> None:
    """Set a dotted name, making what lies on the way. A number is a place in a list, as in `sources.0`."""
    *steps, last = _steps(name)
    node: Any = request
    for step, following in zip(steps, [*steps[1:], last], strict=False):
        inner = _child(node, step, [] if following.isdigit() and step not in _BY_HEADING else {}, name)
        if isinstance(inner, list) and not following.isdigit():
            inner = {"rows": inner}
        node[_place(node, step)] = node = inner
    _child(node, last, None, name)
    node[_place(node, last)] = value


def _child(node: object, step: str, otherwise: object, name: str) -> object:
    if isinstance(node, dict):
        return node.get(step) or otherwise
    if not (isinstance(node, list) and step.isdigit() and int(step) <= len(node)):
        raise InvalidInput.of(
            "invalid_option",
            msg("{name} can't be set, because nothing can hold {step!r} there.", name=name, step=step),
            field=name,
        )
    if int(step) == len(node):
        node.append(otherwise)
    return node[int(step)]


def _place(node: object, step: str) -> int | str:
    return int(step) if isinstance(node, list) else step
