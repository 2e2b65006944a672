"""Map files of every format, as a GeoJSON FeatureCollection in longitude and latitude."""

from typing import Any

from underfive.errors import suggestion
from underfive.tables.files.json_text import json_of
from underfive.tables.files.maps.geopackage import geopackage_layers
from underfive.tables.files.maps.projection import Layer, in_degrees, stated_system
from underfive.tables.files.maps.shapefiles import shapefile_layers
from underfive.tables.files.maps.topojson import topojson_layers
from underfive.tables.files.options import ReadOptions
from underfive.tables.files.packing import Content, unreadable
from underfive.vocabulary.messages import msg


def map_of(content: Content, options: ReadOptions) -> object:
    """A FeatureCollection. For JSON that is no map, whatever it holds."""
    field, format = content.field, content.format()
    if format == "shapefile":
        return _as_one(shapefile_layers(content, options), field)
    if format == "geopackage":
        return _as_one(_chosen(geopackage_layers(content), content, options), field)
    parsed = json_of(content, options)
    if isinstance(parsed, dict) and parsed.get("type") == "Topology":
        return _as_one(_chosen(topojson_layers(parsed, field), content, options), field)
    if isinstance(parsed, dict) and isinstance(parsed.get("features"), list) and (system := stated_system(parsed)):
        return _as_one([Layer("", parsed["features"], system)], field)
    return parsed


def _chosen(layers: list[Layer], content: Content, options: ReadOptions) -> list[Layer]:
    """The layer that `member` names, unless it names a file in a zip archive."""
    if not options.member or content.packing == "zip":
        return layers
    if named := [layer for layer in layers if layer.name == options.member]:
        return named
    hint = suggestion(options.member, [layer.name for layer in layers])
    raise unreadable(content.field, msg("It has no layer {name!r}. {hint}", name=options.member, hint=hint), "member")


def _as_one(layers: list[Layer], field: str) -> dict[str, Any]:
    """Of several layers, those with polygons, each feature with its layer's name in the property `layer`."""
    layers = [layer for layer in layers if has_polygons(layer.features)] or layers
    if len(layers) > 1:
        for layer in layers:
            for feature in layer.features:
                feature["properties"] = feature["properties"] | {"layer": layer.name}
    features = [feature for layer in layers for feature in in_degrees(layer, field)]
    return {"type": "FeatureCollection", "features": features}


def has_polygons(features: list[Any]) -> bool:
    """Whether any feature encloses an area."""
    geometries = (feature.get("geometry") for feature in features if isinstance(feature, dict))
    return any(
        isinstance(g, dict) and g.get("type") in ("Polygon", "MultiPolygon", "GeometryCollection") for g in geometries
    )
