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
from underfive.analyses.core.runner import prepare
from underfive.analyses.core.translation import translated_result
from underfive.analyses.registry import find_method
from underfive.commands import configured_database
from underfive.commands.arguments import build_request
from underfive.errors import InvalidInput, NotFound
from underfive.exports.formats import FORMATS, ExportOptions, Format, export
from underfive.exports.text import to_text
from underfive.running import examples
from underfive.running.answers import LOCAL_OWNER, answer_bytes
from underfive.running.local import LocalStore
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
    method, store, format = find_method(options.method), _CommandStore(), _format(options)
    request = build_request(method, options.file, options.table, options.set, store.remember)
    _check_output(options, format)
    boundaries = _boundaries(options.boundaries, request) if format and FORMATS[format].uses_boundaries else None
    with _progress_shown():
        prepared = prepare(method, request, store, LOCAL_OWNER)
        body = answer_bytes(prepared)
    result = orjson.loads(body)
    for warning in translated_result(result)["warnings"]:
        area, message = warning["area"], warning["message"]
        line = (
            tr("Warning ({area}): {message}", area=area, message=message)
            if area
            else tr("Warning: {message}", message=message)
        )
        print(line, file=sys.stderr)
    if format:
        area_property = options.area_property or request.get("area_property")
        content = export(result, format, ExportOptions(options.show, boundaries, area_property, options.year))
    else:
        content = to_text(result, options.show).encode()
    if options.store:
        _keep(result, body, request)
    if options.output:
        options.output.write_bytes(content)
    else:
        sys.stdout.buffer.write(content if content.endswith(b"\n") or format == "xlsx" else content + b"\n")
        sys.stdout.flush()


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
    inputs = [options.file, options.boundaries, *(Path(table.partition("=")[2]) for table in options.table)]
    if not output:
        if format == "xlsx" and sys.stdout.isatty():
            fault = msg("This format can't be printed. Add --output and the name of a file.")
    elif not output.parent.is_dir():
        fault = msg("There is no folder {folder}. Make it first.", folder=output.parent)
    elif output.is_file() and any(file and file.exists() and output.samefile(file) for file in inputs):
        fault = msg("{file} is an input, and would be overwritten. Name another --output.", file=output)
    if fault:
        raise InvalidInput.of("invalid_option", fault, field="output")


def _boundaries(file: Path | None, request: dict[str, Any]) -> dict[str, Any] | None:
    given = request.get("boundaries")
    if not file and isinstance(given, dict) and "type" in given:
        return given
    path = file or (given.get("file") if isinstance(given, dict) else given)
    return read_geojson(local_file(Path(path), "boundaries")) if path else None


def _keep(result: dict[str, Any], body: bytes, request: dict[str, Any]) -> None:
    from underfive.storage.results import Results

    with configured_database() as database:
        Results(database, LOCAL_OWNER).add(result["id"], result["method"], body, orjson.dumps(request))
    print(tr("Stored as {id}.", id=result["id"]), file=sys.stderr)


class _CommandStore(LocalStore):
    """Saved results that the command names, and then the local owner's things in the service's database."""

    def result(self, result_id: str) -> dict[str, Any]:
        try:
            return super().result(result_id)
        except NotFound:
            return self._library().result(result_id)

    def dataset(self, dataset_id: str) -> StoredFile:
        store = super() if dataset_id.startswith(examples.PREFIX) else self._library()
        return store.dataset(dataset_id)

    def _library(self) -> "Library":
        from underfive.running.library import Library
        from underfive.storage.migration import open_database

        return Library(open_database(current().database_url), LOCAL_OWNER)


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
