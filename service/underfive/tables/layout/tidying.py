"""What a table made for people has, and a tidy one lacks: merged cells, and rows for totals and the not stated."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from underfive.errors import Notice, listing
from underfive.tables.cells import labels
from underfive.tables.schema.columns import Mask, distinct_cells, shown
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import msg

AGE_NAMES = ("age", "age_group", "years_since_first_birth")

_COUNTS = ("births", "deaths", "women", "children_ever_born", "children_dead", "children_surviving", "population")
_NOT_COUNTED = {"area": labels.TOTAL_OR_NOT_STATED, "parent": labels.TOTAL_OF_PLACES, "group": labels.TOTAL}
_ROUNDING = 0.005


def read_as(given: str, reading: str) -> str:
    """An item in a list of what was assumed."""
    return msg("{given} as {reading}", given=shown(given), reading=reading)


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
        pairs = [read_as(name, shown(first)) for name, first in self._spelling.items() if name != first]
        message = msg(
            "Names in {table} that differ only in letter case or spacing were read as one: {pairs}. "
            "If they are different places, rename one.",
            table=field,
            pairs=listing(pairs, 5),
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
    message = msg(
        "Blanks in {columns} of {table} were read as merged cells, and given the label above them. "
        "If that is wrong, fill them in.",
        columns=listing(filled),
        table=field,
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
            if fits.all():
                # A table whose only area is called Total is about the whole country.
                unstated = labels.matching(labels.NOT_STATED, distinct)
                fits = unstated & ~unstated.all()
            elif name != "group":
                fits |= _sums_by_name(table, codes, distinct)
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
    message = msg(
        "Rows of {table} labelled {labels} were left out, as totals or as not stated: row {rows}. "
        "If one is a real area or group, rename it.",
        table=table.field,
        labels=listing(list(found), 5),
        rows=listing(numbers),
    )
    return rows, [Notice("rows_left_out", message)]


def _sums_by_name(table: Table, codes: np.ndarray, names: list[str]) -> Mask:
    """The names that could be a total or a place, if their counts are those of all the other places together."""
    doubtful = labels.matching(labels.TOTAL_OR_PLACE, names)
    if not doubtful.any():
        return doubtful
    others = ~doubtful & ~labels.matching(labels.TOTAL_OF_PLACES, names)
    sums = [
        np.bincount(codes.astype(np.intp) + 1, table.get(count, 0.0), len(names) + 1)[1:]
        for count in filter(table.has, _COUNTS)
    ]
    adds_up = [np.isclose(counts, counts[others].sum(), rtol=_ROUNDING) for counts in sums]
    return doubtful & np.all(adds_up, axis=0) if sums and others.sum() > 1 else np.zeros(len(names), bool)


def unlabelled_totals(table: Table) -> list[Notice]:
    """Warnings for areas that are the sum of others, as are rows named after the country or after each province."""
    counts = [name for name in _COUNTS if table.has(name)]
    areas = table.groups("parent", "area")
    if len(counts) < 2 or len(areas) < 4:
        return []
    sums = np.array([areas.sum(table.get(name, 0.0)) for name in counts])
    of_some = np.zeros(len(areas), bool)
    if not _sum_of_rest(sums).any():
        of_some = _heads_of_runs(sums) | _heads_of_runs(sums[:, ::-1])[::-1]
    of_all = _sum_of_rest(sums * ~of_some)
    of_others = msg("The counts of this area are the sum of all the other areas. If it is their total, remove it.")
    of_next = msg("The counts of this area are the sum of the rows next to it. If it is their total, remove it.")
    return [
        Notice("possible_total", of_others if whole else of_next, area)
        for area, whole in zip(areas.keys["area"][of_all | of_some], of_all[of_all | of_some], strict=True)
    ]


def _sum_of_rest(sums: np.ndarray) -> Mask:
    found: Mask = ((sums > 0) & np.isclose(2 * sums, sums.sum(axis=1, keepdims=True), rtol=1e-6)).all(axis=0)
    return found


def _heads_of_runs(sums: np.ndarray) -> Mask:
    """The areas whose counts add up the next two or more. A few do by chance, so the runs must span most areas."""
    running, places = sums.cumsum(axis=1), np.arange(sums.shape[1])
    largest = sums.sum(axis=1).argmax()
    last = np.minimum(np.searchsorted(running[largest], running[largest] + sums[largest] * (1 - 1e-6)), places[-1])
    heads = (last > places + 1) & np.isclose(running[:, last] - running, sums, rtol=1e-6).all(axis=0)
    spanned = np.maximum.accumulate(np.where(heads, last, -1)) >= places
    found: Mask = heads & (heads.sum() > 1 and spanned.mean() > 0.8)
    return found
