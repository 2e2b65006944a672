"""Reads a source into a checked table, as its declaration says."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from underfive.errors import InvalidInput, Notice, listing, suggestion
from underfive.settings import check_limit
from underfive.tables.cells.numbers import NumberStyle
from underfive.tables.layout.headings import meanings
from underfive.tables.layout.names import Renaming, find_column, match_columns
from underfive.tables.layout.tidying import AGE_NAMES, Spellings, fill_merged, not_counted, read_as, unlabelled_totals
from underfive.tables.layout.wide import made_long
from underfive.tables.schema.columns import Column, Text, as_text, shown
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Stream, Table
from underfive.tables.sources.frames import Source
from underfive.vocabulary.messages import joined, msg

Where = Mapping[str, Any]


@dataclass(frozen=True)
class Reading:
    """One source, matched to one declaration."""

    spec: TableSpec
    field: str
    source: Source
    columns: Renaming
    where: Where
    names_unused: bool = True
    """Whether people made the table. One that a program made always has unused columns, and never a row of totals."""
    numbers: NumberStyle | None = None
    """How numbers are written, if the source is a file."""
    in_json: bool = False
    """Whether the rows stand in the request itself."""

    def table(self) -> Table:
        """The whole table, with its faults noted but not raised."""
        if not self.source.names:
            return self._empty()
        plan = _Plan(self)
        frames, rows = [], 0
        for frame in plan.frames():
            frames.append(frame)
            check_limit("max_rows", rows := rows + len(frame), msg("rows or more"), self.field)
        if not rows:
            return self._empty(plan.no_match)
        frame = pd.concat(frames) if len(frames) > 1 else frames[0]
        table = plan.read(frame, keep_blank=False)
        if self.names_unused:
            left_out, notices = not_counted(table, {ours: frame[their] for ours, their in plan.matched.items()})
            if left_out.all():
                return self._empty(msg("All its rows are totals, or are not stated."))
            table = plan.read(frame[~left_out], keep_blank=False) if notices else table
            plan.notices += notices + (unlabelled_totals(table) if self.numbers else [])
        table.notices += plan.all_notices()
        return plan.checked(table)

    def stream(self) -> Stream:
        """The table in pieces, which all have the same columns. Rows of totals are the method's to leave out."""
        if not self.source.names:
            self._empty()
        plan = _Plan(self)
        notices: list[Notice] = []

        def chunks() -> Iterator[Table]:
            rows = 0
            for frame in filter(len, plan.frames()):
                rows += len(frame)
                yield plan.checked(plan.read(frame, keep_blank=True))
            if not rows:
                self._empty(plan.no_match)
            notices.extend(plan.all_notices())

        return Stream(self.field, chunks, notices)

    def _empty(self, why: str = "") -> Table:
        if not self.spec.may_be_empty:
            message = msg("{table} has no rows. {why}", table=self.field, why=why or msg("Give at least one."))
            raise InvalidInput.of("empty_table", message, field=self.field)
        table = Table(self.field, np.zeros(0, np.intp), {})
        for column in self.spec.columns:
            table.add(column, pd.Series([], dtype=object))
        return table


class _Plan:
    """Which columns to read, and what to do with them."""

    def __init__(self, reading: Reading) -> None:
        self.reading, spec, field = reading, reading.spec, reading.field
        self.reshape = spec.reshape(reading.source.names) if spec.reshape else None
        self.source = reading.source
        if not (self.reshape or spec.streams):
            self.source = made_long(spec, reading.source, reading.columns, reading.where, field)
        self.theirs = list(self.reshape.names if self.reshape else self.source.names)
        match = match_columns(spec, self.theirs, reading.columns, field, reading.numbers is not None, reading.in_json)
        self.matched = match.columns
        spec.require(field, list(self.matched), self.theirs)
        self.where = {where_column(n, self.theirs, self.matched, field): v for n, v in reading.where.items()}
        self.no_match = ""
        self.spellings = {name: Spellings() for name in ("parent", "area") if reading.numbers}
        used = {*self.matched.values(), *self.where}
        unused = [name for name in self.theirs if name not in used]
        self.extras = {ours: their for ours, their in self.matched.items() if ours not in spec.names}
        self.assumed = match.assumed
        self.notices = [_assumed_columns(field, match.assumed)] if match.assumed and reading.names_unused else []
        if spec.keeps_extras:
            self.extras = {name: name for name in [*unused, *match.assumed.values()]} | self.extras
        elif unused and reading.names_unused:
            self.notices.append(unused_columns(field, unused))
            if spec.streams and "sex" not in spec.names:
                self.notices += [_may_hold_men(field, name) for name in unused if "sex" in meanings(name)]

    def all_notices(self) -> list[Notice]:
        respelt = [notice for column in self.spellings.values() for notice in column.notices(self.reading.field)]
        return list(dict.fromkeys([*self.reading.source.notices, *self.source.notices, *self.notices, *respelt]))

    def frames(self) -> Iterator[pd.DataFrame]:
        wanted: dict[str, Column | None] = dict.fromkeys(self.extras.values())
        wanted |= {name: Text(name, "") for name in self.where}
        for column in self.reading.spec.columns:
            # A column that serves as both a number and a name must arrive as text.
            their = self.matched.get(column.name)
            if their and not (column.numeric and wanted.get(their) and their not in self.where):
                wanted[their] = column
        if self.reshape:
            wanted = {
                name: wanted.get(name) for name in self.reshape.reads if name in wanted or name not in self.theirs
            }
        for frame in filter(len, self.source.chunks(wanted)):
            frame = self.reshape.apply(frame) if self.reshape else self._unmerged(frame)
            kept = filtered(frame, self.where)
            if len(frame) and not len(kept):
                self.no_match = _no_match(frame, self.where)
            yield kept

    def read(self, frame: pd.DataFrame, keep_blank: bool) -> Table:
        spec, numbers = self.reading.spec, self.reading.numbers
        extras = {ours: frame[their] for ours, their in self.extras.items()}
        rows = frame.index.to_numpy(np.intp)
        table = Table(self.reading.field, rows, {}, extras, holds_areas=spec.holds_areas, numbers=numbers)
        table.used_extras.update(self.assumed.values() if self.reading.names_unused else extras)
        columns = [column for column in spec.columns if column.name in self.matched]
        cells = {column.name: frame[self.matched[column.name]] for column in columns}
        if numbers:
            cells |= numbers.read({column.name: cells[column.name] for column in columns if column.numeric})
        for column in columns:
            table.add(column, cells[column.name], keep_blank)
        for name in filter(table.has, self.spellings):
            table.columns[name] = self.spellings[name].unified(table.columns[name])
        return table

    def checked(self, table: Table) -> Table:
        filled = [their for ours, their in self.matched.items() if table.has(ours)]
        self.reading.spec.require(table.field, list(table.columns), filled)
        self.reading.spec.check(table)
        return table

    def _unmerged(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Fill merged cells in a file of counts. In a file of people, a blank is never the same as the row above."""
        spec = self.reading.spec
        if self.reading.numbers is None or spec.streams:
            return frame
        finer = [name for name in (*AGE_NAMES, "group") if name in self.matched]
        by_time = any(name in self.matched for name in ("period", "year", "date", "source", "neighbour"))
        ours = ["parent", *(["area"] if finer or by_time else []), *(["sex", "period"] if finer else [])]
        theirs = {self.matched[name] for name in (ours if spec.key else ours[:1]) if name in self.matched}
        frame, notices = fill_merged(frame, [name for name in self.theirs if name in theirs], self.reading.field)
        self.notices += notices
        return frame


def _assumed_columns(field: str, assumed: Mapping[str, str]) -> Notice:
    pairs = listing([read_as(their, ours) for ours, their in assumed.items()], 20)
    return Notice(
        "assumed_column",
        msg(
            'Columns of {table} were read by their headings: {pairs}. If that is wrong, set "columns".',
            table=field,
            pairs=pairs,
        ),
    )


def _may_hold_men(field: str, name: str) -> Notice:
    message = msg(
        "{table} has a column {name!r}, but every row was counted as a woman. "
        'If some are men, choose the women with "where": {{"{name}": "their code"}}.',
        table=field,
        name=name,
    )
    return Notice("may_include_men", message)


def _no_match(frame: pd.DataFrame, where: Where) -> str:
    found = (
        msg(
            "{column} has {values}",
            column=name,
            values=listing([shown(cell) for cell in frame[name].dropna().unique()], 5),
        )
        for name in where
    )
    return msg('No row matches "where". Check its values: {found}.', found=joined(found, "; "))


def unused_columns(field: str, names: Sequence[str]) -> Notice:
    """The warning for columns that a method leaves out."""
    return Notice(
        "unknown_column",
        msg(
            'Columns of {table} that were left out: {columns}. If one is needed, name it in "columns".',
            table=field,
            columns=listing(names),
        ),
    )


def where_column(name: str, theirs: Sequence[str], matched: Mapping[str, str], field: str) -> str:
    """The user's column that a key of `where` means: their name for it, or ours."""
    if found := find_column(name, theirs) or matched.get(name):
        return found
    message = msg(
        '"{option}" names {name!r}, which is not a column of {table}. {hint}',
        option="where",
        name=name,
        table=field,
        hint=suggestion(name, theirs),
    )
    raise InvalidInput.of("missing_column", message, field=f"{field}.where.{name}")


def filtered(frame: pd.DataFrame, where: Where) -> pd.DataFrame:
    """The rows whose cell, as text in any letter case, is a value that `where` gives for its column."""
    for name, wanted in where.items():
        values = {v if v is None else as_text(v).casefold() for v in (wanted if isinstance(wanted, list) else [wanted])}
        cells = Text(name, "").read(frame[name]).values
        picked = [*(label.casefold() in values for label in cells.categories.tolist()), None in values]
        frame = frame[np.array(picked)[cells.codes]]
    return frame
