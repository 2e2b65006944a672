"""Brings a layer of a map from its own projection to longitude and latitude."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from underfive.tables.files.packing import unreadable
from underfive.vocabulary.messages import msg

WGS84 = 4326
DECIMALS = 7
"""About a centimetre."""

_EXTENSION = re.compile(r',\s*EXTENSION\s*\[\s*"[^"]*"\s*,\s*"[^"]*"\s*\]', re.IGNORECASE)
_NAMES_A_FILE = re.compile(r'EXTENSION|PARAMETERFILE|GEOIDMODEL|REMARK|PROJ4|GRIDS|"PROJ[ -]|=', re.IGNORECASE)
"""The parts of a projection's definition through which PROJ would open a file or a URL."""
_PLAIN_DEGREES = re.compile(r'\s*GEOGCS\["(?:GCS_)?WGS[_ ]?(?:19)?84"', re.IGNORECASE)


@dataclass(frozen=True)
class Layer:
    """GeoJSON features, in the coordinates of their file."""

    name: str
    features: list[Any]
    system: int | str | None = None
    """An EPSG code, or a definition in well-known text."""


def stated_system(collection: Mapping[str, Any]) -> int | None:
    """The EPSG code in the `crs` of an older GeoJSON file, unless it is the usual one."""
    code = re.search(r"EPSG\D{1,12}(\d{4,6})", str(collection.get("crs"))[:500], re.IGNORECASE)
    return int(code[1]) if code and int(code[1]) != WGS84 else None


def in_degrees(layer: Layer, field: str) -> list[Any]:
    """The features in WGS 84. Those of a layer that states no projection stay as they are."""
    if not layer.system or layer.system == WGS84 or _PLAIN_DEGREES.match(str(layer.system)):
        return layer.features
    transformer = _transformer(layer.system, field)

    def moved(coordinates: Any) -> Any:
        if not coordinates:
            return []
        if not isinstance(coordinates[0], list | tuple):
            return moved([coordinates])[0]
        if isinstance(coordinates[0][0], list | tuple):
            return [moved(part) for part in coordinates]
        points = np.array(coordinates, float)
        return np.column_stack(transformer.transform(points[:, 0], points[:, 1])).round(DECIMALS).tolist()

    def geometry(given: Any) -> Any:
        try:
            if "geometries" in given:
                return {"type": given["type"], "geometries": [geometry(part) for part in given["geometries"]]}
            return {"type": given["type"], "coordinates": moved(given["coordinates"])}
        except (LookupError, TypeError, ValueError):
            return None  # reported later, with the other features that have no shape

    return [f | {"geometry": geometry(f.get("geometry"))} if isinstance(f, dict) else f for f in layer.features]


def _transformer(system: int | str, field: str) -> Any:
    import pyproj

    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    why = msg("Its projection is not known. Save the map in longitude and latitude (WGS 84).")
    if isinstance(system, str) and _NAMES_A_FILE.search(system := _EXTENSION.sub("", system)):
        raise unreadable(field, why)
    try:
        source = pyproj.CRS.from_epsg(system) if isinstance(system, int) else pyproj.CRS.from_wkt(system)
        return pyproj.Transformer.from_crs(source, WGS84, always_xy=True)
    except (pyproj.exceptions.ProjError, ValueError):
        raise unreadable(field, why) from None
