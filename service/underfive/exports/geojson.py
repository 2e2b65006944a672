"""A result joined to the user's boundaries."""

import sys
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any, BinaryIO

import orjson

from underfive.errors import AreaKey, InvalidInput
from underfive.exports.rows import Rows, main_table, rows_of
from underfive.settings import check_limit
from underfive.tables.geography.geometry import match_features, read_boundaries
from underfive.vocabulary.messages import msg

Properties = dict[str, Any]
PropertiesOf = Callable[[list[int]], Properties]
"""The properties of an area, from the positions of its rows."""

_TIMES = ("year", "period", "date")


def to_geojson(
    result: Mapping[str, Any], boundaries: Mapping[str, Any], area_property: str | None = None
) -> dict[str, Any]:
    """The user's features with the estimates as properties, and the names of whatever found no partner."""
    collection, features = _joined(result, boundaries, area_property)
    return collection | {"features": list(features)}


def write_geojson(
    result: Mapping[str, Any], boundaries: Mapping[str, Any], area_property: str | None, file: BinaryIO
) -> None:
    """As `to_geojson`, into a file, one feature at a time."""
    collection, features = _joined(result, boundaries, area_property)
    file.write(orjson.dumps(collection)[:-1] + b',"features":[')
    for at, feature in enumerate(features):
        file.write(b"," * bool(at) + orjson.dumps(feature))
    file.write(b"]}")


def _joined(
    result: Mapping[str, Any], boundaries: Mapping[str, Any], area_property: str | None
) -> tuple[dict[str, Any], Iterator[dict[str, Any]]]:
    table = main_table(result)
    rows = rows_of(result, table)
    if not rows or "area" not in rows[0]:
        message = msg("This result has no areas to put on a map. Download it as CSV or Excel.")
        raise InvalidInput.of("no_areas", message, field="format")
    positions: dict[AreaKey, list[int]] = {}
    for at, row in enumerate(rows):
        positions.setdefault((row.get("parent"), row["area"]), []).append(at)
    areas = list(positions)
    match = match_features(read_boundaries(boundaries), areas, area_property)
    names, properties_of = _estimates(rows, positions) if table == "estimates" else _listed_rows(rows, table)
    empty = dict.fromkeys(["area", "parent", *names])
    check_limit("max_rows", len(empty) * len(boundaries["features"]) / 20, msg("rows of properties"), "boundaries")

    def features() -> Iterator[dict[str, Any]]:
        for feature, position in zip(boundaries["features"], match.area_of_feature.tolist(), strict=True):
            parent, area = key = areas[position]
            ours = empty | {"area": area, "parent": parent} | properties_of(positions[key]) if position >= 0 else empty
            theirs = {f"boundary_{n}" if n in ours else n: v for n, v in (feature.get("properties") or {}).items()}
            yield {"type": "Feature", "geometry": None, **feature, "properties": theirs | ours}

    collection = {
        **{name: value for name, value in boundaries.items() if name != "features"},
        "type": "FeatureCollection",
        "result": result["id"],
        "area_property": match.area_property,
        "unmatched_areas": [{"area": area, "parent": parent} for parent, area in match.unmatched_areas],
        "unmatched_features": match.unmatched_features,
    }
    return collection, features()


def _estimates(estimates: Rows, positions: Mapping[AreaKey, list[int]]) -> tuple[list[str], PropertiesOf]:
    """Flat properties such as `u5mr` and `u5mr_lower`, which map programs can style by."""
    names = _series_names(estimates, positions.values())
    described = [name for name in ("se", "lower", "upper", *_TIMES) if any(row[name] is not None for row in estimates)]

    def properties_of(own: list[int]) -> Properties:
        properties = {}
        for row, name in ((estimates[at], names[at]) for at in own):
            properties[name] = row["value"]
            properties |= {f"{name}_{part}": row[part] for part in described}
            properties[f"{name}_flags"] = " ".join(row["flags"])
        return properties

    endings = ["", *(f"_{part}" for part in described), "_flags"]
    return [name + ending for name in dict.fromkeys(names) for ending in endings], properties_of


def _series_names(estimates: Rows, areas: Collection[list[int]]) -> list[str]:
    """For each row the shortest name that no other row of its area has: `u5mr`, `u5mr_female`, `u5mr_2015`."""

    def named(time: str) -> list[str]:
        parts = ((row["indicator"], None if row["sex"] == "both" else row["sex"], row.get(time)) for row in estimates)
        return [sys.intern("_".join(str(part) for part in three if part is not None)) for three in parts]

    for time in ("", *_TIMES):
        names = named(time)
        if all(len({names[at] for at in own}) == len(own) for own in areas):
            return names
    names = named("period")
    for own in areas:
        seen: Counter[str] = Counter()
        for at in own:
            seen[names[at]] += 1
            names[at] += f"_{seen[names[at]]}"
    return names


def _listed_rows(rows: Rows, table: str) -> tuple[list[str], PropertiesOf]:
    def properties_of(own: list[int]) -> Properties:
        return {
            table: [{name: cell for name, cell in rows[at].items() if name not in ("area", "parent")} for at in own]
        }

    return [table], properties_of
