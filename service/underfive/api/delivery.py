"""Sending a result in the format that the query asks for."""

import asyncio
import os
import tempfile
from collections.abc import AsyncIterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from anyio import CapacityLimiter, to_thread
from fastapi import Request, Response
from pydantic import BaseModel, Field
from starlette.responses import StreamingResponse

from underfive import trial
from underfive.analyses.core import Options, Record
from underfive.api.schema import HEADERS, reference
from underfive.api.work import computed, pool_of
from underfive.exports.dhis2 import Dhis2Format
from underfive.exports.formats import FORMATS, ExportOptions, Format
from underfive.running import deliveries
from underfive.running.library import Library
from underfive.settings import MB
from underfive.storage.results import LARGE
from underfive.version import __version__
from underfive.vocabulary.languages import ENGLISH, current_language

NO_SCRIPT = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:"}

_LIGHT_FORMATS = ("json", "csv", "dhis2")
_MOST_HELD_BYTES = 16 * MB
_PIECE_BYTES = 64 * 1024
_copying = CapacityLimiter(2)


class MapOptions(Options):
    """Where the areas' shapes come from."""

    boundaries: str | None = None
    """The id of an uploaded map, for `geojson`, the brief and maps. By default, the result's own."""
    area_property: str | None = None
    """The features' property that holds the area's name or code. By default, the one that matches best."""


class Delivery(Dhis2Format, MapOptions):
    """The query of any route that gives a result."""

    format: Format = "json"
    """`json`; `csv` or `xlsx`; `geojson`, joined to boundaries; `html` or `docx`, the brief; or `dhis2`."""
    table: str | None = None
    """For `csv`: `estimates` (the default), `warnings`, or a table of `details`."""


class MethodDelivery(Delivery):
    """The query of a method's route."""

    as_job: bool = Field(default=False, alias="async")
    """Answer at once with a job (202), as the header `Prefer: respond-async` does."""


class DataValueSets(Record):
    """What `format=dhis2` gives: post it to DHIS2's `dataValueSets`."""

    dataValues: list[dict[str, Any]]
    """One for each value."""


def parameters(model: type[BaseModel]) -> list[dict[str, Any]]:
    """A query's model as OpenAPI parameters, `format` first."""
    return [
        {"name": name, "in": "query", "description": schema["description"], "schema": schema.get("anyOf", [schema])[0]}
        for name, schema in sorted(
            model.model_json_schema()["properties"].items(), key=lambda item: item[0] != "format"
        )
    ]


def documented(schema: dict[str, Any]) -> dict[str, Any]:
    """The reply of a route that gives a result, for the API's schema. `schema` is that of the JSON result."""
    content: dict[str, Any] = {kind.media_type.partition(";")[0]: {} for kind in FORMATS.values()}
    headers = {name: {"$ref": f"#/components/headers/{name}"} for name in HEADERS}
    content["application/json"] = {"schema": {"anyOf": [schema, reference(DataValueSets)]}}
    return {"description": "The result.", "content": content, "headers": headers}


def attachment(name: str, extension: str) -> dict[str, str]:
    """The header that names a download. The name is ours, never a user's text."""
    return {"Content-Disposition": f'attachment; filename="{name.replace("/", "-")}.{extension}"'}


async def deliver(
    request: Request, library: Library, result_id: str, body: bytes | None, hit: bool, how: Delivery
) -> Response:
    """The reply that carries a result. `body` is what `Results.peek` gave."""
    if body is None:
        raise library.results.missing(result_id)
    headers = {
        "Cache-Status": "underfive; hit" if hit else "underfive; fwd=miss; stored",
        "Cache-Control": "private, no-cache",
    }
    if how.format == "json":
        language = current_language()  # a later release may translate better, so its tag differs
        headers["ETag"] = f'"{result_id}"' if language == ENGLISH else f'"{result_id}-{language}-{__version__}"'
        if request.method == "GET" and headers["ETag"].encode() in request.state.headers.get(b"if-none-match", b""):
            return Response(status_code=304, headers=headers)
        if language == ENGLISH and body != LARGE:
            return Response(body, headers=headers, media_type="application/json")
        if language == ENGLISH:
            return _streamed(
                await to_thread.run_sync(_copy_of, library, result_id, limiter=_copying), headers, "application/json"
            )
    return await _exported(request, library, result_id, how, headers)


def _copy_of(library: Library, result_id: str) -> IO[bytes]:
    """A large result outside the database, so that a slow client holds neither a transaction nor much memory."""
    file = tempfile.SpooledTemporaryFile(_MOST_HELD_BYTES)  # noqa: SIM115 (closed once it is sent)
    library.results.copy_to(result_id, file)
    return file


async def _exported(
    request: Request, library: Library, result_id: str, how: Delivery, headers: dict[str, str]
) -> Response:
    kind, stored = FORMATS[how.format], await to_thread.run_sync(library.results.summary, result_id)
    headers |= NO_SCRIPT | (attachment(f"{stored['method']}-{result_id[:8]}", kind.extension) if kind.download else {})
    for_dhis2 = how.model_dump(include=set(Dhis2Format.model_fields))
    options = ExportOptions(how.table, None, how.area_property, **for_dhis2)
    order, pool = (result_id, how.format, options, how.boundaries), pool_of(request)
    if how.format in _LIGHT_FORMATS:
        with suppress(trial.Heavy):
            content = await pool.tried(library, deliveries.exported, *order)
            return Response(content, headers=headers, media_type=kind.media_type)
    with tempfile.TemporaryDirectory(prefix="underfive-", ignore_cleanup_errors=True) as folder:
        file = (Path(folder) / "export").open("w+b")
        try:
            await computed(request, deliveries.exported_to, *order, Path(file.name), heavy=True)
        except BaseException:
            file.close()
            raise
    return _streamed(file, headers, kind.media_type)


def _streamed(file: IO[bytes], headers: dict[str, str], media_type: str) -> Response:
    """Send a file in pieces, each small enough to be compressed without holding up other requests."""

    async def pieces() -> AsyncIterator[bytes]:
        with file:
            while piece := file.read(_PIECE_BYTES):
                yield piece
                await asyncio.sleep(0)

    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    return StreamingResponse(pieces(), headers=headers | {"Content-Length": str(size)}, media_type=media_type)
