"""Users' boundaries as outlines that are light enough to draw."""

from dataclasses import dataclass

import numpy as np
import shapely
from matplotlib.path import Path

from underfive.errors import InvalidInput
from underfive.tables.geography.geometry import Shapes
from underfive.vocabulary.messages import msg

STEPS_ACROSS = 1_500
"""Detail finer than this share of the map's width can't be seen."""


@dataclass(frozen=True)
class Outlines:
    """Features on a plane whose longer side runs from 0 to 1."""

    shapes: Shapes
    width: float
    height: float


def flattened(geometries: Shapes) -> Outlines:
    """Project, scale and simplify. Coordinates beyond the range of degrees are taken as projected already."""
    points = shapely.get_coordinates(geometries)
    if not len(points):
        message = msg("No feature of the boundaries has a geometry that can be drawn. Save the map again as GeoJSON.")
        raise InvalidInput.of("no_geometry", message, field="boundaries")
    x, y = points.T
    if np.abs(x).max() <= 360 and np.abs(y).max() <= 90:
        x = x % 360 if np.ptp(x % 360) < np.ptp(x) - 90 else x  # a country that straddles the 180th meridian
        x = x * max(np.cos(np.radians((y.min() + y.max()) / 2)), 0.1)
    size = max(np.ptp(x), np.ptp(y)) or 1.0
    placed = shapely.set_coordinates(geometries.copy(), np.column_stack([x - x.min(), y - y.min()]) / size)
    simple = shapely.simplify(placed, 1 / STEPS_ACROSS, preserve_topology=False)
    vanished = shapely.is_empty(simple)
    simple[vanished] = shapely.centroid(placed[vanished])
    return Outlines(simple, float(np.ptp(x) / size), float(np.ptp(y) / size))


def paths(shapes: Shapes, group: np.ndarray, groups: int) -> list[Path]:
    """One path for each group of polygons, holes included."""
    order = np.argsort(group, kind="stable")
    parts, owner = shapely.get_parts(shapes[order], return_index=True)
    parts, inner = shapely.get_parts(parts, return_index=True)  # a collection may hold multipolygons
    rings, part = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    codes = np.full(len(points), Path.LINETO)
    codes[np.diff(ring, prepend=-1) != 0] = Path.MOVETO
    codes[np.diff(ring, append=-1) != 0] = Path.CLOSEPOLY
    cuts = np.searchsorted(group[order][owner[inner[part[ring]]]], np.arange(1, groups))
    return [Path(*piece) for piece in zip(np.split(points, cuts), np.split(codes, cuts), strict=True)]
