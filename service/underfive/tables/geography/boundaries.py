"""The field of a request that holds boundaries: GeoJSON itself, an uploaded file, or in Python a path."""

import copy
import os
from dataclasses import dataclass
from typing import Annotated, Any

from underfive.tables.files import ReadOptions, options_for
from underfive.tables.files.features import json_of
from underfive.tables.files.packing import content_of, unreadable
from underfive.tables.sources.frames import Store, StoredFile
from underfive.tables.sources.inputs import Input, Pending, digest
from underfive.tables.sources.references import DatasetReference, FileReference, PathReference
from underfive.vocabulary.messages import msg


def read_geojson(file: StoredFile, field: str = "boundaries", options: ReadOptions | None = None) -> dict[str, Any]:
    """The FeatureCollection in a file, which may be packed. Its geometries are not checked here."""
    options = options_for(file, options)
    content = content_of(file, options.member, field)
    collection = json_of(content, options) if content.format() == "geojson" else None
    if not (isinstance(collection, dict) and isinstance(collection.get("features"), list)):
        raise unreadable(field, msg("It is not a GeoJSON FeatureCollection. Export the boundaries as GeoJSON."))
    return collection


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
    "description": "The areas' boundaries, as GeoJSON or as an uploaded GeoJSON file.",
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
            "properties": {"dataset": {"type": "string", "description": "The id of an uploaded GeoJSON file."}},
            "required": ["dataset"],
        },
    ],
}

Boundaries = Annotated[dict[str, Any], Input(_parse, lambda _: copy.deepcopy(_SCHEMA))]
"""A field where the method gets a GeoJSON FeatureCollection, parsed."""
