"""What a table made for people has, and a tidy one lacks: merged cells, and rows for totals and the not stated."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from underfive.errors import Notice, listing
from underfive.tables import labels
from underfive.tables.columns import Mask, distinct_cells, shown
from underfive.tables.table import Table

AGE_NAMES = ("age", "age_group", "years_since_first_birth")

_COUNTS = ("births", "deaths", "women", "children_ever_born", "children_dead", "children_surviving", "population")
_NOT_COUNTED = {"area": labels.TOTAL_OR_NOT_STATED, "parent": labels.TOTAL, "group": labels.TOTAL}


class Spellings:
    """Gives each name in a column the spelling that it first had, where only letter case or spacing differs."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}
        self._spelling: dict[str, str] = {}

    def unified(self, names: pd.Categorical) -> pd.Categorical:
        """One piece of the column, in the spellings used so far."""
        given = names.categories.tolist()
        for name in given:
            if name not in self._spelling:
                self._spelling[name] = self._first.setdefault(" ".join(name.casefold().split()), name)
        if len(self._first) == len(self._spelling):
            return names
        codes, distinct = pd.factorize(np.array([*(self._spelling[name] for name in given), None], object))
        return pd.Categorical.from_codes(codes[names.codes], pd.Index(distinct, dtype=object))

    def notices(self, field: str) -> list[Notice]:
        """A word on the names that were respelt, if any were."""
        pairs = [f"{shown(name)} as {shown(first)}" for name, first in self._spelling.items() if name != first]
        message = (
            f"Names in {field} that differ only in letter case or spacing were read as one: {listing(pairs, 5)}. "
            "If they are different places, rename one."
        )
        return [Notice("assumed_format", message)] if pairs else []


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
    message = (
        f"Blanks in {listing(filled)} of {field} were taken for merged cells, and given the label above them. "
        "If that is wrong, fill them in."
    )
    return frame, [Notice("assumed_format", message)]


def not_counted(table: Table, cells: Mapping[str, pd.Series]) -> tuple[Mask, list[Notice]]:
    """The rows for totals and the not stated. `cells` are the table's columns as the user wrote them."""
    rows = np.zeros(len(table), bool)
    found: dict[str, None] = {}
    for name in cells:
        if name in _NOT_COUNTED and isinstance(column := table.columns.get(name), pd.Categorical):
            codes, distinct = column.codes, column.categories.tolist()
            fits = labels.matching(_NOT_COUNTED[name], distinct)
            # A table whose only area is called Total is about the whole country.
            fits &= not fits.all()
        elif name in AGE_NAMES and any(problem.column == name for problem in table.problems):
            codes, distinct = distinct_cells(cells[name])
            fits = labels.matching(labels.TOTAL, distinct) | labels.matching(labels.NUMBER_NOT_STATED, distinct)
        else:
            continue
        rows |= np.append(fits, False)[codes]
        found |= dict.fromkeys(shown(distinct[at]) for at in np.flatnonzero(fits))
    if not rows.any():
        return rows, []
    numbers = np.unique(table.rows[rows]).tolist()
    message = (
        f"Rows of {table.field} labelled {listing(list(found), 5)} were left out, as totals or as not stated: "
        f"row {listing(numbers)}. If one is a real area or group, rename it."
    )
    return rows, [Notice("rows_left_out", message)]


def unlabelled_totals(table: Table) -> list[Notice]:
    """A warning if one area's counts are the sum of all the others', as those of a row named after the country are."""
    counts = [name for name in _COUNTS if table.has(name)]
    areas = table.groups("parent", "area")
    if len(counts) < 2 or len(areas) < 4:
        return []
    sums = np.array([areas.sum(table.get(name, 0.0)) for name in counts])
    is_total = ((sums > 0) & np.isclose(2 * sums, sums.sum(axis=1, keepdims=True), rtol=1e-6)).all(axis=0)
    message = "Its counts are the sum of all the other areas', but it was counted. If it is their total, remove it."
    return [Notice("possible_total", message, area) for area in areas.keys["area"][is_total]]
