"""Which columns of a tidy source to read, and what to do with their cells."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from underfive.errors import InvalidInput, Notice, listing
from underfive.settings import check_limit
from underfive.tables.cells.numbers import is_figure
from underfive.tables.layout.adding import summed, totals_only
from underfive.tables.layout.dashes import has_dashes, with_zeros
from underfive.tables.layout.headings import meanings, plain
from underfive.tables.layout.names import code_beside, match_columns
from underfive.tables.layout.series import group_numbers
from underfive.tables.layout.spelling import Spellings, in_our_words, with_namesakes_apart, without_other_indicators
from underfive.tables.layout.tidying import fill_merged, read_as, with_totals_named
from underfive.tables.layout.times import period_of
from underfive.tables.schema.columns import Column, Text
from underfive.tables.schema.common import ADDITIVE, AGE_NAMES, COUNT_NAMES, KEY_NAMES, TIME_NAMES
from underfive.tables.schema.table import Table
from underfive.tables.sources.directions import Directions
from underfive.tables.sources.picking import filtered, no_match, where_column
from underfive.vocabulary.messages import msg

_MOST_LOOKED_AT = 30
"""How many unused columns are read, in case they hold totals or tell repeated rows apart."""


class Plan:
    """One reading of one source."""

    def __init__(self, given: Directions) -> None:
        self.given, spec, field = given, given.spec, given.field
        self.reshape = spec.reshape(given.source.names) if spec.reshape else None
        self.theirs = list(self.reshape.names if self.reshape else given.source.names)
        match = match_columns(spec, self.theirs, given.columns, field, given.numbers is not None, given.in_json)
        self.matched, self.assumed = match.columns, match.assumed
        spec.require(field, list(self.matched), self.theirs)
        self.where = {self._column(name, "where"): values for name, values in given.where.items()}
        self.exclude = {self._column(name, "exclude"): values for name, values in given.exclude.items()}
        self.sum_over = list(dict.fromkeys(self._column(name, "sum_over") for name in given.sum_over))
        self.no_match = ""
        self.spellings = {name: Spellings() for name in ("parent", "area") if given.numbers}
        is_sample = (
            spec.streams or "woman" in spec.names or not {"weight", "cluster", "stratum"}.isdisjoint(self.matched)
        )
        self.is_counts = given.names_unused and not is_sample and not set(COUNT_NAMES).isdisjoint(self.matched)
        """Whether people made the table, and its rows are counts that add up."""
        self.code = code_beside(self.matched.get("area", ""), self.theirs) if given.numbers and self.is_counts else None
        used = {*self.matched.values(), *self.where, *self.exclude, *self.sum_over, self.code}
        unused = [name for name in self.theirs if name not in used]
        is_rates = "value" in self.matched and not (is_sample or spec.keeps_extras)
        self.looked_at = unused[:_MOST_LOOKED_AT] if given.numbers and (self.is_counts or is_rates) else []
        self.finer: list[str] = []
        self.extras = {ours: their for ours, their in self.matched.items() if ours not in spec.names}
        self.notices = [_assumed_columns(field, match.assumed)] if match.assumed and given.names_unused else []
        if "person_years" in meanings(self.matched.get("population", "")):
            self._population_as_person_years()
        if spec.keeps_extras:
            self.extras = {name: name for name in [*unused, *match.assumed.values()]} | self.extras
        elif unused and given.names_unused:
            spare = {
                plain(alias)
                for column in spec.columns
                if column.name in self.matched
                for alias in column.aliases
                if column.shares
            }
            if named := [name for name in unused if plain(name) not in spare]:
                self.notices.append(unused_columns(field, named))
            if spec.streams and "sex" not in spec.names:
                self.notices += [_may_hold_men(field, name) for name in unused if "sex" in meanings(name)]

    def _population_as_person_years(self) -> None:
        """So that the years which the deaths cover do not multiply it a second time."""
        their = self.matched.get("population")
        if not their or "person_years" not in self.given.spec.names or "person_years" in self.matched:
            return
        self.matched = {"person_years" if ours == "population" else ours: name for ours, name in self.matched.items()}
        message = msg(
            "The column {name!r} of {table} was read as person-years, so the option years does not multiply it.",
            name=their,
            table=self.given.field,
        )
        self.notices.append(Notice("assumed_column", message))

    def all_notices(self) -> list[Notice]:
        """All that was assumed or left out, once the source has been read."""
        given = self.given
        respelt = [notice for column in self.spellings.values() for notice in column.notices(given.field)]
        by_numbers = given.numbers.notices if given.numbers else []
        return list(dict.fromkeys([*given.source.notices, *by_numbers, *given.notices, *self.notices, *respelt]))

    def frames(self) -> Iterator[pd.DataFrame]:
        """The rows that the options keep, piece by piece."""
        wanted: dict[str, Column | None] = dict.fromkeys(self.extras.values())
        labels = [*self.where, *self.exclude, *self.sum_over, *filter(None, [self.code])]
        wanted |= {name: Text(name, "") for name in (*labels, *self.looked_at) if name in labels or name not in wanted}
        for column in self.given.spec.columns:
            # A column that serves as both a number and a name must arrive as text.
            their = self.matched.get(column.name)
            if their and not (column.numeric and wanted.get(their) and their not in labels):
                wanted[their] = column
        if self.reshape:
            wanted = {
                name: wanted.get(name) for name in self.reshape.reads if name in wanted or name not in self.theirs
            }
        for frame in self.given.source.chunks(wanted):
            frame = frame[frame.index <= self.given.last_row] if self.given.last_row else frame
            if not len(frame):
                continue
            frame = self._with_marks(self.reshape.apply(frame) if self.reshape else self._unmerged(frame))
            kept = filtered(frame, self.where, self.exclude)
            if len(frame) and not len(kept):
                self.no_match = no_match(frame, self.where)
            yield kept

    def whole(self) -> pd.DataFrame:
        """All the rows, with groups added up or replaced by their totals."""
        frames, rows = [], 0
        for frame in self.frames():
            frames.append(frame)
            check_limit("max_rows", rows := rows + len(frame), msg("rows or more"), self.given.field)
        if not rows:
            return pd.DataFrame()
        frame = pd.concat(frames) if len(frames) > 1 else frames[0]
        if self.code:
            frame = with_namesakes_apart(frame, self.matched["area"], self.code, self.matched.get("parent"))
        if self.given.numbers and "indicator" in self.matched:
            frame, notices = without_other_indicators(frame, self.matched["indicator"], self.given.field)
            self.notices += notices
        frame = self._without_groups(frame) if self.looked_at else frame
        return self._summed(frame) if self.sum_over else frame

    def read(self, frame: pd.DataFrame, keep_blank: bool) -> Table:
        """The cells as a table, with their faults noted."""
        given, spec, numbers = self.given, self.given.spec, self.given.numbers
        extras = {ours: frame[their] for ours, their in self.extras.items()}
        rows = frame.index.to_numpy(np.intp)
        table = Table(
            given.field,
            rows,
            {},
            extras,
            holds_areas=spec.holds_areas,
            numbers=numbers,
            indicator=given.indicator,
            finer=self.finer,
        )
        table.used_extras.update(self.assumed.values() if given.names_unused else extras)
        columns = [column for column in spec.columns if column.name in self.matched]
        cells = {column.name: frame[self.matched[column.name]] for column in columns}
        if numbers:
            cells |= numbers.read({column.name: cells[column.name] for column in columns if column.numeric})
        if given.names_unused:
            cells = in_our_words(cells, mid_years=numbers is not None)
        for column in columns:
            table.add(column, cells[column.name], keep_blank)
        for name in filter(table.has, self.spellings):
            table.columns[name] = self.spellings[name].unified(table.columns[name])
        return table

    def checked(self, table: Table) -> Table:
        """The table, with every row noted that breaks a rule of its declaration."""
        filled = [their for ours, their in self.matched.items() if table.has(ours)]
        self.given.spec.require(table.field, list(table.columns), filled)
        self.given.spec.check(table)
        return table

    def _column(self, name: str, option: str) -> str:
        return where_column(name, self.theirs, self.matched, self.given.field, option)

    def _keys(self) -> list[str]:
        return [their for ours, their in self.matched.items() if ours in KEY_NAMES and their not in self.sum_over]

    def _as_numbers(self, frame: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
        if not self.given.numbers:
            return frame
        read = self.given.numbers.read({name: frame[self.matched[name]] for name in names})
        return frame.assign(**{self.matched[name]: cells for name, cells in read.items()})

    def _with_marks(self, frame: pd.DataFrame) -> pd.DataFrame:
        given = self.given
        numeric = [c.name for c in given.spec.columns if c.numeric and c.name in self.matched]
        if given.zero_marks or given.blank_marks:
            theirs = [self.matched[name] for name in numeric if name not in TIME_NAMES]
            frame = frame.assign(**{their: given.marked(frame[their]) for their in theirs})
        counts = [self.matched[name] for name in numeric if ADDITIVE.fullmatch(name)] if self.is_counts else []
        if given.numbers and any(has_dashes(frame[their]) for their in counts):
            frame = with_zeros(self._as_numbers(frame, numeric), counts, given.numbers)
        return frame

    def _without_groups(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Where an unused column splits the counts and has a total, only that total is read."""
        keys = [*self._keys(), *self.sum_over]
        distinct = group_numbers(frame, keys).max() + 1
        if distinct == len(frame):
            return frame
        labels = [
            name
            for name in self.looked_at
            if 2 * frame[name].nunique() <= len(frame) or not frame[name].map(is_figure).any()
        ]
        for name in labels:
            if len(kept := totals_only(frame, keys, name)) < len(frame):
                message = msg(
                    "The rows of {table} are split by {column!r}, and only their totals were read.",
                    table=self.given.field,
                    column=name,
                )
                self.notices.append(Notice("rows_left_out", message))
                frame = kept
        for name in labels:
            if (finer := group_numbers(frame, [*keys, *self.finer, name]).max() + 1) > 1.2 * distinct:
                self.finer.append(name)
                distinct = finer
        return frame

    def _summed(self, frame: pd.DataFrame) -> pd.DataFrame:
        numeric = [
            c.name for c in self.given.spec.columns if c.numeric and c.name in self.matched and c.name not in KEY_NAMES
        ]
        if rates := [name for name in numeric if not ADDITIVE.fullmatch(name) and name != "span"]:
            message = msg(
                '{table} has {columns}, which can\'t be added up. Leave out "sum_over", or give counts.',
                table=self.given.field,
                columns=listing(rates),
            )
            raise InvalidInput.of("invalid_option", message, field=f"{self.given.field}.sum_over")
        counts = [name for name in numeric if name != "span"]
        year = self.matched.get("year", "")
        period = period_of(frame[year]) if year in self.sum_over and self._is_life_table() else None
        frame = summed(self._as_numbers(frame, counts), self._keys(), self.sum_over, [self.matched[n] for n in counts])
        self.matched = {ours: their for ours, their in self.matched.items() if their not in self.sum_over}
        if period:
            self._population_as_person_years()
        if period and "period" not in self.matched:
            frame, self.matched = frame.assign(**{year: period}), self.matched | {"period": year}
        return frame

    def _is_life_table(self) -> bool:
        """Whether the rows are deaths or people by age, whose rates depend on the years that they cover."""
        return "age" in self.matched and not {"deaths", "population", "person_years"}.isdisjoint(self.matched)

    def _unmerged(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Fill merged cells in a file of counts. In a file of people, a blank is never the same as the row above."""
        spec = self.given.spec
        if self.given.numbers is None or spec.streams:
            return frame
        if self.looked_at:
            frame = with_totals_named(frame, self._keys(), self.looked_at)
        finer = [name for name in (*AGE_NAMES, "group") if name in self.matched]
        inner = {self.matched.get(name) for name in (*TIME_NAMES, "sex", "source", "neighbour")} - {None}
        by_time = not self.given.is_reshaped and any(frame[their].nunique() > 1 for their in inner if their)
        ours = ["parent", *(["area"] if finer or by_time else []), *(["sex", "period"] if finer else [])]
        has_keys = spec.key or self.is_counts
        theirs = {self.matched[name] for name in (ours if has_keys else ours[:1]) if name in self.matched}
        frame, notices = fill_merged(frame, [name for name in self.theirs if name in theirs], self.given.field)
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
        'If some are men, choose the women with "where": {{"{name}": "…"}}.',
        table=field,
        name=name,
    )
    return Notice("may_include_men", message)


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
