"""TopoJSON, whose shapes are lists of the arcs that they share (Bostock and Metcalf, 2013)."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from underfive.tables.files.maps.projection import DECIMALS, Layer, stated_system
from underfive.tables.files.packing import check_size, unreadable
from underfive.vocabulary.messages import msg

_BYTES_PER_POINT = 24
"""About what a point takes in GeoJSON, so that the same map has the same limit in both formats."""
_DEPTH = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}


def topojson_layers(topology: Mapping[str, Any], field: str) -> list[Layer]:
    """Each object of the topology."""
    try:
        arcs = _Arcs(topology, field)
        return [
            Layer(name, [arcs.feature(part) for part in item.get("geometries", [item])], stated_system(topology))
            for name, item in topology["objects"].items()
        ]
    except (AttributeError, LookupError, TypeError, ValueError):
        raise unreadable(
            field, msg("The {format} file is damaged or cut short. Save it again.", format="TopoJSON")
        ) from None


class _Arcs:
    """The arcs of one topology, in the map's coordinates."""

    def __init__(self, topology: Mapping[str, Any], field: str) -> None:
        self._field, self._points = field, 0
        self._transform = topology.get("transform")
        steps = [np.array([point[:2] for point in arc], float) for arc in topology["arcs"]]
        self._arcs = [self._placed(arc.cumsum(axis=0) if self._transform else arc) for arc in steps]

    def feature(self, item: Mapping[str, Any]) -> dict[str, Any]:
        """One geometry of the topology as a GeoJSON feature."""
        feature = {
            "type": "Feature",
            "properties": dict(item.get("properties") or {}),
            "geometry": self._geometry(item),
        }
        return feature | ({"id": item["id"]} if "id" in item else {})

    def _geometry(self, item: Mapping[str, Any]) -> dict[str, Any] | None:
        kind = item.get("type")
        if kind == "GeometryCollection":
            return {"type": kind, "geometries": [self._geometry(part) for part in item["geometries"]]}
        if kind in ("Point", "MultiPoint"):
            return {"type": kind, "coordinates": self._placed(np.array(item["coordinates"], float)[..., :2])}
        return {"type": kind, "coordinates": self._lines(item["arcs"], _DEPTH[kind])} if kind in _DEPTH else None

    def _placed(self, points: np.ndarray) -> Any:
        if self._transform:
            points = (points * self._transform["scale"] + self._transform["translate"]).round(DECIMALS + 2)
        return points.tolist()

    def _lines(self, numbers: Sequence[Any], depth: int) -> list[Any]:
        if depth:
            return [self._lines(part, depth - 1) for part in numbers]
        line: list[Any] = []
        for number in numbers:
            arc = self._arcs[number] if number >= 0 else self._arcs[~number][::-1]
            self._points += len(arc)
            check_size("max_in_memory_bytes", self._points * _BYTES_PER_POINT, self._field)
            line += arc[1:] if line else arc
        return line
