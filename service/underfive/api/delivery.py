"""Sending a result in the format that the query asks for."""

from contextlib import suppress
from typing import Any, cast

import orjson
from fastapi import Request, Response
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool

from underfive.analyses.core import Options, Record
from underfive.api.schema import HEADERS, reference
from underfive.errors import NotFound
from underfive.exports.dhis2 import DEFAULT_CODE
from underfive.exports.formats import FORMATS, ExportOptions, Format, export
from underfive.running.library import Library
from underfive.tables.files.json_text import parse_json
from underfive.tables.geography.boundaries import read_geojson
from underfive.tables.sources.inputs import look_up

NO_SCRIPT = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:"}


class MapOptions(Options):
    """Where the areas' shapes come from."""

    boundaries: str | None = None
    """The id of an uploaded GeoJSON file, for `geojson`, `html` and maps. By default, those in the request."""
    area_property: str | None = None
    """The features' property that holds the area's name or code. By default, the one that matches best."""


class Delivery(MapOptions):
    """The query of any route that gives a result."""

    format: Format = "json"
    """`json`; `csv` or `xlsx`; `geojson`, joined to boundaries; `html`, a report; `dhis2`, for `dataValueSets`."""
    table: str | None = None
    """For `csv`: `estimates` (the default), `warnings`, or a table of `details`."""
    year: int | None = None
    """For `dhis2`: the year of estimates that have no date."""
    code: str = DEFAULT_CODE
    """For `dhis2`: the code of the data set, which also starts its data elements' codes."""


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


def shapes_for(library: Library, result_id: str, options: MapOptions) -> tuple[dict[str, Any] | None, str | None]:
    """The boundaries that the query names, or else those that the result's request had, and their property."""
    if options.boundaries:
        return read_geojson(look_up(library.dataset, options.boundaries, "boundaries")), options.area_property
    request = cast(dict[str, Any], parse_json(library.results.get(result_id, "request")["request"]))
    given = request.get("boundaries")
    if isinstance(given, dict) and "dataset" in given:
        with suppress(NotFound):  # a result outlives its data sets, and then only lacks its maps
            given = read_geojson(library.dataset(given["dataset"]))
    usable = isinstance(given, dict) and "type" in given
    return given if usable else None, options.area_property or request.get("area_property")


def attachment(name: str, extension: str) -> dict[str, str]:
    """The header that names a download. The name is ours, never a user's text."""
    return {"Content-Disposition": f'attachment; filename="{name.replace("/", "-")}.{extension}"'}


async def deliver(
    request: Request, library: Library, result_id: str, body: bytes, hit: bool, how: Delivery
) -> Response:
    """The reply that carries a result."""
    headers = {
        "Cache-Status": "underfive; hit" if hit else "underfive; fwd=miss; stored",
        "Cache-Control": "private, no-cache",
    }
    if how.format != "json":
        return await run_in_threadpool(_exported, library, orjson.loads(body), how, headers)
    headers["ETag"] = f'"{result_id}"'
    if request.method == "GET" and headers["ETag"].encode() in request.state.headers.get(b"if-none-match", b""):
        return Response(status_code=304, headers=headers)
    return Response(body, headers=headers, media_type="application/json")


def _exported(library: Library, result: dict[str, Any], how: Delivery, headers: dict[str, str]) -> Response:
    kind = FORMATS[how.format]
    boundaries, area_property = shapes_for(library, result["id"], how) if kind.uses_boundaries else (None, None)
    content = export(result, how.format, ExportOptions(how.table, boundaries, area_property, how.year, how.code))
    if kind.download:
        headers |= attachment(f"{result['method']}-{result['id'][:8]}", kind.extension)
    return Response(content, headers=headers | NO_SCRIPT, media_type=kind.media_type)
