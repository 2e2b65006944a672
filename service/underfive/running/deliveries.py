"""A stored result as a file or a figure, as tasks for the pool."""

import io
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO, cast

import orjson

from underfive.exports.formats import FORMATS, ExportOptions, Format, write_export
from underfive.exports.stored import open_result
from underfive.running.library import Library
from underfive.running.shapes import Shapes, own_shapes
from underfive.tables.files.json_text import parse_json
from underfive.tables.geography.boundaries import read_geojson
from underfive.tables.sources.inputs import look_up


def exported(library: Library, result_id: str, format: Format, options: ExportOptions, boundaries: str | None) -> bytes:
    """A small export."""
    _write(library, result_id, format, options, boundaries, file := io.BytesIO())
    return file.getvalue()


def exported_to(
    library: Library, result_id: str, format: Format, options: ExportOptions, boundaries: str | None, path: Path
) -> None:
    """An export of any size, written into a file that is there."""
    with path.open("r+b") as file:
        _write(library, result_id, format, options, boundaries, file)


def _write(
    library: Library, result_id: str, format: Format, options: ExportOptions, boundaries: str | None, file: BinaryIO
) -> None:
    result = open_result(library.body(result_id))
    if FORMATS[format].titled:
        options = replace(options, title=library.results.summary(result_id)["title"])
    if FORMATS[format].uses_boundaries:
        shapes, area_property = _shapes(library, result, boundaries, options.area_property)
        options = replace(options, boundaries=shapes, area_property=area_property)
    write_export(result, format, options, file)


def drawn(library: Library, result_id: str, name: str, choices: Mapping[str, Any]) -> bytes:
    """A figure. `choices` are those of the route's query."""
    from underfive.exports.figures.drawing import draw  # matplotlib is slow to load

    result = open_result(library.body(result_id))
    boundaries, area_property = _shapes(library, result, choices["boundaries"], choices["area_property"])
    return draw(result, name, **{**choices, "boundaries": boundaries, "area_property": area_property})


def overview_of(
    library: Library, result_id: str, beside: str | None, boundaries: str | None, area_property: str | None
) -> bytes:
    """A result's overview as JSON, with colours that also suit the result `beside`."""
    from underfive.exports.overview import overview  # matplotlib is slow to load

    result, other = open_result(library.body(result_id)), open_result(library.body(beside)) if beside else None
    shapes = _shapes(library, result, boundaries, area_property)
    return orjson.dumps(overview(result, *shapes, title=library.results.summary(result_id)["title"], beside=other))


def _shapes(library: Library, result: Mapping[str, Any], dataset_id: str | None, area_property: str | None) -> Shapes:
    """The boundaries that the query names, or else the result's own."""
    if dataset_id:
        return read_geojson(look_up(library.dataset, dataset_id, "boundaries")), area_property
    request = b"{}" if result["details"].get("boundaries") else library.results.get(result["id"], "request")["request"]
    might_have = b"boundaries" in request  # spares parsing a long request that has none
    shapes, own_property = own_shapes(library, result, cast(dict[str, Any], parse_json(request)) if might_have else {})
    return shapes, area_property or own_property
