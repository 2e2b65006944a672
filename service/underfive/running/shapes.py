"""The map that a result's exports and figures use unless another is named."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from underfive.errors import NotFound
from underfive.tables.files import ReadOptions, local_file
from underfive.tables.geography.boundaries import read_geojson
from underfive.tables.sources.frames import Store

Shapes = tuple[dict[str, Any] | None, str | None]
"""A GeoJSON FeatureCollection, and the property that names each area."""


def own_shapes(store: Store, result: Mapping[str, Any], request: Mapping[str, Any]) -> Shapes:
    """The boundaries that a result's details name, or else those that its request had."""
    holder = result["details"] if result["details"].get("boundaries") else request
    given = holder.get("boundaries") or {}
    given = given if isinstance(given, dict) else {"file": given}
    area_property = holder.get("area_property") or given.get("area_property")
    if "features" in given:
        return given, area_property
    options = ReadOptions.model_validate({name: given[name] for name in ReadOptions.model_fields if given.get(name)})
    with suppress(NotFound):  # a result outlives its data sets, and then only lacks its maps
        if given.get("dataset"):
            return read_geojson(store.dataset(given["dataset"]), options=options), area_property
        if given.get("file") and store.local:
            return read_geojson(local_file(given["file"], "boundaries"), options=options), area_property
    return None, area_property
