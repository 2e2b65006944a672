"""JSON files as tables: the properties of GeoJSON features, or a plain list of rows."""

from collections.abc import Iterator

import pandas as pd

from underfive.tables.files.json_text import parse_json
from underfive.tables.files.options import ReadOptions
from underfive.tables.files.packing import Content, unreadable
from underfive.tables.files.source import FileSource, Wanted
from underfive.tables.files.text import Decoding
from underfive.tables.sources.frames import frame_of_rows
from underfive.vocabulary.messages import msg


def json_of(content: Content, options: ReadOptions) -> object:
    """The parsed content of a JSON file, in whatever encoding it was saved."""
    return parse_json(b"".join(Decoding(content.field, options.encoding).utf8([content.whole()])), content.field)


class FeatureSource(FileSource):
    """One row for each feature."""

    def __init__(self, content: Content, options: ReadOptions) -> None:
        super().__init__(content, options)
        rows = json_of(content, options)
        self.is_geojson = isinstance(rows, dict)
        if isinstance(rows, dict) and isinstance(features := rows.get("features"), list):
            rows = [_properties(feature) for feature in features]
        if not isinstance(rows, list):
            raise unreadable(self.field, msg("It is JSON, but neither a GeoJSON FeatureCollection nor a list of rows."))
        self._frame = frame_of_rows(rows, self.field)
        self.names, self.row_count = list(self._frame), len(rows)

    def chunks(self, wanted: Wanted) -> Iterator[pd.DataFrame]:
        yield self._frame[list(wanted)]

    def first_rows(self) -> pd.DataFrame:
        return self._frame


def _properties(feature: object) -> object:
    if not isinstance(feature, dict):
        return feature
    properties = feature.get("properties")
    return ({"id": feature["id"]} if "id" in feature else {}) | (properties if isinstance(properties, dict) else {})
