"""The field of a request that holds boundaries: GeoJSON itself, an uploaded file, or in Python a path."""

import copy
import os
import threading
from dataclasses import dataclass
from typing import Annotated, Any

from underfive.settings import current
from underfive.tables.files import ReadOptions, options_for
from underfive.tables.files.maps import map_of
from underfive.tables.files.packing import MAP_FORMATS, content_of, unreadable
from underfive.tables.geography.geometry import Collection
from underfive.tables.sources.frames import Store, StoredFile
from underfive.tables.sources.inputs import Input, Pending, digest
from underfive.tables.sources.references import DatasetReference, FileReference, PathReference
from underfive.vocabulary.messages import msg

_last_read: dict[bytes, Collection] = {}
"""The last map, by its content: a result's figures and exports ask for the same one again and again."""
_reading = threading.Lock()


def read_geojson(file: StoredFile, field: str = "boundaries", options: ReadOptions | None = None) -> dict[str, Any]:
    """A map file of any format as a FeatureCollection, which must not be changed. Its shapes are not checked here."""
    options = options_for(file, options)
    key = digest([file.sha256(), options.said(), current().max_in_memory_bytes])
    with _reading:
        if key not in _last_read:
            _last_read.clear()
            _last_read[key] = _read(file, field, options)
        return _last_read[key]


def _read(file: StoredFile, field: str, options: ReadOptions) -> Collection:
    content = content_of(file, options.member, field, for_map=True)
    collection = map_of(content, options) if content.format() in MAP_FORMATS else None
    if not (isinstance(collection, dict) and isinstance(collection.get("features"), list)):
        raise unreadable(field, msg("It is not a GeoJSON or TopoJSON map, a GeoPackage or a zipped shapefile."))
    return Collection(collection)


@dataclass
class _Inline(Pending):
    collection: dict[str, Any]

    def identity(self, field: str, store: Store) -> bytes:
        return digest(self.collection)

    def load(self, field: str, store: Store) -> dict[str, Any]:
        return self.collection


@dataclass
class _InFile(Pending):
    reference: FileReference

    def identity(self, field: str, store: Store) -> bytes:
        return self.reference.identity(field, store)

    def load(self, field: str, store: Store) -> dict[str, Any]:
        return read_geojson(self.reference.stored(field, store), field, self.reference)


def _parse(value: object) -> Pending:
    value = getattr(value, "__geo_interface__", value)
    if isinstance(value, str | os.PathLike):
        return _InFile(PathReference(file=value))
    if isinstance(value, dict):
        if isinstance(value.get("features"), list):
            return _Inline(value)
        if value.keys() & {"dataset", "file"} and value.keys() <= {"dataset", "file", "member", "encoding"}:
            return _InFile((DatasetReference if "dataset" in value else PathReference).model_validate(value))
    raise ValueError(msg('Give a GeoJSON FeatureCollection, or {{"dataset": id}}.'))


_SCHEMA = {
    "description": "The areas' boundaries, as GeoJSON or as an uploaded map.",
    "x-boundaries": True,
    "anyOf": [
        {
            "title": "FeatureCollection",
            "type": "object",
            "properties": {
                "type": {"const": "FeatureCollection", "description": "Always `FeatureCollection`."},
                "features": {"type": "array", "items": {"type": "object"}, "description": "One for each area."},
            },
            "required": ["features"],
        },
        {
            "title": "Uploaded boundaries",
            "type": "object",
            "properties": {
                "dataset": {
                    "type": "string",
                    "description": "The id of an uploaded GeoJSON, TopoJSON, GeoPackage or zipped shapefile.",
                }
            },
            "required": ["dataset"],
        },
    ],
}

Boundaries = Annotated[dict[str, Any], Input(_parse, lambda _: copy.deepcopy(_SCHEMA))]
"""A field where the method gets a GeoJSON FeatureCollection, parsed."""
