"""Reads a source into a checked table, as its declaration says."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from underfive.errors import InvalidInput, Notice, listing
from underfive.tables.cells.text import shown
from underfive.tables.layout.levels import find_levels
from underfive.tables.layout.stated_rates import stated_indicator
from underfive.tables.layout.tidying import NotCounted, not_counted
from underfive.tables.layout.wide import made_long
from underfive.tables.schema.table import Stream, Table
from underfive.tables.sources.completing import completed
from underfive.tables.sources.directions import Directions
from underfive.tables.sources.picking import Where as Where
from underfive.tables.sources.picking import filtered as filtered
from underfive.tables.sources.picking import where_column as where_column
from underfive.tables.sources.plan import Plan
from underfive.tables.sources.plan import unused_columns as unused_columns
from underfive.tables.sources.shaping import shaped
from underfive.tables.sources.straightening import straightened
from underfive.vocabulary.messages import msg


@dataclass(frozen=True)
class Draft:
    """A table as it was read, with its totals still in it."""

    plan: Plan
    frame: pd.DataFrame
    table: Table

    def not_counted(self) -> NotCounted:
        """The rows that are called totals, or not stated."""
        return not_counted(self.table, {ours: self.frame[their] for ours, their in self.plan.matched.items()})


class Reading(Directions):
    """One source, matched to one declaration."""

    def table(self) -> Table:
        """The whole table, with its faults noted but not raised."""
        if not self.source.names:
            return self._empty()
        plan = self.plan()
        if not (draft := self.draft(plan)):
            return self._empty(plan.no_match)
        table = self._tidied(draft) if self.names_unused else draft.table
        table = self.renamed(table, plan.notices)
        if not len(table):
            return self._empty(msg("All its rows are totals, or are not stated."))
        table.notices += plan.all_notices()
        return plan.checked(table)

    def stream(self) -> Stream:
        """The table in pieces, which all have the same columns. Rows of totals are the method's to leave out."""
        if not self.source.names:
            self._empty()
        if self.sum_over:
            message = msg(
                '{table} has a row for each person, so "sum_over" does not apply. Leave it out.', table=self.field
            )
            raise InvalidInput.of("invalid_option", message, field=f"{self.field}.sum_over")
        plan = self.plan()
        notices: list[Notice] = []

        def chunks() -> Iterator[Table]:
            rows = 0
            for frame in filter(len, plan.frames()):
                rows += len(frame)
                yield plan.checked(self.renamed(plan.read(frame, keep_blank=True), plan.notices))
            if not rows:
                self._empty(plan.no_match)
            notices.extend(plan.all_notices())

        return Stream(self.field, chunks, notices)

    def plan(self) -> Plan:
        """How the source, once it is tidy, gives the columns that are needed."""
        spec, given = self.spec, self
        if not (spec.streams or (spec.reshape and spec.reshape(self.source.names))):
            given = straightened(self)
            long = made_long(spec, given.source, given.columns, [*self.where, *self.exclude], self.field, self.holds)
            given = shaped(replace(given, source=long))
        return Plan(completed(given))

    def draft(self, plan: Plan) -> Draft | None:
        """Every row that the options keep, or None if there is none."""
        if not len(frame := plan.whole()):
            return None
        table = plan.read(frame, keep_blank=False)
        if (
            table.has("births")
            and table.has("deaths")
            and not table.indicator
            and "deaths" not in self.columns
            and self.numbers
        ):
            others = {name: frame[name] for name in plan.looked_at}
            table.indicator = stated_indicator(table, others, plan.matched["deaths"], self.numbers.decimal)
        return Draft(plan, frame, table)

    def renamed(self, table: Table, notices: list[Notice]) -> Table:
        """The table with the names that `rename` gives, and without the areas that it drops."""
        dropped = np.zeros(len(table), bool)
        for name in filter(table.has, ("parent", "area", "neighbour") if self.rename else ()):
            cells = table.columns[name]
            given = cells.categories.tolist()
            gone = [label for label in given if self.rename.get(label, label) is None]
            dropped |= cells.isin(gone)
            table = table.with_text(
                name, np.array([*(self.rename.get(n, n) for n in given), None], object)[cells.codes]
            )
            if gone:
                message = msg(
                    "These areas of {table} were left out, as asked: {names}.",
                    table=self.field,
                    names=listing([shown(label) for label in gone]),
                )
                notices.append(Notice("rows_left_out", message))
        return table.without_rows(dropped) if dropped.any() else table

    def _tidied(self, draft: Draft) -> Table:
        """The table without its totals. JSON rows under our own names are taken at their word."""
        plan, table, labelled = draft.plan, draft.table, draft.not_counted()
        left_out, parent = labelled.totals | labelled.unplaced, None
        plan.notices += labelled.notices
        if plan.is_counts:
            levels = find_levels(
                table, labelled.totals, remove=not self.in_json or bool(plan.assumed) or plan.given.is_reshaped
            )
            left_out, parent = left_out | levels.left_out, levels.parent
            plan.notices += levels.notices
        if left_out.any():
            table = replace(plan.read(draft.frame[~left_out], keep_blank=False), indicator=table.indicator)
        if parent is not None and "parent" in self.spec.names and "parent" not in self.columns:
            table = replace(table.with_text("parent", parent[~left_out]), parent_is_inferred=True)
        return table

    def _empty(self, why: str = "") -> Table:
        if not self.spec.may_be_empty:
            message = msg("{table} has no rows. {why}", table=self.field, why=why or msg("Give at least one."))
            raise InvalidInput.of("empty_table", message, field=self.field)
        table = Table(self.field, np.zeros(0, np.intp), {})
        for column in self.spec.columns:
            table.add(column, pd.Series([], dtype=object))
        return table
