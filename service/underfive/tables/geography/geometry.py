"""Boundaries as shapes: checking them, and finding which areas are neighbours."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.errors import ShapelyError
from shapely.geometry import shape

from underfive.errors import AreaKey, InvalidInput
from underfive.tables.geography.features import Match as Match
from underfive.tables.geography.features import match_properties
from underfive.vocabulary.messages import msg

Shapes = NDArray[np.object_]
Indices = NDArray[np.intp]

FEATURE_ID = "id"
# Two areas are neighbours when the gap between them is under this share of the smaller one's width.
GAP_SHARE = 0.02


@dataclass(frozen=True)
class Boundaries:
    """The features of a collection, in their order. The last three fields hold positions of features."""

    geometries: Shapes  # valid shapely geometries; None where a feature has none that can be used
    properties: list[dict[str, Any]]  # the feature's own id stands under "id", unless a property has that name
    repaired: list[int]  # crossed themselves, and were made valid
    missing: list[int]  # null, empty or unreadable
    points: list[int]  # points and lines, which enclose nothing


class Collection(dict[str, Any]):
    """A FeatureCollection read from a file. It is shared between requests, so it must never be changed."""

    checked: Boundaries | None = None


def read_boundaries(geojson: object, field: str = "boundaries") -> Boundaries:
    """Check a parsed FeatureCollection. A feature with a bad geometry is repaired or reported, never fatal."""
    if isinstance(geojson, Collection):
        geojson.checked = geojson.checked or _checked(geojson, field)
        return geojson.checked
    return _checked(geojson, field)


def _checked(geojson: object, field: str) -> Boundaries:
    features = geojson.get("features") if isinstance(geojson, Mapping) else None
    if not isinstance(features, list) or not features:
        message = msg("The boundaries must be a GeoJSON FeatureCollection with at least one feature.")
        raise InvalidInput.of("not_geojson", message, field=field)
    for number, feature in enumerate(features, 1):
        if not isinstance(feature, Mapping) or not isinstance(feature.get("properties") or {}, Mapping):
            message = msg(
                "Feature {number} is not a GeoJSON Feature, which is an object with a geometry and properties.",
                number=number,
            )
            raise InvalidInput.of("not_geojson", message, field=field)
    geometries = np.empty(len(features), object)
    geometries[:] = [_geometry(feature.get("geometry")) for feature in features]
    present = ~shapely.is_missing(geometries)
    invalid = present & ~shapely.is_valid(geometries)
    geometries[invalid] = shapely.make_valid(geometries[invalid], method="structure")
    return Boundaries(
        geometries,
        [_properties(feature) for feature in features],
        repaired=np.flatnonzero(invalid).tolist(),
        missing=np.flatnonzero(~present).tolist(),
        points=np.flatnonzero(present & ~(shapely.area(geometries) > 0)).tolist(),
    )


def _geometry(geometry: object) -> Any:
    try:
        with np.errstate(invalid="ignore"):
            parsed = shapely.force_2d(shape(geometry))
    except (ShapelyError, ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError):
        return None
    on_a_map = (np.abs(shapely.get_coordinates(parsed)) < 1e12).all()
    return parsed if on_a_map and not parsed.is_empty else None


def _properties(feature: Mapping[str, Any]) -> dict[str, Any]:
    properties = dict(feature.get("properties") or {})
    if feature.get("id") is not None:
        properties.setdefault(FEATURE_ID, feature["id"])
    return properties


def match_features(
    boundaries: Boundaries, areas: Sequence[AreaKey], area_property: str | None = None, field: str = "boundaries"
) -> Match:
    """Match features to areas by the named property, or else by the one that matches most areas."""
    return match_properties(boundaries.properties, boundaries.geometries, areas, area_property, field)


def area_shapes(boundaries: Boundaries, match: Match, areas: int) -> Shapes:
    """One geometry for each area, its parts joined; None for an area that has none."""
    parts = defaultdict(list)
    for area, geometry in zip(match.area_of_feature.tolist(), boundaries.geometries, strict=True):
        if area >= 0 and geometry is not None:
            parts[area].append(geometry)
    shapes = np.full(areas, None, object)
    for area, geometries in parts.items():
        shapes[area] = geometries[0] if len(geometries) == 1 else shapely.union_all(geometries)
    return shapes


def neighbour_pairs(shapes: Shapes, gap_share: float = GAP_SHARE) -> Indices:
    """Positions of the shapes that touch, overlap or nearly touch: one row for each pair, the lower position first.

    The gap allowed is a share of the smaller shape's width (the root of its area), so the coordinates' unit does not
    matter. A shared corner counts. Points, lines and None have no neighbours.
    """
    width = np.sqrt(np.nan_to_num(shapely.area(shapes)))
    polygons = np.flatnonzero(width > 0)
    if not len(polygons):
        return np.empty((0, 2), np.intp)
    near = shapely.STRtree(shapes[polygons]).query(shapes[polygons], "dwithin", gap_share * width[polygons])
    asking, found = polygons[near]
    smaller_asks = (asking != found) & (width[asking] <= width[found])
    pairs: Indices = np.unique(np.sort(np.column_stack([asking, found])[smaller_asks], axis=1), axis=0)
    return pairs
