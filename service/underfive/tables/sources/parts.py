"""One part of a join, read on its own: its keys and its figures under our names."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from underfive.errors import Answer, Fault, InvalidInput, Notice, listing, suggestion
from underfive.tables.cells.numbers import is_figure
from underfive.tables.cells.text import as_text
from underfive.tables.geography.matching import code_and_name
from underfive.tables.layout.adding import is_total
from underfive.tables.layout.levels import occurrences
from underfive.tables.layout.meaning import COUNTED
from underfive.tables.layout.times import retimed
from underfive.tables.schema.columns import Mask, Unknown
from underfive.tables.schema.common import KEY_NAMES, PERIOD, SEX, YEAR
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.tables.sources.plan import Plan
from underfive.tables.sources.reading import Draft, Reading
from underfive.vocabulary.messages import msg

LABEL, REPEAT, TOTAL, UNPLACED = "(label)", "(repeat)", "(total)", "(unplaced)"
"""Further columns of a part: its areas with their codes, `occurrences`, and the two masks of `NotCounted`."""

_RATE_COLUMNS = ("value", "lower", "upper", "se", "span", "indicator")


@dataclass(frozen=True, eq=False)
class Part:
    """The cells of figures are numbers, or `Unknown` where they have a fault."""

    reading: Reading
    frame: pd.DataFrame
    figures: list[str]
    indicator: str | None
    notices: list[Notice]
    absent: str | None = None

    @property
    def field(self) -> str:
        """Where the request holds it."""
        return self.reading.field

    @property
    def keys(self) -> list[str]:
        """The columns that say what each row is about."""
        return [name for name in KEY_NAMES if name in self.frame]


def part_spec(spec: TableSpec, holds: str | None, field: str) -> TableSpec:
    """What one part must have: any of the table's keys, and some of its figures."""
    figures = [column.name for column in spec.columns if column.name not in KEY_NAMES]
    if holds and holds not in figures:
        message = msg("{table} can't hold {name!r}. {hint}", table=field, name=holds, hint=suggestion(holds, figures))
        raise InvalidInput.of("invalid_option", message, field=f"{field}.holds")
    if holds:
        left_out = [name for name in figures if name != holds and (holds, name) != ("population", "person_years")]
    else:
        left_out = list(_RATE_COLUMNS) if "deaths" in figures else []
    left_out += ["indicator"] if "deaths" in figures else []
    columns = {column.name: column for column in (SEX, PERIOD, YEAR, *spec.columns) if column.name not in left_out}
    figures = [name for name in figures if name in columns]
    return TableSpec(
        spec.description,
        [replace(column, required=False, sought=column.required or column.sought) for column in columns.values()],
        one_of=[figures] if figures and not spec.keeps_extras else [],
        keeps_extras=spec.keeps_extras,
    )


def read_part(reading: Reading, absent: str | None = None) -> Part:
    """Read a part. A fault in its keys is raised at once, and one in its figures stays in the cell."""
    if reading.numbers:
        reading.numbers.whole_counts = True
    plan = _plan(reading)
    if not (draft := reading.draft(plan)):
        message = msg("{table} has no rows. {why}", table=reading.field, why=plan.no_match or msg("Give at least one."))
        raise InvalidInput.of("empty_table", message, field=reading.field)
    labelled, table = draft.not_counted(), draft.table
    if table.finer:
        TableSpec("", [], key=list(filter(table.has, KEY_NAMES))).check(table)
    faulty = replace(table, problems=[problem for problem in table.problems if problem.column in (*KEY_NAMES, None)])
    faulty.without_rows(labelled.totals).raise_faults()
    figures = {name: _cells(table, name) for name in table.columns if name not in KEY_NAMES} | _extras(table)
    keys = {name: table.get(name, "both") if name == "sex" else table[name] for name in filter(table.has, KEY_NAMES)}
    marks = {LABEL: _labels(draft), REPEAT: occurrences(table), TOTAL: labelled.totals, UNPLACED: labelled.unplaced}
    frame = pd.DataFrame({n: pd.Series(v, table.rows, v.dtype) for n, v in (keys | figures | marks).items()})
    frame = _renamed(frame, reading)
    # Only the totals of places are of further use.
    others = [name for name in keys if name not in ("area", "parent")]
    frame = frame[~(frame[TOTAL] & (frame[others].isna().any(axis=1) | _is_total_period(frame)))]
    if "period" in frame and "year" not in frame:
        frame = retimed(frame, "period", ("year", "period"))
    return Part(reading, frame, list(figures), table.indicator, [*plan.all_notices(), *labelled.notices], absent)


def _plan(reading: Reading) -> Plan:
    """Where nothing says what the numbers count, that is the question to ask."""
    try:
        return reading.plan()
    except InvalidInput as error:
        counted = [name for name in COUNTED if name in reading.spec.names]
        is_open = (
            error.faults[0].code == "missing_column"
            and error.faults[0].field == f"{reading.field}.{reading.spec.one_of[0][0]}"
            if reading.spec.one_of
            else False
        )
        if not (is_open and counted):
            raise
    title, table, columns = reading.source.about, reading.field, listing(reading.source.names, 8)
    if (measure := reading.holds or title.measure) in counted:
        message = msg(
            "{table} should hold {measure}, but none of its columns was understood as all of them: {columns}. "
            'Name the right one with "columns": {{"{measure}": "…"}}.',
            table=table,
            measure=measure,
            columns=columns,
        )
        raise InvalidInput.of("missing_column", message, field=f"{table}.{measure}")
    if is_other := bool(title.measure or title.other):
        message = msg(
            "The title of {table} shows that its numbers are rates, or thousands, or other events than are needed. "
            'If they are counts all the same, say which with "holds": {choices}.',
            table=table,
            choices=listing(counted),
        )
    else:
        message = msg(
            "Neither the title nor the headings of {table} say what its numbers count. It has {columns}. "
            'Say which with "holds": {choices}.',
            table=table,
            columns=columns,
            choices=listing(counted),
        )
    answers = tuple(Answer(name, {"holds": name}) for name in counted)
    raise InvalidInput([Fault("other_measure" if is_other else "unknown_measure", message, table, answers=answers)])


def _cells(table: Table, name: str) -> np.ndarray:
    cells = table[name].astype(object)
    for problem in (problem for problem in table.problems if problem.column == name):
        for at in np.flatnonzero(problem.rows).tolist():
            cell = problem.unknown(at) if problem.unknown else Unknown(problem.code, problem.describe(at))
            cells[at] = replace(cell, field=table.field, row=int(table.rows[at]))
    return cells


def _extras(table: Table) -> dict[str, np.ndarray]:
    """Undeclared columns, with their numbers read in their own file's style."""
    extras = {name: cells for name, cells in table.extras.items() if name not in table.used_extras}
    if table.numbers:
        extras |= table.numbers.read({n: c for n, c in extras.items() if all(map(is_figure, c.dropna().tolist()))})
    return {name: cells.to_numpy(object) for name, cells in extras.items()}


def _labels(draft: Draft) -> np.ndarray:
    names = draft.table.get("area", "")
    if not draft.plan.code:
        return names
    codes = [None if pd.isna(code) else as_text(code) for code in draft.frame[draft.plan.code].tolist()]
    usable = {code: code and code_and_name(code) == (code, "") for code in set(codes)}
    labels = [f"{c} {n}" if usable[c] and not n.startswith(f"{c} ") else n for c, n in zip(codes, names, strict=True)]
    return np.array(labels, object)


def _renamed(frame: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """A part's own `rename` applies before its areas are matched."""
    for name in ("parent", "area") if reading.rename else ():
        if name in frame:
            new = frame[name].map(lambda label: reading.rename.get(label, label)).astype(object)
            labels = frame[LABEL].where((new == frame[name]) | (name == "parent"), new)
            frame = frame.assign(**{name: new, LABEL: labels})[new.notna() | frame[name].isna()]
    return frame


def _is_total_period(frame: pd.DataFrame) -> Mask:
    return is_total(frame["period"]) if "period" in frame else np.zeros(len(frame), bool)
