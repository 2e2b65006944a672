"""What a page needs to open a result: the brief's findings, the colours of its maps, and outlines to draw."""

from dataclasses import asdict
from typing import Any

import numpy as np
import shapely

from underfive.analyses.core.translation import translated_result
from underfive.errors import AreaKey, InvalidInput, listing
from underfive.exports.figures import scales
from underfive.exports.figures.atlas import Atlas
from underfive.exports.figures.selection import WHOLE, column
from underfive.exports.figures.wording import Row, area_key, area_labels, known, without_codes
from underfive.exports.headings import COLUMNS, TABLES
from underfive.exports.report.findings import findings
from underfive.exports.report.front import key_figures, subtitle
from underfive.exports.report.summary import Summary
from underfive.exports.rows import title_of
from underfive.tables.geography.geometry import Shapes
from underfive.vocabulary.messages import tr, translate

SIDE = 10_000
"""The length of a map's longer side, so that its coordinates can be whole numbers."""
MOST_OUTLINES = 12_000
"""A browser cannot recolour more areas than this while a slider moves."""

Measures = dict[tuple[str, str], list[Row]]


def overview(
    result: dict[str, Any],
    boundaries: dict[str, Any] | None,
    area_property: str | None,
    *,
    title: str | None,
    beside: dict[str, Any] | None,
) -> dict[str, Any]:
    """A stored result's overview, in the current language. Its colours also suit the result `beside`."""
    summary = Summary(translated_result(result))
    own, others = _measures(result), _measures(beside) if beside else {}
    headline = summary.selection.indicator, summary.selection.chosen.get("sex", "both")
    places = list({area_key(row): row for row in result["estimates"] if row["area"] != WHOLE}.values())
    keys, labels = list(map(area_key, places)), area_labels(places)
    names = dict(zip(keys, without_codes(labels), strict=True))
    return {
        "title": title or title_of(summary.result),
        "subtitle": subtitle(summary),
        "key_figures": [asdict(figure) for figure in key_figures(summary)],
        "findings": findings(summary),
        "areas": [
            {"parent": key[0], "area": key[1], "label": label, "name": names[key]}
            for key, label in zip(keys, labels, strict=True)
        ],
        "measures": [
            _measure(*key, own[key] + others.get(key, [])) for key in sorted(own, key=lambda key: key != headline)
        ],
        "probability_scale": _scale(scales.PROBABILITIES),
        "completeness_scale": _scale(scales.COMPLETENESS),
        "table_names": {name: translate(words) for name, words in TABLES.items()},
        "column_names": {name: translate(words) for name, words in COLUMNS.items()},
        **_map(Atlas(result, boundaries, area_property), names),
    }


def _measures(result: dict[str, Any]) -> Measures:
    """The estimates that have a value, by indicator and sex."""
    groups: Measures = {}
    for row in result["estimates"]:
        if known(row["value"]):
            groups.setdefault((row["indicator"], row["sex"]), []).append(row)
    return groups


def _measure(indicator: str, sex: str, rows: list[Row]) -> dict[str, Any]:
    rates = scales.scale_of_estimates(rows)
    widths = scales.round_scale(column(rows, "upper") - column(rows, "lower"), scales.PURPLES)
    return {"indicator": indicator, "sex": sex, "scale": _scale(rates), "uncertainty_scale": _scale(widths)}


def _scale(scale: scales.Scale) -> dict[str, Any]:
    return {"breaks": list(scale.breaks), "colours": list(scale.colours)}


def _map(atlas: Atlas, names: dict[AreaKey, str]) -> dict[str, Any]:
    """Boundaries that do not fit are no reason to withhold the findings."""
    if atlas.boundaries is None or not names:
        return {"outlines": None, "map_note": None}
    if len(atlas.boundaries["features"]) > MOST_OUTLINES:
        return {
            "outlines": None,
            "map_note": tr("The map has too many areas to explore here. See it among the figures."),
        }
    try:
        features = atlas.features
    except InvalidInput as error:
        return {"outlines": None, "map_note": translate(error.faults[0].message)}
    outlines = features.outlines
    shapes = shapely.transform(outlines.shapes, lambda points: (points * [1, -1] + [0, outlines.height]) * SIDE)
    drawn = [
        {
            "parent": area and area[0],
            "area": area and area[1],
            "name": names.get(area, name) if area else name,
            **outline,
        }
        for area, name, outline in zip(features.areas, features.names, _outlines(shapes), strict=True)
        if outline
    ]
    on_map = set(features.areas)
    absent = [name for area, name in names.items() if area not in on_map]
    note = tr("Not on the map, because no boundary matches: {names}.", names=listing(absent, 8)) if absent else None
    size = {"width": round(SIDE * outlines.width), "height": round(SIDE * outlines.height)}
    return {"outlines": {**size, "features": drawn}, "map_note": note}


def _outlines(shapes: Shapes) -> list[dict[str, Any] | None]:
    return [None if shape.is_empty else _polygon(shape) if shape.area else _dot(shape.centroid) for shape in shapes]


def _dot(point: shapely.Point) -> dict[str, Any]:
    x, y = round(point.x), round(point.y)
    return {"path": f"M{x} {y}h0", "dot": True, "x": x, "y": y, "room": 0}


def _polygon(shape: shapely.Geometry) -> dict[str, Any]:
    """Its name stands at the point farthest from its edges, and has the area's width at that point as its room."""
    parts = [part for part in shapely.get_parts(shapely.get_parts(shapely.make_valid(shape))) if part.area]
    if not parts:
        return _dot(shape.centroid)
    largest = max(parts, key=lambda part: part.area)
    x, y = shapely.maximum_inscribed_circle(largest, largest.area**0.5 / 30).coords[0]
    level = shapely.LineString([(-SIDE, y), (2 * SIDE, y)])
    room = 2 * largest.boundary.intersection(level).distance(shapely.Point(x, y))
    rings = (np.rint(shapely.get_coordinates(ring)[:-1]).astype(int) for ring in shapely.get_rings(parts))
    steps = (np.diff(ring, axis=0, prepend=0).ravel().tolist() for ring in rings)
    path = "".join(f"M{own[0]} {own[1]}l{' '.join(map(str, own[2:]))}z" for own in steps)
    return {"path": path, "dot": False, "x": round(x), "y": round(y), "room": round(np.nan_to_num(room))}
