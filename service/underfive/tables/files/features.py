"""Maps and JSON as tables: the properties of features, or a plain list of rows."""

from collections.abc import Iterator
from typing import Literal

import pandas as pd

from underfive.tables.files.maps import has_polygons, map_of
from underfive.tables.files.options import ReadOptions
from underfive.tables.files.packing import Content, unreadable
from underfive.tables.files.source import FileSource, Wanted
from underfive.tables.sources.frames import frame_of_rows
from underfive.vocabulary.messages import msg


class FeatureSource(FileSource):
    """One row for each feature."""

    def __init__(self, content: Content, options: ReadOptions) -> None:
        super().__init__(content, options)
        rows = map_of(content, options)
        self.kind: Literal["polygons", "points", "table"] = "table"
        if isinstance(rows, dict) and isinstance(features := rows.get("features"), list):
            self.kind = "polygons" if has_polygons(features) else "points"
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
    row = ({"id": feature["id"]} if "id" in feature else {}) | (properties if isinstance(properties, dict) else {})
    match feature.get("geometry"):
        case {"type": "Point", "coordinates": [x, y, *_]} if not any(name.lower().startswith("lon") for name in row):
            return row | {"longitude": x, "latitude": y}
    return row
