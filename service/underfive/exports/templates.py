"""A method's first example as a file to overwrite."""

import datetime
import io
import shlex
from typing import Any, Literal

import orjson

from underfive.analyses.core import Method
from underfive.analyses.core.fields import table_fields
from underfive.errors import InvalidInput, suggestion
from underfive.exports.csv import write_rows
from underfive.exports.figures.wording import sentences
from underfive.exports.rows import Rows, columns_of
from underfive.exports.workbook import Sheet, write_workbook
from underfive.vocabulary.messages import joined, msg, tr, translate

_CREATED = datetime.datetime(2000, 1, 1, tzinfo=datetime.UTC)  # so that the same template is the same bytes


def template(method: Method, format: Literal["xlsx", "csv", "json"] = "xlsx", table: str | None = None) -> bytes:
    """The whole request as JSON, one table as CSV, or a workbook with a sheet for each table and a guide."""
    request = method.example()
    tables = example_tables(method, request)
    if table is not None and table not in tables:
        message = joined([msg("This template has no table {table!r}.", table=table), suggestion(table, tables)])
        raise InvalidInput.of("unknown_table", message, field="table")
    if format == "json":
        return orjson.dumps(tables[table] if table else request, option=orjson.OPT_INDENT_2)
    file = io.BytesIO()
    if format == "csv":
        rows = tables[table or next(iter(tables))]
        write_rows(rows, columns_of(rows), file)
    else:
        sheets = [Sheet(name, rows, rounded=False) for name, rows in tables.items() if table in (None, name)]
        write_workbook([*sheets, Sheet("guide", _guide(method, request, tables))], method.title, _CREATED, file)
    return file.getvalue()


def example_tables(method: Method, request: dict[str, Any]) -> dict[str, Rows]:
    """The tables of an example request, under our column names."""
    return {name: _rows(request[name]) for name in table_fields(method.request) if request.get(name)}


def _rows(table: Any) -> Rows:
    if isinstance(table, list):
        return table
    ours = {theirs: ours for ours, theirs in table.get("columns", {}).items()}
    return [{ours.get(name, name): cell for name, cell in row.items()} for row in table["rows"]]


def _guide(method: Method, request: dict[str, Any], tables: dict[str, Rows]) -> Rows:
    options = {name: _as_typed(value) for name, value in request.items() if name not in tables}
    lines = [
        (translate(method.title), translate(method.use)),
        (tr("The example"), translate(next(iter(method.examples.values())))),
        (
            tr("What to do"),
            tr("Replace the rows of the example with yours. Keep the headings and the names of the sheets."),
        ),
        (tr("Options"), tr("Options are not read from this file. Set them in the form, the request or the command.")),
        (tr("Command"), _command(method.name, list(tables), options)),
    ]
    for name, spec in table_fields(method.request).items():
        if name in tables:
            lines.append((tr("Sheet {name}", name=name), spec.description))
            lines += [
                (f"{name}: {column.name}", sentences(column.description, "" if column.required else tr("Optional.")))
                for column in spec.columns
            ]
    return [{"topic": topic, "text": text} for topic, text in lines]


def _as_typed(value: object) -> str:
    return value if isinstance(value, str) else orjson.dumps(value).decode()


def _command(method: str, tables: list[str], options: dict[str, str]) -> str:
    file = f"{method.replace('/', '-')}.xlsx"
    words = ["underfive", "run", method, *([file] if "data" in tables else [])]
    words += [word for name in tables if name != "data" for word in ("--table", f"{name}={file}")]
    words += [word for name, value in options.items() for word in ("--set", f"{name}={value}")]
    return shlex.join(words)
