"""A dash means zero in some tables and unknown in others. Where a table's totals add up without it, it is zero."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from underfive.errors import Notice
from underfive.tables.cells.marks import DASHES
from underfive.tables.cells.numbers import NumberStyle
from underfive.tables.layout.adding import is_total
from underfive.tables.schema.columns import Mask, distinct_cells
from underfive.vocabulary.messages import msg

_MOST_LEVELS = 5
_LEAST_UNLABELLED_TOTAL = 20
"""A smaller count is too often the sum of the others by chance."""


def has_dashes(cells: pd.Series) -> bool:
    """Whether any cell is a dash."""
    return cells.dtype.kind == "O" and bool(_dashes(cells).any())


def with_zeros(frame: pd.DataFrame, counts: Sequence[str], style: NumberStyle) -> pd.DataFrame:
    """A frame whose counts are read as numbers, with zero for each dash that a note or the totals show to be zero."""
    dashes = {name: _dashes(frame[name]) for name in counts if has_dashes(frame[name])}
    if not dashes:
        return frame
    values = {name: pd.to_numeric(frame[name], errors="coerce").fillna(0).to_numpy(float) for name in counts}
    totals = [rows for name in frame if name not in counts and (rows := is_total(frame[name])).any()]
    if not (style.dash_is_zero or _rows_add_up(values, dashes)):
        proven = {name: rows for name, rows in dashes.items() if _column_adds_up(values[name], totals)}
        # A column that is a dash throughout has no total to show, and follows the others.
        dashes = proven | {name: rows for name, rows in dashes.items() if proven and not values[name].any()}
    if dashes:
        message = msg(
            'Dashes in {table} were read as zero, as its totals or notes show. If that is wrong, set "blank_marks".',
            table=style.field_name,
        )
        style.notices.append(Notice("assumed_format", message))
    return frame.assign(**{name: frame[name].astype(object).mask(rows, 0.0) for name, rows in dashes.items()})


def _dashes(cells: pd.Series) -> Mask:
    codes, distinct = distinct_cells(cells)
    found: Mask = np.array([*(isinstance(cell, str) and cell.strip() in DASHES for cell in distinct), False])[codes]
    return found


def _rows_add_up(values: dict[str, NDArray[np.float64]], dashes: dict[str, Mask]) -> bool:
    """Whether one column is the sum of the others in every row, also in one that has both a dash and a total."""
    largest = max(values.values(), key=np.sum)
    shown = np.any(list(dashes.values()), axis=0) & (largest > 0)
    return len(values) > 2 and bool(shown.any()) and np.array_equal(np.sum(list(values.values()), axis=0), 2 * largest)


def _column_adds_up(values: NDArray[np.float64], totals: Sequence[Mask]) -> bool:
    """Whether the rows add up to those that are totals, once for each level that either has."""
    if not totals and values.max() >= _LEAST_UNLABELLED_TOTAL and np.count_nonzero(values) > 3:
        totals = [np.arange(len(values)) == values.argmax()]
    for rows in totals:
        smaller, larger = sorted([values[rows].sum(), values[~rows].sum()])
        several = rows.sum() > 1 or values[rows].sum() == smaller
        if (
            smaller
            and larger in smaller * np.arange(1, _MOST_LEVELS + 1)
            and several
            and (larger == smaller or smaller >= _LEAST_UNLABELLED_TOTAL)
        ):
            return True
    return False
