"""The formats in which a result can be given."""

from dataclasses import dataclass
from typing import Any, Literal

import orjson

from underfive.errors import InvalidInput
from underfive.exports.csv import to_csv
from underfive.exports.dhis2 import DEFAULT_CODE, to_data_value_sets
from underfive.exports.geojson import to_geojson
from underfive.exports.xlsx import to_xlsx
from underfive.vocabulary.messages import msg

Format = Literal["json", "csv", "xlsx", "geojson", "html", "dhis2"]


@dataclass(frozen=True)
class Kind:
    """How a format travels."""

    media_type: str
    extension: str
    download: bool = False
    uses_boundaries: bool = False


FORMATS: dict[Format, Kind] = {
    "json": Kind("application/json", "json"),
    "csv": Kind("text/csv; charset=utf-8", "csv", download=True),
    "xlsx": Kind("application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", "xlsx", download=True),
    "geojson": Kind("application/geo+json", "geojson", download=True, uses_boundaries=True),
    "html": Kind("text/html; charset=utf-8", "html", uses_boundaries=True),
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


def export(result: dict[str, Any], format: Format, options: ExportOptions) -> bytes:
    """A parsed result as a file."""
    match format:
        case "json":
            return orjson.dumps(result)
        case "csv":
            return to_csv(result, options.table)
        case "xlsx":
            return to_xlsx(result)
        case "dhis2":
            return orjson.dumps(to_data_value_sets(result, year=options.year, code=options.code))
        case "geojson":
            if options.boundaries is None:
                message = msg(
                    "GeoJSON needs the shapes of the areas. Add a map file. "
                    "In the API, give its id as `boundaries`. On the command line, give --boundaries FILE."
                )
                raise InvalidInput.of("missing_option", message, field="boundaries")
            return orjson.dumps(to_geojson(result, options.boundaries, options.area_property))
        case "html":
            from underfive.exports.report import to_html  # matplotlib is slow to load

            return to_html(result, boundaries=options.boundaries, area_property=options.area_property)
