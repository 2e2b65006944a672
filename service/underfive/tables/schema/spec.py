"""The declaration of a table: its columns and the rules that its rows must obey."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import reduce

import numpy as np
import pandas as pd

from underfive.errors import Answer, Fault, InvalidInput, listing
from underfive.tables.schema.columns import Column, Problem, Unknown, figure
from underfive.tables.schema.common import AGE_NAMES
from underfive.tables.schema.table import Table
from underfive.tables.sources.passed_on import PassedOn
from underfive.vocabulary.messages import joined, msg

_OFTEN_APART = {"births", "deaths", "population"}


@dataclass(frozen=True)
class Reshape:
    """A way to turn a wide table into a tidy one, piece by piece. `apply` keeps the index, which numbers the rows."""

    reads: Sequence[str]
    """The user's columns that it needs."""
    names: Sequence[str]
    """The columns that come out."""
    apply: Callable[[pd.DataFrame], pd.DataFrame]


@dataclass(frozen=True, eq=False)
class TableSpec:
    """What a method expects of one table."""

    description: str
    columns: Sequence[Column]
    _: KW_ONLY
    key: Sequence[str] = ()
    """Columns whose values, together, may appear only once."""
    one_of: Sequence[Sequence[str]] = ()
    """Sets of optional columns, of each of which the table needs at least one."""
    at_most: Mapping[str, str] = field(default_factory=dict)
    """Columns that can't exceed another, as `deaths` can't exceed `births`."""
    checks: Sequence[Callable[[Table], None]] = ()
    """Further rules, which call `table.refuse`. Unreadable cells reach them as NaN or None."""
    holds_areas: bool = False
    """Whether its areas are those being estimated, so that `on_invalid: "skip"` may drop some."""
    keeps_extras: bool = False
    """Whether options may name undeclared columns, for `Table.extra`."""
    streams: bool = False
    """Whether the method gets a `Stream` in place of a `Table`."""
    may_be_empty: bool = False
    reshape: Callable[[Sequence[str]], Reshape | None] | None = None
    """Given the user's column names, a way to make them tidy, or None if they are."""
    from_result: Callable[[PassedOn], pd.DataFrame | None] | None = None
    """What `{"result": id}` without `table` means, given what the result passes on; None leaves the usual choice."""

    @property
    def names(self) -> list[str]:
        """Our names for the columns."""
        return [column.name for column in self.columns]

    def lacks(self, present: Collection[str]) -> list[Sequence[str]]:
        """The needs that these columns leave unmet, each as the names that would meet it."""
        needs = [*((column.name,) for column in self.columns if column.required), *self.one_of]
        return [names for names in needs if not set(names) & set(present)]

    def require(self, field: str, present: Sequence[str], theirs: Sequence[str]) -> None:
        """Refuse a table that lacks a column it needs. `present` are our names, `theirs` the user's."""
        faults = []
        for names in self.lacks(present):
            message = msg(
                "{table} needs a column {names}, and has {found}. "
                'Add the column, or name yours with "columns": {{"{name}": "…"}}.',
                table=field,
                names=alternatives(names),
                found=listing(theirs, 15) or msg("no columns"),
                name=names[0],
            )
            if {*names} & _OFTEN_APART and {*present} & _OFTEN_APART:
                message = joined([message, msg('If it is in another file, give both files with "join".')])
            faults.append(Fault("missing_column", message, f"{field}.{names[0]}"))
        if faults:
            raise InvalidInput(faults)

    def check(self, table: Table) -> None:
        """Note every row that breaks a rule."""
        for part, whole in self.at_most.items():
            if table.has(part) and table.has(whole):
                _refuse_excess(table, part, whole)
        if self.key:
            _refuse_repeats(table, self.key)
        for check in self.checks:
            check(table)


def alternatives(names: Sequence[str]) -> str:
    """The names, with "or" between them."""
    return reduce(lambda first, second: msg("{first} or {second}", first=first, second=second), names)


def _refuse_excess(table: Table, part: str, whole: str) -> None:
    parts, wholes = table[part], table[whole]
    table.refuse(
        parts > wholes * (1 + 1e-12),
        "impossible_count",
        part,
        lambda row: msg(
            "{part} is {value} but {whole} is only {total}. Check whether the two columns are swapped.",
            part=part,
            value=figure(parts[row]),
            whole=whole,
            total=figure(wholes[row]),
        ),
    )


def _refuse_repeats(table: Table, key: Sequence[str]) -> None:
    groups = table.groups(*key)
    first = groups.first[groups.index]
    repeated = first != np.arange(len(table))
    for problem in table.problems:
        if problem.column in key:
            repeated &= ~problem.rows
    given = list(filter(table.has, key))

    def describe(row: int) -> str:
        other = table.rows[first[row]]
        cause = (
            msg("This row has the same {columns} as row {row}.", columns=listing(given), row=other)
            if given
            else msg("The table has no area column, so this row is about the same area as row {row}.", row=other)
        )
        if table.finer:
            advice = msg(
                "The rows differ in {columns}. "
                'To add them up, set "sum_over": ["{column}"]. To keep only some, set "where".',
                columns=listing(list(map(repr, table.finer))),
                column=table.finer[0],
            )
        else:
            advice = msg(
                'Add the two rows together, tell them apart by {columns}, or choose rows with "where".',
                columns=listing(key),
            )
        if given and "area" in key and not any(map(table.has, ("area", *AGE_NAMES))):
            advice = joined([advice, msg('No column of areas was found. If there is one, name it in "columns".')])
        return joined([cause, advice])

    adding = (Answer(msg("Add up the rows"), {"sum_over": table.finer}),) if table.finer else ()
    if repeated.any():
        question = Unknown("repeated_row", "", answers=adding)
        table.problems.append(Problem(repeated, "repeated_row", None, describe, lambda _: question))
