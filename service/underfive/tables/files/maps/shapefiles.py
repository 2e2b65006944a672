"""Shapefiles in a zip archive. Their parts are read from memory, so no path in the archive is ever opened."""

import codecs
import contextlib
import io
import logging
import re
import struct
import warnings
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

from underfive.tables.files.maps.projection import Layer
from underfive.tables.files.options import ReadOptions
from underfive.tables.files.packing import Content, check_size, unreadable, visible_entries, zip_entries
from underfive.vocabulary.messages import msg

_PARTS = (".shp", ".dbf", ".prj", ".cpg")


def shapefile_layers(content: Content, options: ReadOptions) -> list[Layer]:
    """The shapefile that `member` names, or else each one in the archive."""
    if content.packing != "zip":
        raise unreadable(
            content.field,
            msg("It is one part of a shapefile. Pack the .shp, .dbf and .prj files together in a zip archive."),
        )
    with content.file.open() as stream:
        entries = {name.lower(): entry for name, entry in visible_entries(zip_entries(stream, content.field)).items()}
    named = [str(content.member).lower()] if options.member else entries
    stems = [name.removesuffix(".shp") for name in named if name.endswith(".shp")]
    parts = {stem: {part: entries[stem + part] for part in _PARTS if stem + part in entries} for stem in stems}
    check_size(
        "max_in_memory_bytes", sum(e.file_size for found in parts.values() for e in found.values()), content.field
    )
    layers = []
    for stem, found in parts.items():
        if ".dbf" not in found:
            raise unreadable(
                content.field,
                msg("The shapefile lacks its .dbf file, which names the areas. Add it to the zip archive."),
            )
        data = {part: replace(content, member=entry.filename).whole() for part, entry in found.items()}
        system = data.get(".prj", b"").decode("utf-8-sig", "replace").strip()
        layers.append(Layer(PurePosixPath(stem).name, _features(data, options.encoding, content.field), system))
    return layers


def _features(data: dict[str, bytes], encoding: str | None, field: str) -> list[dict[str, Any]]:
    import shapefile

    logging.getLogger("shapefile").setLevel(logging.ERROR)
    damage = (
        shapefile.ShapefileException,
        struct.error,
        ValueError,
        LookupError,
        TypeError,
        OverflowError,
        MemoryError,
    )
    try:
        with warnings.catch_warnings(action="ignore"):
            reader = shapefile.Reader(
                shp=io.BytesIO(data[".shp"]),
                dbf=io.BytesIO(data[".dbf"]),
                encoding=encoding or _encoding(data),
                encodingErrors="replace",
            )
            return [
                {
                    "type": "Feature",
                    "properties": {name: _plain(value) for name, value in record.as_dict().items()},
                    "geometry": dict(shape.__geo_interface__) if shape.points else None,
                }
                for shape, record in zip(reader.iterShapes(), reader.iterRecords(deleted_as_None=True), strict=True)
                if record is not None
            ]
    except damage:
        raise unreadable(
            field, msg("The {format} file is damaged or cut short. Save it again.", format="shapefile")
        ) from None


def _encoding(data: dict[str, bytes]) -> str:
    """What the .cpg file says, else UTF-8 if the records are valid in it, else cp1252."""
    stated = re.sub(r"^(?:ANSI )?(?=\d{3,4}$)", "cp", data.get(".cpg", b"")[:40].decode("ascii", "ignore").strip())
    with contextlib.suppress(LookupError, ValueError):
        if re.match("utf-8|cp|iso|gb|big5", name := codecs.lookup(stated).name):
            return name
    try:
        data[".dbf"][int.from_bytes(data[".dbf"][8:10], "little") :].decode()
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def _plain(value: object) -> object:
    if isinstance(value, int) and abs(value) >= 2**63:
        return str(value)
    return value if value is None or isinstance(value, str | int | float) else str(value)
