"""Reads a source into a checked table, as its declaration says."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from underfive.errors import InvalidInput, Notice, listing, suggestion
from underfive.settings import check_limit
from underfive.tables.columns import Column, Text, as_text
from underfive.tables.names import find_column, match_columns
from underfive.tables.sources import Source
from underfive.tables.spec import TableSpec
from underfive.tables.table import Stream, Table

Where = Mapping[str, Any]


@dataclass(frozen=True)
class Reading:
    """One source, matched to one declaration."""

    spec: TableSpec
    field: str
    source: Source
    columns: Mapping[str, str]
    where: Where
    names_unused: bool = True
    """Whether to warn of columns that the method does not use. An earlier result always has some."""

    def table(self) -> Table:
        """The whole table, with its faults noted but not raised."""
        if not self.source.names:
            return self._empty()
        plan = _Plan(self)
        frames, rows = [], 0
        for frame in plan.frames():
            frames.append(frame)
            check_limit("max_rows", rows := rows + len(frame), "rows or more", self.field)
        if not rows:
            return self._empty()
        table = plan.checked(pd.concat(frames) if len(frames) > 1 else frames[0], keep_blank=False)
        table.notices += [*self.source.notices, *plan.notices]
        return table

    def stream(self) -> Stream:
        """The table in pieces, which all have the same columns."""
        plan = _Plan(self)
        notices = list(plan.notices)

        def chunks() -> Iterator[Table]:
            yield from (plan.checked(frame, keep_blank=True) for frame in plan.frames() if len(frame))
            notices.extend(self.source.notices)

        return Stream(self.field, chunks, notices)

    def _empty(self) -> Table:
        if not self.spec.may_be_empty:
            hint = 'None matches "where": check its values.' if self.where else "Give at least one."
            raise InvalidInput.of("empty_table", f"{self.field} has no rows. {hint}", field=self.field)
        table = Table(self.field, np.zeros(0, np.intp), {})
        for column in self.spec.columns:
            table.add(column, pd.Series([], dtype=object))
        return table


class _Plan:
    """Which columns to read, and what to do with them."""

    def __init__(self, reading: Reading) -> None:
        self.reading, spec, field = reading, reading.spec, reading.field
        self.reshape = spec.reshape(reading.source.names) if spec.reshape else None
        self.theirs = list(self.reshape.names if self.reshape else reading.source.names)
        self.matched = match_columns(spec, self.theirs, reading.columns, field)
        spec.require(field, list(self.matched), self.theirs)
        self.where = {where_column(n, self.theirs, self.matched, field): v for n, v in reading.where.items()}
        used = {*self.matched.values(), *self.where}
        unused = [name for name in self.theirs if name not in used]
        self.extras = {ours: their for ours, their in self.matched.items() if ours not in spec.names}
        self.notices: list[Notice] = []
        if spec.keeps_extras:
            self.extras = {name: name for name in unused} | self.extras
        elif unused and reading.names_unused:
            self.notices.append(unused_columns(field, unused))

    def frames(self) -> Iterator[pd.DataFrame]:
        wanted: dict[str, Column | None] = dict.fromkeys([*self.where, *self.extras.values()])
        wanted |= {self.matched[c.name]: c for c in self.reading.spec.columns if c.name in self.matched}
        if self.reshape:
            wanted = {
                name: wanted.get(name) for name in self.reshape.reads if name in wanted or name not in self.theirs
            }
        for frame in self.reading.source.chunks(wanted):
            yield filtered(self.reshape.apply(frame) if self.reshape else frame, self.where)

    def checked(self, frame: pd.DataFrame, keep_blank: bool) -> Table:
        spec, field = self.reading.spec, self.reading.field
        extras = {ours: frame[their] for ours, their in self.extras.items()}
        table = Table(field, frame.index.to_numpy(np.intp), {}, extras, holds_areas=spec.holds_areas)
        if not self.reading.names_unused:
            table.used_extras.update(extras)
        for column in spec.columns:
            if column.name in self.matched:
                table.add(column, frame[self.matched[column.name]], keep_blank)
        spec.require(field, list(table.columns), [their for ours, their in self.matched.items() if table.has(ours)])
        spec.check(table)
        return table


def unused_columns(field: str, names: Sequence[str]) -> Notice:
    """The warning for columns that a method leaves out."""
    return Notice(
        "unknown_column",
        f'Columns of {field} that were left out: {listing(names)}. If one is needed, name it in "columns".',
    )


def where_column(name: str, theirs: Sequence[str], matched: Mapping[str, str], field: str) -> str:
    """The user's column that a key of `where` means: their name for it, or ours."""
    if found := find_column(name, theirs) or matched.get(name):
        return found
    message = f'"where" names {name!r}, which is no column of {field}. {suggestion(name, theirs)}'
    raise InvalidInput.of("missing_column", message, field=f"{field}.where.{name}")


def filtered(frame: pd.DataFrame, where: Where) -> pd.DataFrame:
    """The rows whose cell, as text, is the value or one of the values that `where` gives for its column."""
    for name, wanted in where.items():
        values = [None if v is None else as_text(v) for v in (wanted if isinstance(wanted, list) else [wanted])]
        frame = frame[Text(name, "").read(frame[name]).values.isin(values)]
    return frame
