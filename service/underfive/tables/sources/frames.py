"""Where a table's cells come from, before they are checked."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import IO, Any, Protocol

import pandas as pd

from underfive.errors import InvalidInput, Notice
from underfive.settings import check_limit
from underfive.tables.layout.meaning import Meaning
from underfive.tables.schema.columns import Column
from underfive.tables.sources.passed_on import PassedOn
from underfive.vocabulary.messages import msg


@dataclass(frozen=True)
class StoredFile:
    """A file that can be read again and again: an upload, or a path given in Python or on the command line."""

    name: str
    size: int
    sha256: Callable[[], str]
    open: Callable[[], IO[bytes]]
    """Opens it at its start, able to seek."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """How to read it, as said at upload."""


class Store(Protocol):
    """The stored things that one owner's request may name. Each look-up raises `NotFound`."""

    local: bool
    """True in Python and on the command line, where a table may also be a DataFrame or a path."""

    def result(self, result_id: str) -> dict[str, Any]:
        """An earlier result, parsed."""

    def dataset(self, dataset_id: str) -> StoredFile:
        """An uploaded file."""

    def passed_on(self, result: Mapping[str, Any]) -> PassedOn:
        """What a result passes on to a later method."""

    def run(self, method: str, request: dict[str, Any]) -> dict[str, Any]:
        """The result of a request, which is kept like any other: one step of a method that is made of others."""

    def salt(self) -> bytes:
        """Secret bytes for the id of a result with hidden counts."""


class Source(Protocol):
    """Cells under the user's column names."""

    @property
    def names(self) -> Sequence[str]:
        """The user's column names."""

    @property
    def notices(self) -> list[Notice]:
        """What was assumed or left out in reading. Complete once every piece has been read."""

    @property
    def about(self) -> Meaning:
        """What the table's title says of its numbers."""

    def chunks(self, wanted: Mapping[str, Column | None]) -> Iterator[pd.DataFrame]:
        """The wanted columns, in one or more pieces whose index holds the user's row numbers.

        Each name comes with the declaration that it will be read by, where that is known.
        """


@dataclass
class FrameSource:
    """Cells that are already in memory."""

    frame: pd.DataFrame
    notices: list[Notice] = field(default_factory=list)
    about: Meaning = field(default_factory=Meaning)

    @property
    def names(self) -> Sequence[str]:
        return list(self.frame.columns)

    def chunks(self, wanted: Mapping[str, Column | None]) -> Iterator[pd.DataFrame]:
        yield self.frame[list(wanted)]


@dataclass
class FilledSource:
    """A source with further columns, each of which has one value throughout."""

    source: Source
    constants: Mapping[str, object]

    @property
    def names(self) -> Sequence[str]:
        return [*self.source.names, *self.constants]

    @property
    def notices(self) -> list[Notice]:
        return self.source.notices

    @property
    def about(self) -> Meaning:
        return self.source.about

    def chunks(self, wanted: Mapping[str, Column | None]) -> Iterator[pd.DataFrame]:
        own = {name: column for name, column in wanted.items() if name not in self.constants}
        for frame in self.source.chunks(own):
            added = {name: pd.Series(self.constants[name], frame.index) for name in wanted if name not in own}
            yield frame.assign(**added)


def frame_of_rows(rows: Sequence[Any], field: str) -> pd.DataFrame:
    """JSON rows as a frame of untouched cells, numbered from 1."""
    if set(map(type, rows)) - {dict}:
        row = next(number for number, row in enumerate(rows, 1) if type(row) is not dict)
        message = msg(
            'Row {row} of {table} is not an object. Write each row like {{"area": "A", "births": 70}}.',
            row=row,
            table=field,
        )
        raise InvalidInput.of("invalid_row", message, field=field, row=row)
    names = dict.fromkeys(chain.from_iterable(rows))
    check_limit("max_columns", len(names), msg("columns"), field)
    check_limit("max_rows", len(names) * len(rows) / 20, msg("rows, counting 20 cells as one row"), field)
    index = pd.RangeIndex(1, len(rows) + 1)
    return pd.DataFrame({str(n): pd.Series([row.get(n) for row in rows], index, object) for n in names}, index)


def numbered(frame: pd.DataFrame, field: str) -> pd.DataFrame:
    """A user's DataFrame with text column names, its named index as columns, and rows numbered from 1."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = (frame.reset_index(named) if named else frame).rename(columns=str)
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise InvalidInput.of(
            "ambiguous_column",
            msg("{table} has two columns {name!r}. Rename one.", table=field, name=twice),
            field=field,
        )
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
