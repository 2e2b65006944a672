"""GeoPackage: an SQLite database, opened in memory, of which only plain tables are read."""

import sqlite3
from contextlib import closing
from typing import Any

from underfive.settings import current
from underfive.tables.files.maps.projection import Layer
from underfive.tables.files.packing import Content, check_size, unreadable
from underfive.vocabulary.messages import msg

_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_HEADER_BYTES = 8
_LAYERS = """
    SELECT table_name, column_name, organization, organization_coordsys_id, definition
    FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) LIMIT 100
"""


def geopackage_layers(content: Content) -> list[Layer]:
    """Each table of features."""
    data = bytearray(content.whole())
    data[18:20] = b"\x01\x01"  # A file saved with a write-ahead log would look for that log on disk.
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(data)
            return _layers(database, content.field)
    except (sqlite3.Error, ValueError, TypeError, MemoryError):
        raise unreadable(
            content.field, msg("It is a database, but not a GeoPackage with features, or it is damaged.")
        ) from None


def _layers(database: sqlite3.Connection, field: str) -> list[Layer]:
    database.execute("PRAGMA trusted_schema = OFF")
    database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, min(current().max_in_memory_bytes, 2**31 - 1))
    database.text_factory = lambda text: text.decode(errors="replace")
    # Views, virtual tables and computed columns run code that the file brings.
    stored = [
        name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0")
    ]
    plain = {
        name
        for name in stored
        if not database.execute("SELECT 1 FROM pragma_table_xinfo(?) WHERE hidden", [name]).fetchone()
    }
    if not {"gpkg_geometry_columns", "gpkg_spatial_ref_sys"} <= plain:
        raise ValueError("no GeoPackage")
    layers, size = [], 0
    for table, column, authority, code, definition in database.execute(_LAYERS).fetchall():
        if table not in plain:
            continue
        rows = database.execute('SELECT * FROM "{}"'.format(table.replace('"', '""')))
        names, features = [about[0] for about in rows.description], []
        for row in rows:
            size += sum(len(cell) if isinstance(cell, str | bytes) else 8 for cell in row)
            check_size("max_in_memory_bytes", size, field)
            cells = dict(zip(names, row, strict=True))
            properties = {name: cell for name, cell in cells.items() if name != column and not isinstance(cell, bytes)}
            features.append({"type": "Feature", "properties": properties, "geometry": _geometry(cells.get(column))})
        stated = definition if isinstance(definition, str) and "[" in definition else None
        layers.append(Layer(table, features, int(code) if str(authority).upper() == "EPSG" else stated))
    if not layers:
        raise ValueError("no features")
    return layers


def _geometry(blob: object) -> Any:
    """Well-known binary, after a header and an envelope whose size the header's flags give."""
    import shapely

    if not (isinstance(blob, bytes) and blob.startswith(b"GP")):
        return None
    try:
        shape = shapely.from_wkb(blob[_HEADER_BYTES + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :])
    except (shapely.errors.ShapelyError, IndexError, NotImplementedError):
        return None
    return None if shape.is_empty else shapely.force_2d(shape).__geo_interface__
