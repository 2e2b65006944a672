"""Puts the chosen series of a table side by side, with a row for each area, time and sex."""

import unicodedata
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from underfive.settings import check_limit
from underfive.tables.cells.text import as_text
from underfive.tables.layout.adding import added, repeats_within, with_repeats_apart
from underfive.tables.layout.choosing import Choice, Slot
from underfive.tables.layout.headings import is_code
from underfive.tables.layout.meaning import COUNTED
from underfive.tables.layout.series import Layout, Series, group_numbers, is_key
from underfive.tables.layout.times import time_cells
from underfive.tables.schema.columns import distinct_cells
from underfive.vocabulary.messages import msg


def unpivoted(
    frame: pd.DataFrame, layout: Layout, choice: Choice, kept: Sequence[str], names: Collection[str], field: str
) -> pd.DataFrame:
    """The tidy table. `kept` are the user's columns that come along, and `names` the method's columns."""
    group = _rows_together(frame, layout, [name for name in kept if name not in layout.numbers])
    firsts = np.unique(group, return_index=True)[1]
    check_limit("max_rows", len(firsts) * len(choice.slots), msg("rows or more"), field)
    rows_of = pd.Series(np.arange(len(frame))).groupby(layout.combination).indices
    numbers = {name: frame[name].to_numpy(object) for name in layout.numbers}

    def column(parts: Sequence[Series]) -> tuple[NDArray[np.object_], NDArray[np.intp]]:
        """The sum of some series in each group, and the groups that have any of them."""
        rows = [rows_of[part.combination] for part in parts]
        cells = [numbers[part.column][at] for part, at in zip(parts, rows, strict=True)]
        groups = group[np.concatenate([firsts[:0], *rows])]
        return added(np.concatenate([np.zeros(0, object), *cells]), groups, len(firsts)), groups

    shape = (len(firsts), len(choice.slots))
    values, present = {name: np.empty(shape, object) for name in choice.columns}, np.zeros(shape, bool)
    for number, slot in enumerate(choice.slots):
        for name, slots in choice.columns.items():
            values[name][:, number], groups = column(slots.get(slot, []))
            present[groups, number] = True
    if not set(COUNTED) & values.keys() and len(choice.slots) > 1:
        # A table of rates leaves empty the years that it does not cover.
        present &= np.any([~pd.isna(cells) for cells in values.values()], axis=0)
    at, place = np.nonzero(present)
    tidy = frame[list(kept)].iloc[firsts[at]]
    cells = {name: found[place] for name, found in _slot_cells(choice.slots, names).items()}
    cells |= {name: found[at, place] for name, found in values.items()}
    return tidy.assign(**{name: pd.Series(found, tidy.index, object) for name, found in cells.items()})


def unpacked(frame: pd.DataFrame) -> pd.DataFrame:
    r"""The frame with a first column such as `unit,sex,geo\time`, whose cells list several labels, as several."""
    heading = str(next(iter(frame), ""))
    names = heading.partition("\\")[0].split(",")
    if "\\" not in heading or len({*names, *frame}) < len(names) + frame.shape[1]:
        return frame
    parts = frame[heading].astype(str).str.split(",", expand=True)
    if parts.shape[1] != len(names):
        return frame
    return pd.concat([parts.set_axis(names, axis=1).astype(object), frame.drop(columns=heading)], axis=1)


def _rows_together(frame: pd.DataFrame, layout: Layout, labels: Sequence[str]) -> NDArray[np.intp]:
    """Numbers the rows that are about the same area and time, and differ only in what they count.

    An unknown column is used only if it is needed to tell rows apart. A unit or a series' own code would also part
    the births from their deaths.
    """
    if not layout.combination.any():
        return np.arange(len(frame))
    rows = pd.DataFrame({name: _in_one_spelling(frame[name]) for name in labels} | {"": layout.combination})

    def count(names: Sequence[str]) -> int:
        return int(group_numbers(rows, names).max()) + 1

    shared = [name for name in labels if count([name, ""]) > 1.3 * count([name])]
    keys = [name for name in labels if is_key(name) and (name in shared or not is_code(name))]
    others = [name for name in shared if name not in keys]
    while others and count([*keys, "", best := max(others, key=lambda name: count([*keys, "", name]))]) > count(
        [*keys, ""]
    ):
        keys.append(best)
        others.remove(best)
    repeat = repeats_within(group_numbers(rows, [*keys, ""]))
    return with_repeats_apart(group_numbers(rows, keys), repeat)


def _in_one_spelling(cells: pd.Series) -> NDArray[np.object_]:
    codes, distinct = distinct_cells(cells)
    texts = (" ".join(unicodedata.normalize("NFKC", as_text(cell)).casefold().split()) for cell in distinct)
    return np.array([*texts, None], object)[codes]


def _slot_cells(slots: Sequence[Slot], names: Collection[str]) -> dict[str, NDArray[np.object_]]:
    as_period = any(slot.years and slot.years[0] < slot.years[1] for slot in slots)
    has_sexes = any(slot.sex for slot in slots)
    rows = pd.DataFrame(
        [
            (time_cells(slot.years, names, as_period) or {"year": slot.years[0]} if slot.years else {})
            | ({"sex": slot.sex or "both"} if has_sexes else {})
            | ({"indicator": slot.indicator} if slot.indicator and "indicator" in names else {})
            for slot in slots
        ]
    )
    return {name: rows[name].to_numpy(object) for name in rows}
