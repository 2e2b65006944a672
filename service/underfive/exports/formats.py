"""The formats in which a result can be given."""

import io
from dataclasses import dataclass
from typing import Any, BinaryIO, Literal

import orjson

from underfive.analyses.core.translation import translated_result
from underfive.errors import InvalidInput
from underfive.exports.csv import write_csv
from underfive.exports.dhis2 import DEFAULT_CODE, Dhis2Format, to_data_value_sets
from underfive.exports.stored import json_pieces
from underfive.tables.sources.dhis2.calendars import CalendarName
from underfive.tables.sources.dhis2.periods import PeriodType
from underfive.vocabulary.messages import msg

Format = Literal["json", "csv", "xlsx", "geojson", "html", "docx", "dhis2"]


@dataclass(frozen=True)
class Kind:
    """How a format travels."""

    media_type: str
    extension: str
    download: bool = False
    uses_boundaries: bool = False
    binary: bool = False
    titled: bool = False


_OFFICE = "application/vnd.openxmlformats-officedocument"

FORMATS: dict[Format, Kind] = {
    "json": Kind("application/json", "json"),
    "csv": Kind("text/csv; charset=utf-8", "csv", download=True),
    "xlsx": Kind(f"{_OFFICE}.spreadsheetml.sheet", "xlsx", download=True, binary=True, titled=True),
    "geojson": Kind("application/geo+json", "geojson", download=True, uses_boundaries=True),
    "html": Kind("text/html; charset=utf-8", "html", uses_boundaries=True, titled=True),
    "docx": Kind(
        f"{_OFFICE}.wordprocessingml.document", "docx", download=True, uses_boundaries=True, binary=True, titled=True
    ),
    "dhis2": Kind("application/json", "json"),
}


@dataclass(frozen=True)
class ExportOptions:
    """What some formats need besides the result."""

    table: str | None = None
    boundaries: dict[str, Any] | None = None
    area_property: str | None = None
    year: int | None = None
    code: str = DEFAULT_CODE
    title: str | None = None
    """The title that the user gave to the result after it was stored."""
    period_type: PeriodType = "Yearly"
    calendar: CalendarName | None = None
    combo: str | None = None


def export(result: dict[str, Any], format: Format, options: ExportOptions) -> bytes:
    """A stored result as the bytes of a file, in the current language."""
    write_export(result, format, options, file := io.BytesIO())
    return file.getvalue()


def write_export(result: dict[str, Any], format: Format, options: ExportOptions, file: BinaryIO) -> None:
    """As `export`, into a file. With a result from `open_result`, neither is ever whole in memory as objects.

    A format's libraries are loaded only when it is asked for.
    """
    match format:
        case "json":
            file.writelines(json_pieces(translated_result(result)))
        case "csv":
            write_csv(translated_result(result), options.table, file)
        case "xlsx":
            from underfive.exports.xlsx import write_xlsx

            write_xlsx(result | {"title": options.title}, file)
        case "dhis2":
            wanted = {name: getattr(options, name) for name in Dhis2Format.model_fields}
            file.write(orjson.dumps(to_data_value_sets(result, **wanted)))
        case "geojson":
            from underfive.exports.geojson import write_geojson

            write_geojson(result, _shapes(options), options.area_property, file)
        case "html" | "docx":
            from underfive.exports.report import write_brief

            write_brief(result | {"title": options.title}, format, file, options.boundaries, options.area_property)


def _shapes(options: ExportOptions) -> dict[str, Any]:
    if options.boundaries is None:
        message = msg(
            "GeoJSON needs the shapes of the areas. Add a map file. "
            "In the API, give its id as `boundaries`. On the command line, give --boundaries FILE."
        )
        raise InvalidInput.of("missing_option", message, field="boundaries")
    return options.boundaries
