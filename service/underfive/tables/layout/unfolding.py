"""Tables of counts that were folded to fit a page, as one row for each area.

Each function returns its frame itself where the table is not of its kind.
"""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from underfive.tables.cells import labels
from underfive.tables.cells.numbers import is_figure
from underfive.tables.cells.text import as_text
from underfive.tables.layout.headings import meanings, names_a_place
from underfive.tables.layout.meaning import COUNTED, Meaning, meaning_of
from underfive.tables.schema.common import TIME_NAMES

_FURTHER = re.compile(r"\*+$")


def blocks_stacked(frame: pd.DataFrame) -> pd.DataFrame:
    """A list that goes on in further columns under the same headings, as one list."""
    theirs = [name for name in frame if not name.startswith("(column ") or frame[name].notna().any()]
    first = [name for name in theirs if not _FURTHER.search(name)]
    times = len(theirs) // max(len(first), 1)
    if times < 2 or len(first) < 2 or [_FURTHER.sub("", name) for name in theirs] != first * times:
        return frame
    blocks = [frame[theirs[at : at + len(first)]].set_axis(first, axis=1) for at in range(0, len(theirs), len(first))]
    return pd.concat([block.astype(object).dropna(how="all") for block in blocks])


def sections_as_column(frame: pd.DataFrame) -> pd.DataFrame:
    """Rows that hold only a year, a measure, a sex or a region, above the rows that they apply to, as a column."""
    filled = frame.notna().to_numpy()
    is_heading = filled.sum(axis=1) == 1
    if frame.shape[1] < 2 or not is_heading[:1].any() or is_heading[-1] or is_heading.sum() < 2:
        return frame
    lengths = np.diff([*np.flatnonzero(is_heading), len(frame)]) - 1
    texts = [as_text(cell) for cell in frame.to_numpy(object)[is_heading][filled[is_heading]]]
    below = [as_text(cell) for cell in frame.iloc[~is_heading, 0].dropna().tolist()]
    # Where the first column is blank below its labels, they are merged cells.
    name = _section_kind(texts, below, int(lengths.min())) if lengths.min() and below else None
    if not name or name in frame:
        return frame
    cells = pd.Series(np.repeat(np.array(texts, object), lengths), frame.index[~is_heading], object, name)
    return pd.concat([cells, frame[~is_heading]], axis=1)


def _section_kind(texts: Sequence[str], below: Sequence[str], shortest: int) -> str | None:
    meant = [meaning_of(text) for text in texts]
    if all(meaning.understood and meaning.years and not meaning.measure for meaning in meant):
        return "year" if all(text.isdecimal() for text in texts) else "period"
    if any(meaning.understood and meaning.measure for meaning in meant):
        return "(section)"
    if all(meaning.understood for meaning in meant) and any(meaning.sex for meaning in meant):
        return "sex"
    if all(meaning_of(text).understood for text in below):  # such as years below each area
        return "area"
    # An area whose figures are missing looks the same, so a region must stand out from the names below it.
    in_capitals = all(map(str.isupper, texts)) and 2 * sum(map(str.isupper, below)) < len(below)
    by_kind = all(map(names_a_place, texts)) and not any(map(names_a_place, below))
    return "parent" if in_capitals or by_kind or (len(texts) > 2 and shortest > 1) else None


def areas_as_rows(frame: pd.DataFrame, title: Meaning) -> pd.DataFrame:
    """A table "by region" whose rows are years and whose columns are the regions, with a row for each region."""
    names = [name for name in frame if not meanings(name) or labels.TOTAL_OF_PLACES.fullmatch(name)]
    areas = [name for name in names if not name.startswith("(column ") and _holds_figures(frame[name])]
    others = [name for name in frame if name not in areas]
    meant = [meaning_of(name) for name in areas]
    if (
        not (title.by_place and title.measure in COUNTED)
        or sum(not meaning.understood for meaning in meant) < 3
        or any(meaning.measure or meaning.years or meaning.ages or meaning.sex for meaning in meant)
        or any(map(names_a_place, others))
        or not any(set(meanings(name)) & set(TIME_NAMES) or holds_years(frame[name]) for name in others)
    ):
        return frame
    long = frame.astype(object).melt(others, areas, "area", "(number)", ignore_index=False)
    return long[["area", *others, "(number)"]].astype(object)


def without_subgroups(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The frame without rows such as `of which: ...`, or `Urban` and `Rural` below each area; and their labels."""
    for name in frame.columns[:3]:
        codes, distinct = pd.factorize(frame[name])
        is_part = np.append(labels.matching(labels.OF_WHICH, distinct.tolist()), False)[codes]
        is_group = labels.matching(labels.GROUP_OF_PEOPLE, distinct.tolist())
        is_place = ~is_group & ~labels.matching(labels.TOTAL_OR_NOT_STATED, distinct.tolist())
        if is_group.any() and is_place.sum() > 1 and (np.bincount(codes + 1)[1:][is_group] > 1).all():
            has_figures = frame[np.append(is_place, False)[codes]].count(axis=1) > 1
            is_part |= np.append(is_group, False)[codes] & has_figures.all() & is_place[codes[0]]
        # Below "Deaths", the row "of which: infants" is a measure of its own.
        if is_part.any() and not any(meaning_of(as_text(cell)).measure for cell in distinct.tolist()[:300]):
            return frame[~is_part], list(dict.fromkeys(frame[name][is_part].tolist()))
    return frame, []


def holds_years(cells: pd.Series) -> bool:
    """Whether every cell is a year."""
    distinct = [as_text(cell) for cell in cells.dropna().unique().tolist()[:300]]
    return bool(distinct) and all(re.fullmatch(r"(?:19|20)\d\d", text) for text in distinct)


def _holds_figures(cells: pd.Series) -> bool:
    sample = cells.dropna().iloc[:50].tolist()
    return bool(sample) and all(map(is_figure, sample))
