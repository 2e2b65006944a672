"""The areas of a map, named by its own properties where no table names them, and the area that each point lies in."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from underfive.errors import AreaKey, InvalidInput, Notice, listing, suggestion
from underfive.methods.stats.arrays import Floats, Ints
from underfive.tables.cells.text import as_text
from underfive.tables.geography import geometry
from underfive.tables.geography.matching import match_areas
from underfive.tables.layout.headings import meanings
from underfive.vocabulary.messages import joined, msg

FARTHEST_KM = 10
"""The DHS Program moves a cluster's point by up to this much, to keep its place confidential."""
KM_PER_DEGREE = 111.2
_OF_A_PARENT = re.compile(r"adm(in)?_?1|name_1|level_?1|region|provinc|state|parent|dhsreg", re.IGNORECASE)
_OF_A_NAME = re.compile(r"name|nom|district|distrito|adm(in)?_?[2-4]_(en|fr|pt|es)", re.IGNORECASE)
_OF_A_KIND = re.compile(r"type|varname|nl_name|date|valid", re.IGNORECASE)


@dataclass(frozen=True)
class NamedMap:
    """One element for each area, in the order of the features."""

    keys: pd.DataFrame
    """`parent` and `area`."""
    shapes: geometry.Shapes
    area_property: str
    parent_property: str | None
    warnings: list[Notice]


def named_map(
    geojson: object,
    area_property: str | None,
    parent_property: str | None,
    areas: Sequence[AreaKey] = (),
    parents: Collection[str] = (),
) -> NamedMap:
    """Features that share a name and a parent are one area.

    A property that the request does not name is the one that matches the `areas` or `parents` of its tables, or else
    the one that looks most like such a name.
    """
    boundaries = geometry.read_boundaries(geojson)
    used = _smallest_polygons(boundaries.geometries)
    labels = pd.DataFrame([boundaries.properties[at] for at in used], used, dtype=object).map(_label).astype(object)
    for option, name in (("area_property", area_property), ("parent_property", parent_property)):
        if name is not None and name not in labels:
            message = msg("The boundaries have no property {name!r}.", name=name)
            raise InvalidInput.of("unknown_property", joined([message, suggestion(name, labels)]), field=option)
    warnings = []
    if area_property is None and areas:
        area_property = geometry.match_features(boundaries, areas).area_property
    if area_property is None:
        area_property = _likeliest_name(labels)
        message = msg(
            "The areas were named by the property {name!r} of the boundaries, as in {examples}. "
            "To use another, set area_property.",
            name=area_property,
            examples=listing(labels[area_property].dropna().tolist()[:3]),
        )
        warnings.append(Notice("area_names_assumed", message))
    labels = labels[labels[area_property].notna()]
    parent_property = parent_property or _likeliest_parent(labels.drop(columns=area_property), parents)
    keys = pd.DataFrame(
        {"parent": labels[parent_property] if parent_property else None, "area": labels[area_property]}, dtype=object
    )
    keys = keys.where(keys.notna(), None)
    area = np.full(len(boundaries.geometries), -1)
    area[keys.index] = keys.groupby(["parent", "area"], sort=False, dropna=False).ngroup()
    keys = keys.drop_duplicates().reset_index(drop=True)
    shapes = geometry.area_shapes(boundaries, geometry.Match(area_property, area, [], []), len(keys))
    return NamedMap(keys, shapes, area_property, parent_property, warnings)


def _label(value: object) -> str | None:
    usable = isinstance(value, str | int | float) and not isinstance(value, bool) and not pd.isna(value)
    return (as_text(value) or None) if usable else None


def _smallest_polygons(shapes: geometry.Shapes) -> Ints:
    """The features that are polygons, without those of a higher level, which cover several others."""
    polygons = np.flatnonzero(np.nan_to_num(shapely.area(shapes)) > 0)
    if not len(polygons):
        message = msg("The boundaries have no polygons. Give the outlines of the areas.")
        raise InvalidInput.of("unusable_boundaries", message, field="boundaries")
    outer, inner = shapely.STRtree(shapely.point_on_surface(shapes[polygons])).query(shapes[polygons], "contains")
    size = shapely.area(shapes[polygons])
    covered = np.bincount(outer, size[inner] * (size[inner] < size[outer]), len(polygons))
    smallest: Ints = polygons[covered < size / 2]
    return smallest


def _likeliest_name(labels: pd.DataFrame) -> str:
    """Of the properties that tell the features apart, a name in words is best."""
    distinct = labels.nunique()
    if not distinct.any():
        message = msg(
            "The features of the boundaries have no names. Give each a property with its area's name or code."
        )
        raise InvalidInput.of("no_matching_features", message, field="boundaries")

    def merit(name: str) -> tuple[bool, bool, bool, bool, int]:
        wordy = bool(labels[name].dropna().map(lambda label: not re.search(r"\d\d|^\d", label)).mean() > 0.8)
        named = bool(_OF_A_NAME.search(name)) and not _OF_A_KIND.search(name)
        return distinct[name] >= 0.8 * distinct.max(), labels[name].notna().all(), wordy, named, distinct[name]

    return str(max(labels, key=merit))


def _likeliest_parent(labels: pd.DataFrame, known: Collection[str]) -> str | None:
    """The property that names the known parents, or if none are known, one that is called something like `region`."""
    grouping = [str(name) for name, count in labels.nunique().items() if 1 < count < len(labels)]
    if known:
        matched = {
            name: match_areas(list(known), labels[name].dropna().unique().tolist()).position for name in grouping
        }
        return next((name for name in grouping if (matched[name] >= 0).mean() > 0.8), None)
    called = [
        name
        for name in grouping
        if (_OF_A_PARENT.search(name) or "level_1" in meanings(name)) and not _OF_A_KIND.search(name)
    ]
    return min(called, key=lambda name: labels[name].dropna().str.contains(r"\d").mean(), default=None)


def containing(shapes: geometry.Shapes, longitude: Floats, latitude: Floats) -> tuple[Ints, Floats]:
    """Each point's area, or -1, and its distance from it in km. A point outside them all takes the nearest in reach."""
    points, tree = shapely.points(longitude, latitude), shapely.STRtree(shapes)
    area, distance = np.full(len(points), -1), np.zeros(len(points))
    point, found = tree.query(points, "intersects")
    smallest_last = np.argsort(-shapely.area(shapes)[found], kind="stable")
    area[point[smallest_last]] = found[smallest_last]
    outside = np.flatnonzero(area < 0)
    narrowing = np.cos(np.radians(np.clip(latitude, -85, 85)))
    point, found = tree.query(points[outside], "dwithin", FARTHEST_KM / KM_PER_DEGREE / narrowing[outside])
    point = outside[point]
    gaps = np.diff(
        shapely.get_coordinates(shapely.shortest_line(points[point], shapes[found])).reshape(-1, 2, 2), axis=1
    )
    km = KM_PER_DEGREE * np.hypot(gaps[:, 0, 0] * narrowing[point], gaps[:, 0, 1])
    nearest_last = np.argsort(-km, kind="stable")[(km > FARTHEST_KM).sum() :]
    area[point[nearest_last]], distance[point[nearest_last]] = found[nearest_last], km[nearest_last]
    return area, distance
