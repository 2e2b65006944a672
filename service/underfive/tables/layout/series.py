"""A table as series of numbers, each with a meaning: a column, or a column's rows under one label."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from underfive.tables.cells.numbers import is_figure
from underfive.tables.cells.text import as_text
from underfive.tables.layout.headings import LEVELS, is_code, meanings, plain
from underfive.tables.layout.meaning import Meaning, meaning_of
from underfive.tables.schema.common import KEY_NAMES

MOST_LABELS = 300
MOST_SERIES = 20_000

_AGE_AT_DEATH = re.compile(
    r"(?!.*(?:mother|mere|madre|mae|matern|gestat|father|pere|padre))(?:.*_)?(?:ages?|edad|idade|etari[ao])(?:_.*)?"
)
_REMARKS = re.compile(r"(?:.*_)?(?:flags?|(?:foot)?notes?|notas?|remarks?|comments?|status|warnings?)")
_UNIT = re.compile(r"(?:.*_)?(?:units?|uom|unites?|unidad(?:es?)?|scalar_factor|multiplier|measurement)(?:_.*)?")
_SERIAL_NUMBER = re.compile(r"n|no|nr|num|numero")


@dataclass(frozen=True)
class Series:
    """Numbers that all mean the same."""

    column: str
    combination: int
    """Which labels its rows have in the naming columns."""
    meaning: Meaning
    words: str
    """The user's heading and labels for it."""
    by_title: bool = False
    """Whether only the title says what it counts."""
    named_as: str | None = None
    """The column of ours that the user says it is."""


@dataclass(frozen=True)
class Layout:
    """What each column of a table is for."""

    numbers: list[str]
    naming: list[str]
    """The columns whose cells say what a row counts, or at which age."""
    combination: NDArray[np.intp]
    """For each row, its combination of labels in those columns."""
    series: list[Series]


def is_age_at_death(heading: str) -> bool:
    """Whether a heading names an age, and not that of a parent."""
    return _AGE_AT_DEATH.fullmatch(plain(heading[:200])) is not None


def is_key(heading: str) -> bool:
    """Whether a heading says what a row is about, as an area or a year does."""
    return is_code(heading) or plain(heading) in KEY_NAMES or not {*KEY_NAMES, *LEVELS}.isdisjoint(meanings(heading))


def find_layout(
    frame: pd.DataFrame, named: Mapping[str, str], labels: Collection[str], title: Meaning, by_age: bool
) -> Layout:
    """The series of a table.

    `named` maps the user's headings or labels to our columns, and `labels` are columns known to hold no series.
    With `by_age`, a column of ages tells series apart, since the method takes no ages.
    """
    free = [name for name in frame if name not in labels]
    aged = [name for name in free if by_age and is_age_at_death(name) and _holds_ages(name, frame[name])]
    aged = [name for name in aged if not is_code(name)] or aged
    if sum(is_age_at_death(name) and bool(meaning_of(name).ages) for name in free) > 1:
        aged = [name for name in aged if meanings(name) and "total" not in plain(name)]  # Ages run across the top.
    numbers = [
        name
        for name in free
        if name in named or (name not in aged and _holds_numbers(name, frame[name], name == frame.columns[0]))
    ]
    naming = [
        name for name in free if name in aged or (name not in numbers and _names_measures(name, frame[name], named))
    ]
    units = [name for name in free if name not in (*numbers, *naming) and _names_other_units(name, frame[name])]
    naming += units
    headed = headings_meant(numbers)
    combination = group_numbers(frame, naming)
    firsts = frame[naming].iloc[np.unique(combination, return_index=True)[1]].to_numpy(object).tolist()
    series = []
    for number, cells in enumerate(firsts if len(firsts) * len(numbers) <= MOST_SERIES else []):
        texts = {name: as_text(cell) for name, cell in zip(naming, cells, strict=True) if not pd.isna(cell)}
        for column in numbers:
            meaning = headed[column]
            if len(numbers) == 1 and not (meaning.measure or meaning.other) and title.measure:
                meaning = replace(meaning, unknown=())  # The only numbers under a title are what it names.
            for name, text in texts.items():
                if text not in named and (name not in units or _is_other_unit(text)):
                    meaning = meaning_of(text, name in aged).under(meaning)
            words = [*texts.values(), *([column] if len(numbers) > 1 or not texts else [])]
            ours = next((named[text] for text in (*texts.values(), column) if text in named), None)
            inherited = meaning if meaning.measure else replace(meaning, measure=title.measure)
            series.append(Series(column, number, inherited, ", ".join(words), not meaning.measure, ours))
    return Layout(numbers, naming, combination, _with_ages_as_deaths(series))


def headings_meant(headings: Sequence[str]) -> dict[str, Meaning]:
    """The meaning of each heading. An age alone, as in "of which under 1", goes on from the deaths before it."""
    meant, before = {}, Meaning()
    for heading in headings:
        meaning = meaning_of(heading)
        if before.measure == "deaths" and meaning.understood and meaning.ages and not meaning.measure:
            meaning = replace(meaning, measure="deaths")
        meant[heading] = before = meaning
    return meant


def group_numbers(frame: pd.DataFrame, names: Collection[str]) -> NDArray[np.intp]:
    """Each row's group by these columns, numbered from zero in order of first appearance."""
    index = np.zeros(len(frame), np.intp)
    for name in names:
        codes, distinct = pd.factorize(frame[name])
        index = pd.factorize(index * (len(distinct) + 1) + codes + 1)[0]
    return index


def _distinct(cells: pd.Series, most: int) -> list[object]:
    found = dict.fromkeys(map(_hashable, cells.dropna().iloc[:100_000].tolist()))
    return list(found) if len(found) <= most else []


def _hashable(cell: object) -> object:
    return str(cell) if isinstance(cell, list | dict) else cell


def _holds_numbers(heading: str, cells: pd.Series, is_first: bool) -> bool:
    if is_key(heading) or (is_first and _SERIAL_NUMBER.fullmatch(plain(heading))):
        return False
    meaning = meaning_of(heading)
    if meaning.understood and (meaning.years or meaning.measure not in (None, "rate")):
        return True
    sample = cells.dropna().iloc[:200].tolist()
    return (
        bool(sample)
        and 2 * sum(map(is_figure, sample)) > len(sample)
        and any(any(map(str.isdecimal, str(cell))) or len(str(cell)) != 1 or not str(cell).isalpha() for cell in sample)
    )


def _holds_ages(heading: str, cells: pd.Series) -> bool:
    if (meaning := meaning_of(heading)).ages or meaning.years:
        return False  # "Deaths under age 1" holds counts.
    return any(meaning_of(as_text(cell), True).ages for cell in _distinct(cells, MOST_LABELS))


def _names_measures(heading: str, cells: pd.Series, named: Mapping[str, str]) -> bool:
    if (is_key(heading) and "indicator" not in meanings(heading)) or _REMARKS.fullmatch(plain(heading[:200])):
        return False
    texts = [cell.strip() for cell in _distinct(cells, MOST_LABELS) if isinstance(cell, str)]
    found = [meaning for meaning in map(meaning_of, texts) if meaning.understood]
    measures = sum(bool(meaning.measure or meaning.ages) for meaning in found)
    limits = any(meaning.role in ("lower", "upper") for meaning in found)
    return any(text in named for text in texts) or (measures + limits) >= min(2, len(texts) / 5) > 0


def _names_other_units(heading: str, cells: pd.Series) -> bool:
    """Whether a column of units shows that some rows are rates, percentages or thousands."""
    return bool(_UNIT.fullmatch(plain(heading[:200]))) and any(map(_is_other_unit, _distinct(cells, MOST_LABELS)))


def _is_other_unit(cell: object) -> bool:
    meaning = meaning_of(as_text(cell))
    return meaning.measure == "rate" or (meaning.other and not meaning.measure)


def _with_ages_as_deaths(series: list[Series]) -> list[Series]:
    """Only deaths are counted by ages in days or months."""
    if not any(s.meaning.ages and s.meaning.ages[1] < 365 and not s.meaning.measure for s in series):
        return series
    return [s if s.meaning.measure else replace(s, meaning=replace(s.meaning, measure="deaths")) for s in series]
