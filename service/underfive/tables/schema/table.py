"""A checked table: arrays under our column names, which remember the user's row numbers for messages."""

import hashlib
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from dataclasses import field as default
from typing import Any

import numpy as np
import orjson
import pandas as pd
from numpy.typing import NDArray

from underfive.errors import MAX_FAULTS, AreaKey, Fault, InvalidInput, Notice, suggestion
from underfive.tables.cells.numbers import NumberStyle
from underfive.tables.schema.columns import Column, Mask, Problem, Unknown
from underfive.vocabulary.messages import msg

WHOLE_AREA = "all"


@dataclass(frozen=True)
class Groups:
    """Rows that share the values of some columns, numbered from zero in order of first appearance."""

    index: NDArray[np.intp]
    """Each row's group."""
    first: NDArray[np.intp]
    """Each group's first row."""
    keys: pd.DataFrame
    """Each group's values, with None for a column that the table lacks."""

    def __len__(self) -> int:
        return len(self.first)

    def sum(self, values: NDArray[Any]) -> NDArray[np.float64]:
        """The total of a column in each group."""
        return np.bincount(self.index, values, len(self)).astype(float, copy=False)


@dataclass
class Table:
    """The rows of one table of a request."""

    field: str
    """Where the request holds it, such as `data` or `prior.reference`."""
    rows: NDArray[np.intp]
    """The user's number for each row."""
    columns: dict[str, Any]
    """Floats with NaN for blanks, or a `pandas.Categorical` of text."""
    extras: dict[str, pd.Series] = default(default_factory=dict)
    """Undeclared columns, unread, where the declaration keeps them."""
    notices: list[Notice] = default(default_factory=list)
    problems: list[Problem] = default(default_factory=list)
    used_extras: set[str] = default(default_factory=set)
    holds_areas: bool = False
    """Whether its areas are those being estimated, so that one with a fault can be skipped."""
    numbers: NumberStyle | None = None
    """How the extras write numbers, if they come from a file."""
    indicator: str | None = None
    """Which deaths `deaths` holds, where a heading, a title or the ages at death say so."""
    parent_is_inferred: bool = False
    """Whether `parent` comes from totals among the areas. It then asks for no fit by region."""
    finer: list[str] = default(default_factory=list)
    """Unread columns of the user's that tell repeated rows apart, such as a month."""

    def __len__(self) -> int:
        return len(self.rows)

    def has(self, name: str) -> bool:
        """Whether the user gave this column."""
        return name in self.columns

    def __getitem__(self, name: str) -> NDArray[Any]:
        """A column: floats with NaN, or text with None, for blanks. Without `area` every row is in `all`."""
        if name not in self.columns and name in ("area", "parent"):
            return np.full(len(self), WHOLE_AREA if name == "area" else None, object)
        values = self.columns[name]
        if isinstance(values, pd.Categorical):
            values = np.append(values.categories.to_numpy(object), [None])[values.codes]
        array: NDArray[Any] = values
        return array

    def get(self, name: str, otherwise: float | str | None) -> NDArray[Any]:
        """A column with `otherwise` for its blanks, or throughout if the table lacks it."""
        if not self.has(name):
            return np.full(len(self), otherwise, float if isinstance(otherwise, int | float) else object)
        values = self[name].copy()
        values[pd.isna(self.columns[name])] = otherwise
        return values

    def fill(self, name: str, text: str) -> "Table":
        """The table with `text` in the blanks of a text column, or throughout if it lacks the column."""
        return self.with_text(name, self.get(name, text))

    def extra(self, column: Column, option: str) -> "Table":
        """The table with an undeclared column, which `option` names, read as `column`."""
        if self.has(column.name):
            return self
        found = [name for name in self.extras if name.strip().casefold() == column.name.strip().casefold()]
        if not found:
            hint = suggestion(column.name, [*self.extras, *self.columns])
            raise InvalidInput.of(
                "missing_column",
                msg("{table} has no column {column!r}. {hint}", table=self.field, column=column.name, hint=hint),
                field=option,
            )
        self.used_extras.add(found[0])
        table = replace(self, columns=dict(self.columns), problems=[])
        cells = self.extras[found[0]]
        table.add(column, self.numbers.read({"": cells})[""] if self.numbers and column.numeric else cells)
        table.raise_faults()
        return table

    def add(self, column: Column, cells: pd.Series, keep_blank: bool = False) -> None:
        """Read one column into the table, noting its faults."""
        read = column.read(cells)
        if not (column.required or keep_blank) and read.blank.all():
            return
        self.columns[column.name] = read.values
        self.problems += read.problems
        if not column.blank:
            self.refuse(
                read.blank,
                "missing_value",
                column.name,
                msg("{column} is blank. Fill it in or remove the row.", column=column.name),
            )

    def group_index(self, *names: str) -> NDArray[np.intp]:
        """Each row's group by these columns, numbered from zero in order of first appearance."""
        index = np.zeros(len(self), np.intp)
        for name in filter(self.has, names):
            values = self.columns[name]
            codes = values.codes if isinstance(values, pd.Categorical) else pd.factorize(values)[0]
            index = pd.factorize(index * (int(codes.max(initial=0)) + 2) + codes)[0]
        return index

    def groups(self, *names: str) -> Groups:
        """Group the rows by these columns. Those that the table lacks split nothing."""
        index = self.group_index(*names)
        first = np.flatnonzero(np.diff(np.maximum.accumulate(index), prepend=-1))
        leaders = replace(self, rows=first, columns={n: self.columns[n][first] for n in names if self.has(n)})
        keys = {n: leaders[n] if self.has(n) or n == "area" else leaders.get(n, None) for n in names}
        return Groups(index, first, pd.DataFrame({n: pd.Series(v, dtype=v.dtype) for n, v in keys.items()}))

    def take(self, rows: NDArray[Any]) -> "Table":
        """The rows that a mask or a list of positions picks, without faults noted so far."""
        return replace(
            self,
            rows=self.rows[rows],
            columns={name: values[rows] for name, values in self.columns.items()},
            extras={name: cells.iloc[rows] for name, cells in self.extras.items()},
            problems=[],
        )

    def without_rows(self, rows: Mask) -> "Table":
        """The table less the rows of a mask, with the faults of the others."""
        kept = np.flatnonzero(~rows)
        return replace(self.take(kept), problems=[_among(p, kept) for p in self.problems if p.rows[kept].any()])

    def with_text(self, name: str, cells: NDArray[Any]) -> "Table":
        """The table with a column of text added or replaced."""
        return replace(self, columns=self.columns | {name: _categorical(cells)})

    def refuse(self, rows: Mask, code: str, column: str | None, message: str | Callable[[int], str]) -> None:
        """Note a fault in the rows of a mask, for `raise_faults`. A callable message gets the row's position.

        The message is whole sentences that say what is wrong and what to try. The row and the area are put before it.
        """
        if rows.any():
            self.problems.append(Problem(rows, code, column, message if callable(message) else lambda _: message))

    def refuse_groups(
        self, groups: Groups, bad: Mask, code: str, column: str | None, message: str | Callable[[int], str]
    ) -> None:
        """Note a fault in the groups of a mask, at each one's first row. A callable message gets the group's number."""
        rows = np.zeros(len(self), bool)
        rows[groups.first[bad]] = True
        self.refuse(rows, code, column, lambda row: message(groups.index[row]) if callable(message) else message)

    def raise_faults(self) -> None:
        """Raise every fault noted so far, in the order of the rows."""
        if not self.problems:
            return
        areas, parents = self["area"], self["parent"]
        found = [(problem, np.flatnonzero(problem.rows)) for problem in self.problems]
        earliest = sorted(((row, p) for p, rows in found for row in rows[:MAX_FAULTS]), key=lambda pair: pair[0])
        faults = [self.fault(problem, row, areas[row]) for row, problem in earliest[:MAX_FAULTS]]
        bad = np.logical_or.reduce([problem.rows for problem in self.problems])
        nameless = any(pd.isna(self.columns[name][bad]).any() for name in ("area", "parent") if self.has(name))
        skippable: dict[AreaKey, str] = {}
        if self.holds_areas and not nameless:
            for problem, rows in found:
                for row in rows[np.unique(self.take(rows).groups("parent", "area").first)]:
                    skippable.setdefault((parents[row], areas[row]), self.fault(problem, row, areas[row]).message)
        self.problems = []
        raise InvalidInput(faults, sum(len(rows) for _, rows in found), skippable or None)

    def fault(self, problem: Problem, position: int, area: str | None) -> Fault:
        """One problem at one row, as the user is told of it."""
        cell = problem.unknown(position) if problem.unknown else Unknown("", "")
        row, area = cell.row or int(self.rows[position]), area if self.has("area") else None
        table = cell.field or self.field
        field = f"{table}.{problem.column}" if problem.column else table
        if cell.field and not cell.row:  # the part of a join lacks the row
            return Fault(problem.code, problem.describe(position), table, None, area, cell.answers)
        return Fault(
            problem.code, located(problem.describe(position), table, row, area), field, row, area, cell.answers
        )

    def without_areas(self, areas: Collection[AreaKey]) -> "Table":
        """The table less these areas. Where it or they have no parent, the name alone decides."""
        keys = set(areas) if self.has("parent") else {(None, area) for _, area in areas}
        groups = self.groups("parent", "area")
        gone = [key in keys or (None, key[1]) in keys for key in groups.keys.itertuples(index=False, name=None)]
        return self.take(~np.array(gone, bool)[groups.index])

    def fingerprint(self) -> bytes:
        """A hash of everything in the table that can reach a result."""
        digest = hashlib.sha256(
            orjson.dumps([self.notices, self.indicator, self.parent_is_inferred]) + self.rows.tobytes()
        )
        for name, values in sorted(self.columns.items()):
            digest.update(orjson.dumps([name, self[name].tolist() if isinstance(values, pd.Categorical) else None]))
            digest.update(b"" if isinstance(values, pd.Categorical) else np.ascontiguousarray(values).tobytes())
        digest.update(repr([(name, cells.tolist()) for name, cells in sorted(self.extras.items())]).encode())
        for problem in self.problems:
            digest.update(orjson.dumps([problem.describe(row) for row in np.flatnonzero(problem.rows).tolist()]))
        return digest.digest()


@dataclass(frozen=True)
class Stream:
    """A table too large to hold, read a piece at a time. Each piece comes with its faults noted, not raised."""

    field: str
    chunks: Callable[[], Iterable[Table]]
    notices: list[Notice]
    """Complete once every piece has been read."""


def located(why: str, field: str, row: int, area: str | None = None) -> str:
    """A message after the row and the area that it is about. The main table, `data`, is not named."""
    if field == "data" and area:
        return msg("Row {row}, area {area}: {why}", row=row, area=area, why=why)
    if field == "data":
        return msg("Row {row}: {why}", row=row, why=why)
    if area:
        return msg("Row {row} of {table}, area {area}: {why}", row=row, table=field, area=area, why=why)
    return msg("Row {row} of {table}: {why}", row=row, table=field, why=why)


def _among(problem: Problem, kept: NDArray[np.intp]) -> Problem:
    """A problem, once only these rows remain."""
    describe, unknown = problem.describe, problem.unknown
    return replace(
        problem,
        rows=problem.rows[kept],
        describe=lambda row: describe(kept[row]),
        unknown=(lambda row: unknown(kept[row])) if unknown else None,
    )


def _categorical(text: NDArray[Any]) -> pd.Categorical:
    codes, labels = pd.factorize(text)
    return pd.Categorical.from_codes(codes, pd.Index(labels, dtype=object), validate=False)
