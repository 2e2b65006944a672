"""A result joined to the user's boundaries."""

from collections import Counter
from collections.abc import Callable, Mapping
from operator import itemgetter
from typing import Any

from underfive.errors import AreaKey, InvalidInput
from underfive.exports.rows import Rows, main_table, rows_of
from underfive.settings import check_limit
from underfive.tables.geography.geometry import match_features, read_boundaries
from underfive.vocabulary.messages import msg

Properties = dict[str, Any]

_TIMES = ("year", "period", "date")


def to_geojson(
    result: Mapping[str, Any], boundaries: Mapping[str, Any], area_property: str | None = None
) -> dict[str, Any]:
    """The user's features with the estimates as properties, and the names of whatever found no partner."""
    table = main_table(result)
    rows = rows_of(result, table)
    if not rows or "area" not in rows[0]:
        message = msg("This result has no areas to put on a map. Download it as CSV or Excel.")
        raise InvalidInput.of("no_areas", message, field="format")
    by_area = _estimates_by_area(rows) if table == "estimates" else _rows_by_area(rows, table)
    areas = list(by_area)
    match = match_features(read_boundaries(boundaries), areas, area_property)
    empty = dict.fromkeys(["area", "parent", *(name for properties in by_area.values() for name in properties)])
    check_limit("max_rows", len(empty) * len(boundaries["features"]) / 20, msg("rows of properties"), "boundaries")
    features = []
    for feature, position in zip(boundaries["features"], match.area_of_feature.tolist(), strict=True):
        parent, area = key = areas[position]
        ours = empty | {"area": area, "parent": parent} | by_area[key] if position >= 0 else empty
        theirs = {f"boundary_{n}" if n in ours else n: v for n, v in (feature.get("properties") or {}).items()}
        features.append({"type": "Feature", "geometry": None, **feature, "properties": theirs | ours})
    return {
        **boundaries,
        "type": "FeatureCollection",
        "result": result["id"],
        "area_property": match.area_property,
        "unmatched_areas": [{"area": area, "parent": parent} for parent, area in match.unmatched_areas],
        "unmatched_features": match.unmatched_features,
        "features": features,
    }


def _estimates_by_area(estimates: Rows) -> dict[AreaKey, Properties]:
    """Flat properties such as `u5mr` and `u5mr_lower`, which map programs can style by."""
    names = _series_names(estimates)
    described = [name for name in ("se", "lower", "upper", *_TIMES) if any(row[name] is not None for row in estimates)]
    by_area: dict[AreaKey, Properties] = {}
    for row, name in zip(estimates, names, strict=True):
        properties = by_area.setdefault((row["parent"], row["area"]), {})
        properties[name] = row["value"]
        properties |= {f"{name}_{part}": row[part] for part in described}
        properties[f"{name}_flags"] = " ".join(row["flags"])
    return by_area


def _series_names(estimates: Rows) -> list[str]:
    """For each row the shortest name that no other row of its area has: `u5mr`, `u5mr_female`, `u5mr_2015`."""

    def named(time: Callable[[dict[str, Any]], object]) -> list[str]:
        parts = ((row["indicator"], None if row["sex"] == "both" else row["sex"], time(row)) for row in estimates)
        return ["_".join(str(part) for part in three if part is not None) for three in parts]

    areas = [(row["parent"], row["area"]) for row in estimates]
    for time in (lambda _: None, itemgetter("year"), itemgetter("period"), itemgetter("date")):
        names = named(time)
        if len(set(zip(areas, names, strict=True))) == len(names):
            return names
    seen: Counter[tuple[object, str]] = Counter()
    numbered = []
    for key in zip(areas, named(itemgetter("period")), strict=True):
        seen[key] += 1
        numbered.append(f"{key[1]}_{seen[key]}")
    return numbered


def _rows_by_area(rows: Rows, table: str) -> dict[AreaKey, Properties]:
    by_area: dict[AreaKey, Properties] = {}
    for row in rows:
        own = {name: value for name, value in row.items() if name not in ("area", "parent")}
        by_area.setdefault((row.get("parent"), row["area"]), {table: []})[table].append(own)
    return by_area
