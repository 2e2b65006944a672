"""From a stored file or a path to the reader of its format."""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path

from underfive.errors import InvalidInput
from underfive.tables.files.delimited import text_source
from underfive.tables.files.features import FeatureSource
from underfive.tables.files.options import ReadOptions
from underfive.tables.files.packing import Content, Format, content_of
from underfive.tables.files.parquet import ParquetSource
from underfive.tables.files.source import FileSource
from underfive.tables.files.statistical import StatisticalSource
from underfive.tables.files.workbook import WorkbookSource
from underfive.tables.sources.frames import StoredFile
from underfive.vocabulary.messages import msg

_READERS: dict[Format, Callable[[Content, ReadOptions], FileSource]] = {
    "csv": text_source,
    "xlsx": WorkbookSource,
    "xls": WorkbookSource,
    "stata": StatisticalSource,
    "spss": StatisticalSource,
    "parquet": ParquetSource,
    "geojson": FeatureSource,
    "shapefile": FeatureSource,
    "geopackage": FeatureSource,
}


def options_for(file: StoredFile, overrides: ReadOptions | None = None) -> ReadOptions:
    """The options said at upload, under those said now."""
    return ReadOptions.model_validate({**file.options, **(overrides.said() if overrides else {})})


def open_source(file: StoredFile, options: ReadOptions, field: str) -> FileSource:
    """The file's cells."""
    content = content_of(file, options.member, field)
    return _READERS[content.format()](content, options)


def local_file(path: str | os.PathLike[str], field: str) -> StoredFile:
    """A file on this machine. Only for Python and the command line: never pass it a path from a request."""
    found = Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser raises for an unknown user)
    try:
        if not found.is_file():
            message = (
                msg(
                    "{table} names {path!r}, which is not a regular file. Save the table to a file.",
                    table=field,
                    path=str(path),
                )
                if found.exists()
                else msg("{table} names {path!r}, which does not exist. Check the path.", table=field, path=str(path))
            )
            raise InvalidInput.of("missing_file", message, field=field)
        found.open("rb").close()
    except (OSError, ValueError):
        message = msg(
            "{table} names {path!r}, which can't be opened. Check the path and its permissions.",
            table=field,
            path=str(path)[:200],
        )
        raise InvalidInput.of("missing_file", message, field=field) from None

    @cache
    def sha256() -> str:
        with found.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()

    return StoredFile(found.name, found.stat().st_size, sha256, lambda: found.open("rb"))
