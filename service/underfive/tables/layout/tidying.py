"""What a table made for people has, and a tidy one lacks: merged cells, and rows for totals and the not stated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from underfive.errors import Notice, listing
from underfive.tables.cells import labels
from underfive.tables.schema.columns import Mask, distinct_cells, shown
from underfive.tables.schema.common import AGE_NAMES, COUNT_NAMES, TIME_NAMES
from underfive.tables.schema.table import Table
from underfive.vocabulary.columns import COLUMN_LABELS
from underfive.vocabulary.messages import msg

_ROUNDING = 0.005


def read_as(given: str, reading: str) -> str:
    """An item in a list of what was assumed. One of our columns is called by its label."""
    return msg("{given} as {reading}", given=shown(given), reading=COLUMN_LABELS.get(reading, reading))


def read_by_cells(field: str, columns: Mapping[str, str]) -> Notice:
    """A word on the columns whose role was found from what they hold."""
    message = msg(
        'Columns of {table} were read by their cells: {pairs}. If that is wrong, set "columns".',
        table=field,
        pairs=listing([read_as(their, ours) for ours, their in columns.items()]),
    )
    return Notice("assumed_column", message)


def fill_merged(frame: pd.DataFrame, names: list[str], field: str) -> tuple[pd.DataFrame, list[Notice]]:
    """Repeat a label down the blanks below it, in columns (outermost first) that look like merged cells.

    A column that has a label twice running was not merged, so its blanks are missing values and stay.
    """
    block, filled = np.zeros(len(frame), np.intp), []
    for place, name in enumerate(names):
        codes, _ = distinct_cells(frame[name])
        given = codes >= 0
        same_block = block[1:] == block[:-1]
        if not given.all() and given[0] and not (given[1:] & same_block & (codes[1:] == codes[:-1])).any():
            # A name alone on a line, above its rows, is a heading.
            alone = frame.drop(columns=names[: place + 1]).isna().all(axis=1).to_numpy()
            kept = ~(given & alone & np.append(~given[1:], False))
            above = np.maximum.accumulate(np.where(given | np.append(True, ~same_block), np.arange(len(frame)), 0))
            frame = frame.assign(**{name: frame[name].iloc[above].set_axis(frame.index)})[kept]
            codes, block = codes[above][kept], block[kept]
            filled.append(repr(name))
        block = np.cumsum(np.append(False, (block[1:] != block[:-1]) | (codes[1:] != codes[:-1])))
    if not filled:
        return frame, []
    message = msg(
        "Blanks in {columns} of {table} were read as merged cells, and given the label above them. "
        "If that is wrong, fill them in.",
        columns=listing(filled),
        table=field,
    )
    return frame, [Notice("assumed_format", message)]


def with_totals_named(frame: pd.DataFrame, keys: Sequence[str], others: Sequence[str]) -> pd.DataFrame:
    """The frame with `Total` in the blank keys of rows that another column, such as one for notes, calls totals."""
    blank = [name for name in keys if frame[name].isna().any()]
    marked = np.zeros(len(frame), bool)
    for name in (name for name in others if blank and name not in keys):
        codes, distinct = distinct_cells(frame[name])
        says_total = np.append(labels.matching(labels.GRAND_TOTAL, distinct), False)[codes]
        # In a column of groups that is filled throughout, the total is that of the groups.
        marked |= says_total & (2 * (codes[~says_total] >= 0).sum() < (~says_total).sum())
    if not marked.any():
        return frame
    return frame.assign(
        **{n: frame[n].astype(object).mask(marked & frame[n].isna().to_numpy(), "Total") for n in blank}
    )


@dataclass(frozen=True)
class NotCounted:
    """The rows whose labels show that they are no area, age or time."""

    totals: Mask
    """Totals, and rows of unknown age or sex."""
    unplaced: Mask
    """Rows of unknown place, which the totals include."""
    notices: list[Notice]


def not_counted(table: Table, cells: Mapping[str, pd.Series]) -> NotCounted:
    """The rows for totals and the not stated. `cells` are the table's columns as the user wrote them."""
    totals, unplaced = np.zeros(len(table), bool), np.zeros(len(table), bool)
    found: dict[str, None] = {}
    for name in cells:
        if name in ("area", "parent", "group", "period") and table.has(name):
            codes, distinct = table.columns[name].codes, table.columns[name].categories.tolist()
            fits, unstated = _labelled(table, name, codes, distinct)
        elif name in (*AGE_NAMES, *TIME_NAMES, "sex") and any(problem.column == name for problem in table.problems):
            codes, distinct = distinct_cells(cells[name])
            fits, unstated = labels.matching(labels.NUMBER_NOT_STATED, distinct), np.zeros(len(distinct), bool)
            fits |= labels.matching(labels.TOTAL, distinct) & (name != "sex")
        else:
            continue
        totals |= np.append(fits, False)[codes]
        unplaced |= np.append(unstated, False)[codes]
        found |= dict.fromkeys(shown(distinct[at]) for at in np.flatnonzero(fits | unstated))
    if not (rows := totals | unplaced).any():
        return NotCounted(totals, unplaced, [])
    numbers = np.unique(table.rows[rows]).tolist()
    message = msg(
        "Rows of {table} labelled {labels} were left out, as totals or as not stated: row {rows}. "
        "If one is a real area or group, rename it.",
        table=table.field,
        labels=listing(list(found), 5),
        rows=listing(numbers),
    )
    return NotCounted(totals, unplaced & ~totals, [Notice("rows_left_out", message)])


def _labelled(table: Table, name: str, codes: np.ndarray, names: list[str]) -> tuple[Mask, Mask]:
    """Which labels of a column are totals, and which an unknown place."""
    is_place = name in ("area", "parent")
    totals = labels.matching(labels.TOTAL_OF_PLACES if is_place else labels.TOTAL, names)
    unstated = labels.matching(labels.NOT_STATED, names if name == "area" else [None] * len(names)) & ~totals
    if (totals | unstated).all():
        # A table whose only area is called Total is about the whole country.
        return np.zeros(len(names), bool), unstated & ~unstated.all()
    return totals | _sums_by_name(table, codes, names) if is_place else totals, unstated


def _sums_by_name(table: Table, codes: np.ndarray, names: list[str]) -> Mask:
    """The names that could be a total or a place, if their counts are those of all the other places together."""
    doubtful = labels.matching(labels.TOTAL_OR_PLACE, names)
    if not doubtful.any():
        return doubtful
    others = ~doubtful & ~labels.matching(labels.TOTAL_OF_PLACES, names)
    sums = [
        np.bincount(codes.astype(np.intp) + 1, table.get(count, 0.0), len(names) + 1)[1:]
        for count in filter(table.has, COUNT_NAMES)
    ]
    adds_up = [np.isclose(counts, counts[others].sum(), rtol=_ROUNDING) for counts in sums]
    return doubtful & np.all(adds_up, axis=0) if sums and others.sum() > 1 else np.zeros(len(names), bool)
