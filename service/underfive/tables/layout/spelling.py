"""One spelling for each name, and our own words for indicators and years."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from underfive.errors import Notice, listing
from underfive.tables.cells.text import as_text, shown
from underfive.tables.layout.meaning import meaning_of
from underfive.tables.layout.series import group_numbers
from underfive.tables.layout.tidying import read_as
from underfive.tables.schema.columns import distinct_cells
from underfive.vocabulary.indicators import INDICATORS
from underfive.vocabulary.languages import LANGUAGES
from underfive.vocabulary.messages import msg, translate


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


def with_namesakes_apart(frame: pd.DataFrame, area: str, code: str, parent: str | None) -> pd.DataFrame:
    """The frame with its code before each name that several codes share."""
    names = group_numbers(frame, [area, *filter(None, [parent])])
    shared = (frame[code].groupby(names).transform("nunique") > 1).to_numpy() & frame[code].notna().to_numpy()
    shared &= frame[area].notna().to_numpy()
    if not shared.any():
        return frame
    cells = frame[area].to_numpy(object, copy=True)
    cells[shared] = [f"{as_text(c)} {as_text(n)}" for c, n in zip(frame[code][shared], cells[shared], strict=True)]
    return frame.assign(**{area: pd.Series(cells, frame.index, object)})


def in_our_words(cells: Mapping[str, pd.Series], mid_years: bool) -> dict[str, pd.Series]:
    """The columns, with indicators that are written in words as their codes, and with 2020 for a year of 2020.5."""
    read = dict(cells)
    if "indicator" in cells:
        codes, distinct = distinct_cells(cells["indicator"])
        named = np.full(len(distinct) + 1, None, object)
        for at, cell in enumerate(distinct):
            named[at] = _indicator(cell) or cell
        read["indicator"] = pd.Series(named[codes], cells["indicator"].index, object)
    if mid_years and "sex" in cells:
        codes, distinct = distinct_cells(cells["sex"])
        read["sex"] = pd.Series(np.array([*map(_sex, distinct), None], object)[codes], cells["sex"].index, object)
    if mid_years and "year" in cells and cells["year"].dtype.kind != "i":
        years = pd.to_numeric(cells["year"], errors="coerce")
        if (years % 1 == 0.5).all():
            read["year"] = years - 0.5
    return read


def without_other_indicators(frame: pd.DataFrame, column: str, field: str) -> tuple[pd.DataFrame, list[Notice]]:
    """Where indicators are written in words, the rows of those that are none of ours, such as stillbirths, go."""
    codes, distinct = distinct_cells(frame[column])
    in_words = [isinstance(cell, str) and " " in cell.strip() for cell in distinct]
    other = [is_long and not _indicator(cell) for cell, is_long in zip(distinct, in_words, strict=True)]
    if not any(other) or other == in_words:
        return frame, []
    message = msg(
        "The rows of {table} for these other indicators were left out: {names}.",
        table=field,
        names=listing([shown(cell) for cell, is_other in zip(distinct, other, strict=True) if is_other], 5),
    )
    return frame[~np.append(other, False)[codes]], [Notice("rows_left_out", message)]


def _sex(cell: object) -> object:
    """A label may have its code before it, as in `2: Females`."""
    return re.sub(r"^\w{1,3}: ", "", cell) if isinstance(cell, str) else cell


def _indicator(cell: object) -> str | None:
    if not isinstance(cell, str) or cell in INDICATORS:
        return None
    if (meaning := meaning_of(cell)).understood and meaning.measure in ("rate", None) and meaning.indicator:
        return meaning.indicator
    names = {translate(t.name, language).casefold(): code for code, t in INDICATORS.items() for language in LANGUAGES}
    return names.get(cell.strip().casefold().removesuffix(" rate"))
