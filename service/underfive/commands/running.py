"""The work of `underfive run`."""

import argparse
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import orjson

from underfive import progress
from underfive.analyses.core import Method
from underfive.analyses.core.parsing import parse
from underfive.analyses.core.translation import translated_result
from underfive.analyses.registry import find_method
from underfive.commands import configured_database
from underfive.commands.arguments import build_request
from underfive.errors import InvalidInput, NotFound
from underfive.exports.dhis2 import Dhis2Format
from underfive.exports.formats import FORMATS, ExportOptions, Format, export
from underfive.exports.text import to_text
from underfive.running.answers import LOCAL_OWNER, title_of
from underfive.running.local import LocalStore
from underfive.running.shapes import own_shapes
from underfive.settings import current
from underfive.tables.files import local_file
from underfive.tables.geography.boundaries import read_geojson
from underfive.tables.sources.frames import StoredFile
from underfive.vocabulary.messages import msg, tr, translate

if TYPE_CHECKING:
    from underfive.running.library import Library

QUIET_SECONDS = 2


def run(options: argparse.Namespace) -> None:
    """Compute one result, and print it or write it."""
    method, store = find_method(options.method), CommandStore()
    files = options.files if len(options.files) > 1 else next(iter(options.files), None)
    answer(options, method, build_request(method, files, options.table, options.set, store.remember), store)


def answer(
    options: argparse.Namespace, method: Method, request: dict[str, Any], store: "CommandStore | None" = None
) -> None:
    """Compute a request, and print or write the result as the flags of `add_flags` say."""
    store, format = store or CommandStore(), _format(options)
    _check_output(options, format)
    wants_map = format is not None and FORMATS[format].uses_boundaries
    boundaries = _read_map(options.boundaries) if wants_map and options.boundaries else None
    with _progress_shown(), store.storing(options.store):
        result = orjson.loads(store.answer(method, request))
    if options.store:
        print(tr("Stored as {id}.", id=result["id"]), file=sys.stderr)
    for warning in translated_result(result)["warnings"]:
        area, message = warning["area"], warning["message"]
        line = (
            tr("Warning ({area}): {message}", area=area, message=message)
            if area
            else tr("Warning: {message}", message=message)
        )
        print(line, file=sys.stderr)
    if format:
        own_property = request.get("area_property")
        if wants_map and not boundaries:
            boundaries, own_property = own_shapes(store, result, request)
        area_property = options.area_property or own_property
        content = export(
            result,
            format,
            ExportOptions(options.show, boundaries, area_property, **_for_dhis2(options)),
        )
    else:
        content = to_text(result, options.show).encode()
    if options.output:
        options.output.write_bytes(content)
    else:
        sys.stdout.buffer.write(
            content if content.endswith(b"\n") or (format and FORMATS[format].binary) else content + b"\n"
        )
        sys.stdout.flush()


def _for_dhis2(options: argparse.Namespace) -> dict[str, Any]:
    given = {name: value for name, _, value in (text.partition("=") for text in options.dhis2)}
    return parse(Dhis2Format, given).model_dump() | ({} if options.year is None else {"year": options.year})


def _format(options: argparse.Namespace) -> Format | None:
    """The format to write, or None for a readable table."""
    name = options.format or (options.output.suffix.lower().lstrip(".") if options.output else "table")
    if name in ("table", "txt"):
        return None
    if name not in FORMATS:
        message = msg(
            "The name {file} should end in one of {endings}. Or give --format.",
            file=options.output,
            endings=", ".join(sorted({f".{kind.extension}" for kind in FORMATS.values()})),
        )
        raise InvalidInput.of("invalid_option", message, field="output")
    format: Format = name
    return format


def _check_output(options: argparse.Namespace, format: Format | None) -> None:
    """Refuse, before any work, an output that can't be written or that would destroy an input."""
    output, fault = options.output, None
    inputs = [*options.files, options.boundaries, *(Path(table.partition("=")[2]) for table in options.table)]
    if not output:
        if format == "xlsx" and sys.stdout.isatty():
            fault = msg("This format can't be printed. Add --output and the name of a file.")
    elif not output.parent.is_dir():
        fault = msg("There is no folder {folder}. Make it first.", folder=output.parent)
    elif output.is_file() and any(file and file.exists() and output.samefile(file) for file in inputs):
        fault = msg("{file} is an input, and would be overwritten. Name another --output.", file=output)
    if fault:
        raise InvalidInput.of("invalid_option", fault, field="output")


def _read_map(file: Path) -> dict[str, Any]:
    return read_geojson(local_file(file, "boundaries"))


class CommandStore(LocalStore):
    """Saved results that the command names, and then the local owner's things in the service's database."""

    _to_store: list[tuple[bytes, dict[str, Any]]] | None = None

    @contextmanager
    def storing(self, wanted: bool) -> Iterator[None]:
        """If wanted, put the results of the block, steps and all, in the service's database once it has succeeded."""
        self._to_store = [] if wanted else None
        yield
        if self._to_store:
            from underfive.storage.results import Results

            with configured_database() as database:
                for body, request in self._to_store:
                    result = orjson.loads(body)
                    Results(database, LOCAL_OWNER).add(
                        result["id"], result["method"], body, orjson.dumps(request, default=str), title_of(result)
                    )

    def keep(self, result_id: str, body: bytes, request: dict[str, Any]) -> None:
        super().keep(result_id, body, request)
        if self._to_store is not None:
            self._to_store.append((body, request))

    def result(self, result_id: str) -> dict[str, Any]:
        try:
            return super().result(result_id)
        except NotFound as error:
            return _library(error).result(result_id)

    def dataset(self, dataset_id: str) -> StoredFile:
        try:
            return super().dataset(dataset_id)
        except NotFound as error:
            return _library(error).dataset(dataset_id)


def _library(not_found: NotFound) -> "Library":
    """The local owner's library. Where there is no database, nothing is in it, and none is made."""
    from underfive.running.library import Library
    from underfive.storage.migration import DatabaseMissing, open_database

    try:
        return Library(open_database(current().database_url, create=False), LOCAL_OWNER)
    except DatabaseMissing:
        raise not_found from None


@contextmanager
def _progress_shown() -> Iterator[None]:
    """Show how far a long run is: on one line of a terminal, and elsewhere a line now and then."""
    terminal, due = sys.stderr.isatty(), time.monotonic() + QUIET_SECONDS

    def show(fraction: float, phase: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + (0.2 if terminal else QUIET_SECONDS)
            print(
                f"{fraction:4.0%} {translate(phase)}", end="\033[K\r" if terminal else "\n", file=sys.stderr, flush=True
            )

    try:
        with progress.reported_to(show):
            yield
    finally:
        if terminal:
            print(end="\033[K", file=sys.stderr, flush=True)
