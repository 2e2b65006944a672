"""Finds a file's format from its first bytes, and takes gzip or zip from around it."""

import errno
import gzip
import io
import lzma
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO, Literal

from underfive import progress, trial
from underfive.errors import InvalidInput, TooLarge, listing, suggestion
from underfive.settings import MB, current
from underfive.tables.sources.frames import StoredFile
from underfive.vocabulary.messages import joined, msg

Format = Literal["csv", "xlsx", "xls", "stata", "spss", "parquet", "geojson", "shapefile", "geopackage"]
MAP_FORMATS = ("geojson", "shapefile", "geopackage")
BLOCK_BYTES = MB
GZIP_SAMPLE_BYTES = MB
GZIP_BEST_RATIO = 1032
"""The most that deflate can pack into one byte."""

_SIGNATURES: dict[bytes, Format] = {
    b"PK\x03\x04": "xlsx",
    b"\xd0\xcf\x11\xe0": "xls",
    b"<stata_dta>": "stata",
    **{bytes([release, order, 1]): "stata" for release in (104, 105, 108, 110, 111, 113, 114, 115) for order in (1, 2)},
    b"$FL2": "spss",
    b"$FL3": "spss",
    b"PAR1": "parquet",
    b"\x00\x00\x27\x0a": "shapefile",
    b"SQLite format": "geopackage",
}
_FOREIGN = {
    b"%PDF": "PDF",
    b"\x89PNG": "PNG",
    b"\xff\xd8\xff": "JPEG",
    b"\x1f\x8b": "gzip + gzip",
    b"7z\xbc\xaf": "7z",
    b"Rar!": "RAR",
    b"\xfd7zXZ": "xz",
    b"BZh9": "bzip2",
}
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".dta", ".sav", ".zsav", ".parquet", ".geojson", ".json")
_MAP_SUFFIXES = (".shp", ".gpkg", ".geojson", ".topojson", ".json")
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError)
_FORMATS = msg(
    "Send a table as CSV, xlsx, xls, Stata, SPSS or Parquet, and a map as GeoJSON, TopoJSON, GeoPackage or a zipped "
    "shapefile."
)


def unreadable(field: str, why: str, option: str | None = None) -> InvalidInput:
    """The error for a file that can't be read. `why` is one or more sentences, and `option` may settle it."""
    place = f"{field}.{option}" if option else field
    if field == "file":  # an upload, which needs no name to tell it from others
        return InvalidInput.of("unreadable_file", msg("The file can't be read. {why}", why=why), field=place)
    message = msg("The file given as {table} can't be read. {why}", table=field, why=why)
    return InvalidInput.of("unreadable_file", message, field=place)


def reading(field: str) -> str:
    """The step of a job's progress in which a file is read."""
    return msg("reading {table}", table=field)


def check_size(setting: str, size: float, field: str) -> None:
    """Refuse a file that unpacks to more than a limit allows."""
    if size > (limit := getattr(current(), setting)):
        advice = (
            msg("Delete any stray cells, or save it as CSV.")
            if setting == "max_in_memory_bytes"
            else msg("Split it into smaller files.")
        )
        message = msg(
            "The file takes more than {limit:,} bytes once unpacked. "
            "{advice} The operator can raise the limit with {setting}.",
            limit=limit,
            advice=advice,
            setting=f"UNDERFIVE_{setting.upper()}",
        )
        raise TooLarge.of("too_large", message, field=field)
    trial.expect(setting, size)


@dataclass(frozen=True)
class Content:
    """What a file holds, inside any packing."""

    file: StoredFile
    field: str
    packing: Literal["gzip", "zip"] | None
    member: str | None

    def blocks(self, size: int = BLOCK_BYTES, reporting: bool = False) -> Iterator[bytes]:
        """The unpacked bytes, a block at a time."""
        with self.file.open() as outer, _damage_named(self.field), ExitStack() as stack:
            read: Callable[[int], bytes] = outer.read
            if self.packing == "gzip":
                read = stack.enter_context(gzip.GzipFile(fileobj=outer, mode="rb")).read
            elif self.member:
                read = stack.enter_context(stack.enter_context(zipfile.ZipFile(outer)).open(self.member)).read
            total = 0
            while block := read(size):
                check_size("max_unpacked_bytes", total := total + len(block), self.field)
                if reporting and total > 4 * BLOCK_BYTES:
                    progress.report(outer.tell() / max(self.file.size, 1), reading(self.field))
                yield block

    def check_projected_size(self) -> None:
        """Refuse a gzip file whose start unpacks at a rate that would take it well past the limit.

        Unlike zip, gzip doesn't state its size beyond 4 GB.
        """
        if self.packing != "gzip" or self.file.size * GZIP_BEST_RATIO <= current().max_unpacked_bytes:
            return
        with self.file.open() as outer, _damage_named(self.field), gzip.GzipFile(fileobj=outer, mode="rb") as inner:
            unpacked = 0
            while outer.tell() < GZIP_SAMPLE_BYTES and (block := inner.read(BLOCK_BYTES)):
                check_size("max_unpacked_bytes", unpacked := unpacked + len(block), self.field)
            projected = unpacked * self.file.size / max(outer.tell(), 1)
        check_size("max_unpacked_bytes", 0.9 * projected, self.field)

    def whole(self) -> bytes:
        """All the unpacked bytes, for a format that can't be read in pieces."""
        check_size("max_in_memory_bytes", 0 if self.packing else self.file.size, self.field)
        buffer = io.BytesIO()
        for block in self.blocks():
            check_size("max_in_memory_bytes", buffer.tell() + len(block), self.field)
            buffer.write(block)
        return buffer.getvalue()

    @contextmanager
    def seekable(self) -> Iterator[IO[bytes]]:
        """The unpacked bytes as a file that can seek, which for a packed one is a temporary copy."""
        with tempfile.SpooledTemporaryFile(32 * MB) if self.packing else self.file.open() as stream:
            if self.packing:
                for block in self.blocks():
                    stream.write(block)
                stream.seek(0)
            yield stream

    def format(self) -> Format:
        """The format, by the first bytes: names and media types are too often wrong."""
        start = next(self.blocks(4096), b"")
        for signature, name in _SIGNATURES.items():
            if start.startswith(signature):
                return name
        for signature, what in _FOREIGN.items():
            if start.startswith(signature):
                raise unreadable(
                    self.field, joined([msg("Its format is {format}, which is not read.", format=what), _FORMATS])
                )
        if self.member and self.member.lower().endswith(".shp"):
            return "shapefile"
        text = start.translate(None, b"\x00\xef\xbb\xbf\xff\xfe").lstrip()
        if text.lower().startswith((b"<!doctype", b"<html", b"<?xml", b"<table")):
            raise unreadable(self.field, joined([msg("It is a web page or XML, whatever its name says."), _FORMATS]))
        return "geojson" if b"".join(text.split()).startswith((b'{"', b"[{", b"{}", b"[]", b"[[")) else "csv"


def content_of(file: StoredFile, member: str | None, field: str, for_map: bool = False) -> Content:
    """Look inside a gzip or zip file. A workbook is a zip file too, but is left whole."""
    with file.open() as stream, _damage_named(field):
        start = stream.read(4)
        if start.startswith(b"\x1f\x8b"):
            return Content(file, field, "gzip", None)
        if start not in (b"PK\x03\x04", b"PK\x05\x06"):
            return Content(file, field, None, None)
        entries = zip_entries(stream, field)
    if any(entry.filename in ("[Content_Types].xml", "mimetype") for entry in entries):
        return Content(file, field, None, None)
    entry = _chosen(entries, member, field, for_map)
    if any(
        part.flag_bits & 1
        for part in entries
        if PurePosixPath(part.filename).stem == PurePosixPath(entry.filename).stem
    ):
        raise unreadable(field, msg("The zip archive has a password. Pack it without one."))
    check_size("max_unpacked_bytes", entry.file_size, field)
    return Content(file, field, "zip", entry.filename)


def zip_entries(stream: IO[bytes], field: str) -> list[zipfile.ZipInfo]:
    """The files in a zip archive."""
    with _damage_named(field), zipfile.ZipFile(stream) as archive:
        return [entry for entry in archive.infolist() if entry.filename and not entry.is_dir()]


def visible_entries(entries: list[zipfile.ZipInfo]) -> dict[str, zipfile.ZipInfo]:
    """The files by name, without those that macOS and Office add."""
    return {e.filename: e for e in entries if not PurePosixPath(e.filename).name.startswith((".", "~$"))}


def _chosen(entries: list[zipfile.ZipInfo], member: str | None, field: str, for_map: bool) -> zipfile.ZipInfo:
    visible = visible_entries(entries)
    if member:
        names = [name for name in visible if member in (name, PurePosixPath(name).name)]
        if not names:
            raise unreadable(
                field,
                msg("The zip archive has no file {name!r}. {hint}", name=member, hint=suggestion(member, visible)),
                "member",
            )
    else:
        maps = [(suffix,) for suffix in _MAP_SUFFIXES]
        preferred = [*maps, _TABLE_SUFFIXES] if for_map else [_TABLE_SUFFIXES, *maps]
        found = ([name for name in visible if name.lower().endswith(suffix)] for suffix in preferred)
        names = next(filter(None, found), list(visible))
    if not names:
        raise unreadable(field, msg("It is empty."))
    if len(names) > 1 and not names[0].lower().endswith(".shp") and member not in names:
        raise unreadable(
            field,
            msg('The zip archive holds several files: {names}. Choose one with "member".', names=listing(names)),
            "member",
        )
    return visible[member if member in names else names[0]]


@contextmanager
def _damage_named(field: str) -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, ValueError, OverflowError, OSError) as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise
        raise unreadable(field, msg("Its packing is damaged or cut short. Pack or copy it again.")) from None
