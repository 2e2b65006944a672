"""GeoJSON boundaries: checking them, matching their features to areas, and finding which areas are neighbours."""

import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.errors import ShapelyError
from shapely.geometry import shape

from underfive.errors import AreaKey, InvalidInput, listing
from underfive.vocabulary.messages import msg

Shapes = NDArray[np.object_]
Indices = NDArray[np.intp]
Labels = list[str | None]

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


@dataclass(frozen=True)
class Match:
    """Which feature shows which area."""

    area_property: str
    area_of_feature: Indices  # a position among the areas, or -1; several features may be parts of one area
    unmatched_areas: list[AreaKey]
    unmatched_features: list[str]


def read_boundaries(geojson: object, field: str = "boundaries") -> Boundaries:
    """Check a parsed FeatureCollection. A feature with a bad geometry is repaired or reported, never fatal."""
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
    """Match features to areas by the named property, or else by the one that matches most areas.

    Names that differ only in case, accents or spacing match where no other name could be meant. Where a name is
    repeated, the property that holds the areas' parents tells the features apart.
    """
    names = list(dict.fromkeys(name for properties in boundaries.properties for name in properties))
    if area_property is not None and area_property not in names:
        message = msg(
            "No feature has the property {name!r}. They have: {names}.",
            name=area_property,
            names=listing(names, 20) or msg("no properties"),
        )
        raise InvalidInput.of("unknown_property", message, field=field)
    labels = {name: [_label(properties.get(name)) for properties in boundaries.properties] for name in names}
    parent_labels = _parent_labels(labels, areas)
    candidates = names if area_property is None else [area_property]
    matches = {name: _match(labels[name], parent_labels, areas) for name in candidates}
    best = max(matches, key=lambda name: _merit(matches[name]), default=None)
    if best is None or (matches[best] < 0).all():
        examples = ", ".join(repr(area) for _, area in areas[:3])
        message = msg(
            "No feature is named like any area ({examples}). "
            "Give each feature a property with its area's name or code.",
            examples=examples,
        )
        raise InvalidInput.of("no_matching_features", message, field=field)
    found = matches[best]
    if area_property is None:
        _refuse_rivals(best, matches, field)
    matched = set(found.tolist())
    return Match(
        best,
        found,
        [area for position, area in enumerate(areas) if position not in matched],
        [
            labels[best][position] or msg("feature {number}", number=position + 1)
            for position in np.flatnonzero(found < 0)
        ],
    )


def _merit(found: Indices) -> tuple[int, int]:
    """More areas matched is better; then fewer features, since a parent's name is shared by many."""
    matched = found[found >= 0]
    return len(np.unique(matched)), -len(matched)


def _refuse_rivals(best: str, matches: Mapping[str, Indices], field: str) -> None:
    """Numeric codes can match a row number as well as they match the real code; guessing would scramble the map."""
    for name, found in matches.items():
        if _merit(found) == _merit(matches[best]) and (found != matches[best]).any():
            message = msg(
                "The properties {first!r} and {second!r} match the areas equally well, but to different features. "
                "Name the one that identifies areas, or remove the other.",
                first=best,
                second=name,
            )
            raise InvalidInput.of("ambiguous_property", message, field=field)


def _label(value: object) -> str | None:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value).strip() if isinstance(value, str | int | float) and not isinstance(value, bool) else None


def _fold(name: str) -> str:
    """Without case, spacing and Latin accents. The marks of other scripts are letters' vowels, and stay."""
    return "".join(
        c for c in unicodedata.normalize("NFKD", name.casefold()) if not ("\u0300" <= c <= "\u036f" or c.isspace())
    )


def _spellings(labels: Labels, names: set[str]) -> Labels:
    """Each label as it is spelled among `names`, or None."""
    spare_names, spare_labels = defaultdict(list), defaultdict(list)
    for name in names.difference(labels):
        spare_names[_fold(name)].append(name)
    for label in set(labels) - names:
        if label is not None:
            spare_labels[_fold(label)].append(label)
    spelling: dict[str | None, str] = {name: name for name in names}
    for folded, alike in spare_labels.items():
        if len(alike) == len(spare_names[folded]) == 1:
            spelling[alike[0]] = spare_names[folded][0]
    return [spelling.get(label) for label in labels]


def _parent_labels(labels: Mapping[str, Labels], areas: Sequence[AreaKey]) -> Labels | None:
    """Each feature's parent, from the property that names the parents of most features."""
    parents = {parent for parent, _ in areas if parent is not None}
    spelled = [_spellings(values, parents) for values in labels.values()] if parents else []
    best = max(spelled, key=lambda values: (len(set(values) - {None}), -values.count(None)), default=[])
    return best if any(best) else None


def _match(labels: Labels, parent_labels: Labels | None, areas: Sequence[AreaKey]) -> Indices:
    areas_named, features_named = defaultdict(list), defaultdict(list)
    for position, (_, area) in enumerate(areas):
        areas_named[area].append(position)
    for position, name in enumerate(_spellings(labels, set(areas_named))):
        if name is not None:
            features_named[name].append(position)
    found = np.full(len(labels), -1, np.intp)
    for name, features in features_named.items():
        namesakes = areas_named[name]
        if parent_labels is not None and len(namesakes) + len(features) > 2:
            by_parent = {areas[position][0]: position for position in namesakes}
            found[features] = [by_parent.get(parent_labels[feature], -1) for feature in features]
        elif len(namesakes) == 1:
            found[features] = namesakes[0]
    return found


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
