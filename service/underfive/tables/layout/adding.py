"""Rows that are parts of one count: adding them up, or taking the total that the table gives."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from underfive.tables.cells import labels
from underfive.tables.layout.series import group_numbers
from underfive.tables.schema.columns import Mask, distinct_cells


def added(cells: NDArray[np.object_], group: NDArray[np.intp], groups: int) -> NDArray[np.object_]:
    """The sum of the cells in each group. A cell that is no count stands for its group, so that it is reported."""
    numbers = pd.to_numeric(pd.Series(cells, dtype=object), errors="coerce").to_numpy(float)
    sums = np.bincount(group, np.nan_to_num(numbers), groups).astype(object)
    sums[np.bincount(group, minlength=groups) == 0] = np.nan
    odd = np.flatnonzero(~(numbers >= 0) | np.isinf(numbers))[::-1]
    sums[group[odd]] = cells[odd]
    return sums


def repeats_within(group: NDArray[np.intp]) -> NDArray[np.intp]:
    """For each row, how many rows above it are in the same group."""
    return np.array(pd.Series(group).groupby(group).cumcount(), np.intp)


def with_repeats_apart(group: NDArray[np.intp], repeat: NDArray[np.intp]) -> NDArray[np.intp]:
    """The groups numbered again, with a further group for each repeat."""
    return np.asarray(pd.factorize(group * (repeat.max(initial=0) + 1) + repeat)[0], np.intp)


def is_total(cells: pd.Series) -> Mask:
    """Which cells of a column of groups stand for all of them."""
    codes, distinct = distinct_cells(cells)
    found: Mask = np.append(labels.matching(labels.ALL_GROUPS, distinct), False)[codes]
    return found


def totals_only(frame: pd.DataFrame, keys: Collection[str], column: str) -> pd.DataFrame:
    """Of rows with the same keys, only those that are the total of a column's groups, where there is one."""
    totals = is_total(frame[column])
    if not totals.any():
        return frame
    group = group_numbers(frame, keys)
    return frame[totals | (np.bincount(group, totals)[group] == 0)]


def summed(frame: pd.DataFrame, keys: Sequence[str], over: Sequence[str], counts: Collection[str]) -> pd.DataFrame:
    """One row for each combination of the keys, with the counts added up. A row that is there twice stays twice."""
    for column in over:
        frame = totals_only(frame, [*keys, *(name for name in over if name != column)], column)
    repeat = repeats_within(group_numbers(frame, [*keys, *over]))
    group = with_repeats_apart(group_numbers(frame, keys), repeat)
    firsts = frame.iloc[np.unique(group, return_index=True)[1]]
    sums = {name: added(frame[name].to_numpy(object), group, len(firsts)) for name in counts}
    return firsts.assign(**{name: pd.Series(cells, firsts.index, object) for name, cells in sums.items()})
