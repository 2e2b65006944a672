"""A join as one table: of the parts that a request lists, or of the sheets of one file."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import Any

from underfive.errors import InvalidInput, Notice, listing
from underfive.tables.files.source import FileSource
from underfive.tables.layout.meaning import COUNTED
from underfive.tables.layout.names import find_column
from underfive.tables.schema.common import KEY_NAMES
from underfive.tables.schema.table import Stream, Table
from underfive.tables.sources.frames import FrameSource
from underfive.tables.sources.joining import join
from underfive.tables.sources.parts import Part, part_spec, read_part
from underfive.tables.sources.reading import Reading
from underfive.vocabulary.messages import joined, msg

MOST_TABLES = 20
"""How many of a file's tables are looked at."""


@dataclass(frozen=True)
class Given:
    """One part of a join, not yet read."""

    reading: Reading
    absent: str | None = None
    named: str | None = None
    """What its file's name says that it counts, which serves only where the file itself does not say."""


@dataclass(frozen=True, kw_only=True)
class _Joined(Reading):
    """Its parts are read only once the request's indicator is known."""

    parts: Sequence[Given]
    absent: str | None

    def table(self) -> Table:
        found = join([self._read(part) for part in self.parts], self.spec, self.field, self.absent)
        return replace(self._as_one(found.source, found.indicator).table(), parent_is_inferred=found.parent_is_inferred)

    def stream(self) -> Stream:
        message = msg("{table} has a row for each person, and can't be a join. Give one file.", table=self.field)
        raise InvalidInput.of("invalid_table", message, field=self.field)

    def _as_one(self, source: FrameSource, indicator: str | None) -> Reading:
        """The joined rows, with those of the join's options that did not go to its parts."""
        theirs = [name for part in self.parts for name in part.reading.source.names]

        def left(name: str) -> bool:
            return name in source.names or not find_column(name, theirs)

        return Reading(
            self.spec,
            self.field,
            source,
            {ours: their for ours, their in self.columns.items() if not their or left(their)},
            {name: values for name, values in self.where.items() if left(name)},
            names_unused=False,
            exclude={name: values for name, values in self.exclude.items() if left(name)},
            sum_over=[name for name in self.sum_over if left(name) and (name in source.names or name not in KEY_NAMES)],
            rename=self.rename,
            fill=self.fill,
            indicator=indicator,
            notices=self.notices,
        )

    def _read(self, part: Given) -> Part:
        """The join's options that name a column of the part apply to it."""
        own = part.reading
        names = own.source.names

        def passed(option: Mapping[str, Any]) -> dict[str, Any]:
            return {n: values for n, values in option.items() if n not in own.spec.names and find_column(n, names)}

        columns = {o: t for o, t in self.columns.items() if t and o in own.spec.names and find_column(t, names)}
        reading = replace(
            own,
            columns=columns | dict(own.columns),
            where=passed(self.where) | dict(own.where),
            exclude=passed(self.exclude) | dict(own.exclude),
            sum_over=[*own.sum_over, *(name for name in self.sum_over if find_column(name, names))],
            rename={name: new for name, new in self.rename.items() if new} | dict(own.rename),
            wanted=self.wanted,
        )
        try:
            return read_part(reading, part.absent)
        except InvalidInput as error:
            if error.faults[0].code != "unknown_measure" or part.named not in own.spec.names:
                raise
        message = msg(
            '{table} was read as {measure} because of its file name. If that is wrong, set "holds".',
            table=own.field,
            measure=part.named,
        )
        return read_part(replace(reading, holds=part.named, notices=[Notice("assumed_column", message)]), part.absent)


def joined_reading(whole: Reading, parts: Sequence[Given], absent: str | None = None) -> Reading:
    """The reading of a join, with the options of `whole`."""
    return _Joined(**{field.name: getattr(whole, field.name) for field in fields(whole)}, parts=parts, absent=absent)


def reading_of_file(read: Callable[[Mapping[str, Any]], Reading], absent: str | None) -> Reading:
    """A file's first table. If that lacks columns: another of its tables, or its births joined to its deaths."""
    first = read({})
    source = first.source
    if not (isinstance(source, FileSource) and (source.other_tables or len(source.sheets) > 1)):
        return first
    try:
        first.plan()
    except InvalidInput as error:
        if error.faults[0].code != "missing_column":
            return first
        if found := _among_others(first, [read(table) for table in source.other_tables[:MOST_TABLES]], absent):
            return found
        if len(source.sheets) > 1:
            where = msg(
                'The sheet {name!r} was read. To read another ({others}), set "sheet".',
                name=source.options.sheet,
                others=listing([repr(name) for name in source.sheets if name != source.options.sheet]),
            )
            raise InvalidInput(
                [replace(fault, message=joined([fault.message, where])) for fault in error.faults]
            ) from None
    return first


def _among_others(first: Reading, others: Sequence[Reading], absent: str | None) -> Reading | None:
    for other in others:
        with suppress(InvalidInput):
            other.plan()
            return replace(other, notices=[_read_from([other])])
    parts: dict[tuple[str, ...], list[Reading]] = {}
    for reading in (first, *others) if set(COUNTED) & set(first.spec.names) else ():
        part = replace(
            reading,
            spec=part_spec(first.spec, None, first.field),
            columns={},
            where={},
            exclude={},
            sum_over=(),
            rename={},
        )
        with suppress(InvalidInput):
            parts.setdefault(tuple(n for n in part.plan().matched if n not in KEY_NAMES), []).append(part)
    chosen = [alike[0] for alike in parts.values()]
    present = [*KEY_NAMES, *(name for names in parts for name in names)]
    if len(chosen) < 2 or any(len(alike) > 1 for alike in parts.values()) or first.spec.lacks(present):
        return None
    for part in chosen:  # Each was told that the other was left out.
        part.source.notices[:] = [notice for notice in part.source.notices if notice.code != "other_tables"]
    return joined_reading(replace(first, notices=[_read_from(chosen)]), [Given(part) for part in chosen], absent)


def _read_from(readings: Sequence[Reading]) -> Notice:
    options = [reading.source.options for reading in readings if isinstance(reading.source, FileSource)]
    places = [
        msg("sheet {name!r}, row {row}", name=found.sheet, row=found.header_row)
        if found.sheet
        else msg("row {row}", row=found.header_row)
        for found in options
    ]
    message = msg(
        "{table} was read from the tables that start here: {places}.",
        table=readings[0].field,
        places=joined(places, "; "),
    )
    return Notice("assumed_format", message)
