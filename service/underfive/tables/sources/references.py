"""The ways in which a request can give a table: rows, an upload, an earlier result, DHIS2, and in Python a path."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field, PlainValidator, SkipValidation

from underfive.errors import InvalidInput
from underfive.tables.cells.numbers import NumberStyle
from underfive.tables.files import ReadOptions, local_file, open_source, options_for
from underfive.tables.files.options import CellOptions, Words
from underfive.tables.layout.meaning import meaning_of_titles
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Stream, Table
from underfive.tables.sources.dhis2 import AnalyticsSource, read_analytics
from underfive.tables.sources.frames import FrameSource, Source, Store, StoredFile, frame_of_rows, numbered
from underfive.tables.sources.inputs import Input, Pending, digest, is_result, look_up
from underfive.tables.sources.joined import Given, joined_reading, reading_of_file
from underfive.tables.sources.json_schema import table_schema
from underfive.tables.sources.parts import part_spec
from underfive.tables.sources.passed_on import Origin, PassedOn
from underfive.tables.sources.reading import Reading
from underfive.tables.sources.results import frame_of_result
from underfive.vocabulary.messages import msg

MOST_PARTS = 100

Scalar = str | int | float | bool | None


class TableReference(CellOptions):
    """What every way of giving a table can add."""

    columns: dict[str, str | None] = {}
    """Our name for a column -> yours, where they differ. Null says that the table has no such column."""
    where: dict[str, Scalar | list[Scalar]] = {}
    """Keeps the rows whose cell in each of these columns is the value, or one of the values, given."""
    exclude: dict[str, Scalar | list[Scalar]] = {}
    """Leaves out the rows whose cell in any of these columns is the value, or one of the values, given."""
    sum_over: Words = []
    """Columns, such as a month, whose rows are added up. Where a row holds their total, that row is used."""
    rename: dict[str, str | None] = {}
    """An area's name in the table -> its new name. Null leaves the area out."""
    fill: dict[str, str | int | float] = {}
    """One value for each column that the table lacks, such as its year."""
    holds: str | None = None
    """For a part of a join, the column that its numbers are, such as `births`. By default its title or headings say."""
    absent: Literal["zero", "unknown"] | None = None
    """For a part of a join, the count of an area that it lacks. By default its total decides."""

    def reading(self, spec: TableSpec, field: str, store: Store) -> Reading:
        """Find the cells."""
        raise NotImplementedError

    def identity(self, field: str, store: Store) -> bytes | None:
        """What identifies the cells without reading them, if anything does."""
        return None

    def origin(self, field: str, store: Store) -> Origin:
        """What the cells rest on, as far as it is known without reading them."""
        return Origin()

    def _reading(
        self, spec: TableSpec, field: str, source: Source, cells: CellOptions | None = None, **how: Any
    ) -> Reading:
        cells = cells or self
        return Reading(
            spec,
            field,
            source,
            self.columns,
            self.where,
            exclude=self.exclude,
            sum_over=self.sum_over,
            rename=self.rename,
            fill=self.fill,
            holds=self.holds,
            last_row=cells.last_row,
            zero_marks=cells.zero_marks or (),
            blank_marks=cells.blank_marks or (),
            **how,
        )


class RowsReference(TableReference):
    """Rows in the request, under your own column names."""

    rows: SkipValidation[list[dict[str, Any]]]
    """One object for each row."""

    def reading(self, spec: TableSpec, field: str, store: Store) -> Reading:
        rows: object = self.rows
        if isinstance(rows, pd.DataFrame):
            frame = numbered(rows, field)
        elif isinstance(rows, list):
            frame = frame_of_rows(rows, field)
        else:
            raise InvalidInput.of(
                "invalid_table", msg("{name} must be a list of rows.", name=f"{field}.rows"), field=f"{field}.rows"
            )
        in_json = isinstance(rows, list)
        return self._reading(
            spec,
            field,
            FrameSource(frame),
            in_json=in_json,
            numbers=None if in_json else NumberStyle(field, comma_separated=True),
        )


class ResultReference(TableReference):
    """A table of an earlier result."""

    result: str
    """The result's id."""
    table: str | None = None
    """`estimates`, or a table of `details`. By default, the one that suits this method."""
    _earlier: PassedOn | None = None

    def reading(self, spec: TableSpec, field: str, store: Store) -> Reading:
        frame = frame_of_result(self._passed_on(field, store), spec, self.table, self.where, field)
        return replace(self._reading(spec, field, FrameSource(frame), names_unused=False), where={})

    def origin(self, field: str, store: Store) -> Origin:
        earlier = self._passed_on(field, store)
        return Origin(earlier.datasets, earlier)

    def _passed_on(self, field: str, store: Store) -> PassedOn:
        self._earlier = self._earlier or store.passed_on(self._parsed(field, store))
        return self._earlier

    def _parsed(self, field: str, store: Store) -> dict[str, Any]:
        return look_up(store.result, self.result, f"{field}.result")


class _HeldResult(ResultReference):
    """A `Result` object in Python, which needs no store."""

    held: SkipValidation[dict[str, Any]]

    def _parsed(self, field: str, store: Store) -> dict[str, Any]:
        return self.held


class Dhis2Reference(TableReference):
    """A reply of DHIS2 analytics, fetched by the caller."""

    dhis2: AnalyticsSource
    """The reply, and which of its items hold which column."""

    def reading(self, spec: TableSpec, field: str, store: Store) -> Reading:
        frame, notices = read_analytics(self.dhis2, field)
        return self._reading(spec, field, FrameSource(frame, notices), names_unused=False)


class FileReference(ReadOptions, TableReference):
    """A file, and how to read it."""

    def stored(self, field: str, store: Store) -> StoredFile:
        """Find the file."""
        raise NotImplementedError

    def reading(self, spec: TableSpec, field: str, store: Store) -> Reading:
        file = self.stored(field, store)
        options = options_for(file, self)

        def read(table: Mapping[str, Any]) -> Reading:
            source = open_source(file, options.model_copy(update=table), field)
            return self._reading(spec, field, source, options, numbers=source.numbers)

        return read({}) if options.sheet or options.header_row or self.holds else reading_of_file(read, self.absent)

    def identity(self, field: str, store: Store) -> bytes:
        file = self.stored(field, store)
        return digest([file.sha256(), options_for(file, self).said()])

    def origin(self, field: str, store: Store) -> Origin:
        # Other columns of the same rows are the same source: a survey's complete and summary histories, for example.
        rows = self.model_dump(exclude={"columns"}, exclude_defaults=True)
        return Origin(frozenset([digest([self.stored(field, store).sha256(), rows]).hex()[:32]]))


class DatasetReference(FileReference):
    """An uploaded file. Reading options given here override those given at upload."""

    dataset: str = Field(exclude=True)
    """The id that `POST /v1/datasets` answered with."""

    def stored(self, field: str, store: Store) -> StoredFile:
        return look_up(store.dataset, self.dataset, f"{field}.dataset")


class PathReference(FileReference):
    """A file on this machine, in Python and on the command line. It is no part of the API."""

    file: Any = Field(exclude=True)
    _found: StoredFile | None = None

    def stored(self, field: str, store: Store) -> StoredFile:
        if not store.local:
            message = msg(
                "{table} must be data, not text or the name of a file. "
                'Upload the file to /v1/datasets, and give {{"dataset": id}}.',
                table=field,
            )
            raise InvalidInput.of("invalid_table", message, field=field)
        if not isinstance(self.file, str | os.PathLike):
            raise InvalidInput.of(
                "invalid_table", msg("{name} must be a path.", name=f"{field}.file"), field=f"{field}.file"
            )
        self._found = self._found or local_file(self.file, field)
        return self._found


def _part(value: object) -> TableReference:
    if isinstance(reference := _reference(value), JoinReference):
        raise ValueError(msg("A part of a join can't be a join itself. List all the parts in one join."))
    return reference


_Parts = DatasetReference | RowsReference | ResultReference | Dhis2Reference | list[dict[str, Any]]


class JoinReference(TableReference):
    """Several tables, such as births and deaths, joined on area, time, sex and age."""

    join: list[Annotated[TableReference, PlainValidator(_part, json_schema_input_type=_Parts)]] = Field(
        min_length=1, max_length=MOST_PARTS, exclude=True
    )
    """The parts, each given as any table is."""

    def reading(self, spec: TableSpec, field: str, store: Store) -> Reading:
        parts = []
        for name, part in self._parts(field):
            reading = part.reading(part_spec(spec, part.holds, name), name, store)
            parts.append(Given(reading, part.absent, _named_measure(part, name, store)))
        return joined_reading(self._reading(spec, field, FrameSource(pd.DataFrame())), parts, self.absent)

    def identity(self, field: str, store: Store) -> bytes | None:
        parts = self._parts(field)
        known = [part.identity(name, store) for name, part in parts]
        if not all(known):
            return None
        return digest([known, [(part.model_dump(), _named_measure(part, name, store)) for name, part in parts]])

    def origin(self, field: str, store: Store) -> Origin:
        return Origin(frozenset().union(*(part.origin(name, store).datasets for name, part in self._parts(field))))

    def _parts(self, field: str) -> list[tuple[str, TableReference]]:
        marks = {name: getattr(self, name) for name in ("zero_marks", "blank_marks")}
        return [
            (
                f"{field}.join.{at}",
                part.model_copy(update={n: v for n, v in marks.items() if v and not getattr(part, n)}),
            )
            for at, part in enumerate(self.join)
        ]


def _named_measure(part: TableReference, field: str, store: Store) -> str | None:
    """What a file's name says that it counts."""
    return meaning_of_titles([part.stored(field, store).name]).measure if isinstance(part, FileReference) else None


REFERENCES: dict[str, type[TableReference]] = {
    "rows": RowsReference,
    "dataset": DatasetReference,
    "result": ResultReference,
    "dhis2": Dhis2Reference,
    "join": JoinReference,
}


@dataclass
class _PendingTable(Pending):
    spec: TableSpec
    reference: TableReference
    table: Table | None = None
    indicator: str | None = None

    def ask_for(self, indicator: str | None) -> None:
        self.indicator = indicator

    def identity(self, field: str, store: Store) -> bytes:
        if known := self.reference.identity(field, store):
            return known + digest(self.reference.model_dump())
        return self._whole(field, store).fingerprint() + digest(sorted(self.reference.origin(field, store).datasets))

    def load(self, field: str, store: Store) -> Table | Stream:
        if not self.spec.streams:
            return self._whole(field, store)
        return self.reference.reading(self.spec, field, store).stream()

    def origin(self, field: str, store: Store) -> Origin:
        origin = self.reference.origin(field, store)
        if origin.earlier or self.table is None:
            return origin
        return Origin(origin.datasets | {_mark_of(self.table)})

    def _whole(self, field: str, store: Store) -> Table:
        if self.table is None:
            self.table = replace(self.reference.reading(self.spec, field, store), wanted=self.indicator).table()
        return self.table


def _mark_of(table: Table) -> str:
    """A hash of a table's numbers, whatever the order of its rows, the names of its areas or the form of its file."""
    numbers = (values for values in table.columns.values() if isinstance(values, np.ndarray))
    columns = sorted(hashlib.sha256(np.sort(values).tobytes()).hexdigest() for values in numbers)
    return digest(columns).hex()[:32]


@dataclass(frozen=True, eq=False)
class TableInput(Input):
    """Marks a request's field as a table, and keeps its declaration within reach."""

    spec: TableSpec


def table_of(spec: TableSpec) -> TableInput:
    """The mark for a table field, as in `data: Annotated[Table, table_of(DATA)]`."""
    return TableInput(
        lambda value: _PendingTable(spec, _reference(value)), lambda h: table_schema(spec, REFERENCES.values(), h), spec
    )


def _reference(value: object) -> TableReference:
    if isinstance(value, list | pd.DataFrame):
        return RowsReference(rows=value)
    if isinstance(value, str | os.PathLike):
        return PathReference(file=value)
    if isinstance(value, dict):
        value = {"result": value} if is_result(value) else value
        if is_result(held := value.get("result")):
            return _HeldResult.model_validate({**value, "result": held["id"], "held": held})
        for key, kind in (REFERENCES | {"file": PathReference}).items():
            if key in value:
                return kind.model_validate(value)
    forms = ", ".join(f'{{"{key}": ...}}' for key in REFERENCES)
    raise ValueError(msg("Give a list of rows, or one of {forms}.", forms=forms))
