"""The kinds of column that a table can declare, and how each reads its cells."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from underfive.errors import suggestion
from underfive.tables.cells.ages import age_label
from underfive.tables.cells.dates import decimal_year
from underfive.tables.layout.headings import without_accents
from underfive.vocabulary.messages import number

Mask = NDArray[np.bool_]
LARGEST = 1e15
SMALLEST = 1e-30
"""Anything nearer to zero is read as zero, because its square or its inverse could overflow."""
LONGEST_TEXT = 500
_UNSEEN = " \ufeff\u200b\u200e\u200f"


@dataclass(frozen=True)
class Problem:
    """Rows that share one fault. `describe` words it for the row at a given position."""

    rows: Mask
    code: str
    column: str | None
    describe: Callable[[int], str]


@dataclass(frozen=True)
class Cells:
    """A column as read: floats with NaN, or a `pandas.Categorical` of text. Unreadable cells are missing, not blank."""

    values: Any
    blank: Mask
    problems: list[Problem]


@dataclass(frozen=True)
class Column:
    """One column of a table. A kind of column says in `parse` how one cell is read."""

    name: str
    description: str
    _: KW_ONLY
    required: bool = True
    """Whether the table must have the column. An optional column that is blank throughout counts as absent."""
    blank: bool = False
    """Whether some cells may be blank."""
    aliases: tuple[str, ...] = ()
    """Other names for it in this table only, such as a survey's variable names. The first one present wins."""

    numeric = False

    def parse(self, cell: object) -> str | float:
        """One cell's value. Raises ValueError with words that can follow the cell in a sentence."""
        raise NotImplementedError

    def schema(self) -> dict[str, Any]:
        """The JSON schema of one cell."""
        return {"type": ["string", "number"]}

    def read(self, cells: pd.Series) -> Cells:
        """Read a whole column, parsing each distinct cell once."""
        codes, distinct = distinct_cells(cells)
        parsed: list[Any] = [None] * (len(distinct) + 1)  # the last serves code -1, a missing cell
        reasons = {}
        for index, cell in enumerate(distinct):
            try:
                parsed[index] = None if isinstance(cell, str) and not cell.strip() else self.parse(cell)
            except ValueError as error:
                reasons[index] = f"{self.name} {shown(cell)} {error}."
        bad = np.isin(codes, list(reasons)) if reasons else np.zeros(len(codes), bool)
        problems = [Problem(bad, "invalid_value", self.name, lambda row: reasons[codes[row]])] if reasons else []
        values: Any
        if self.numeric:
            values = np.array(parsed, float)[codes]
        else:
            recoded, labels = pd.factorize(np.array(parsed, object))
            narrow = recoded.astype(np.int16 if len(labels) < 2**15 - 1 else np.int32)
            values = pd.Categorical.from_codes(narrow.take(codes), pd.Index(labels, dtype=object), validate=False)
        return Cells(values, pd.isna(values) & ~bad, problems)


@dataclass(frozen=True)
class Text(Column):
    """A name or a code. A number is read as text."""

    def parse(self, cell: object) -> str:
        text = as_text(cell)
        if len(text) > LONGEST_TEXT:
            raise ValueError(f"is longer than {LONGEST_TEXT} characters. Check that this is the right column")
        return text


@dataclass(frozen=True)
class Choice(Column):
    """One of a few words, in any letter case. `choices` gives each word's other spellings."""

    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict, kw_only=True, hash=False)

    def parse(self, cell: object) -> str:
        word = re.sub(r"(?<=\d)[.,]0+$", "", as_text(cell)).casefold().replace(" ", "_").replace("-", "_")
        forms = {word, without_accents(word)}
        for choice, spellings in self.choices.items():
            if forms & {choice, *spellings}:
                return choice
        raise ValueError(f"is not known. {suggestion(word, self.choices)}".removesuffix("."))

    def schema(self) -> dict[str, Any]:
        return {"type": ["string", "number"], "examples": list(self.choices)}


@dataclass(frozen=True)
class Age(Column):
    """An age or an age group, as a label that `ages.age_bounds` reads."""

    def parse(self, cell: object) -> str:
        return age_label(cell)


@dataclass(frozen=True)
class Date(Column):
    """A decimal year, a month or a day, read as a decimal year."""

    numeric = True

    def parse(self, cell: object) -> float:
        return decimal_year(cell)


@dataclass(frozen=True, kw_only=True)
class Number(Column):
    """A number within bounds, by default not negative."""

    minimum: float = 0
    maximum: float = LARGEST
    whole: bool = False

    numeric = True

    def parse(self, cell: object) -> float:
        try:
            number = math.nan if isinstance(cell, bool) or "_" in str(cell) else float(str(cell))
        except ValueError:
            number = math.nan
        if math.isnan(number) and str(cell).strip() in ("-", "–", "—"):
            raise ValueError("may mean zero or not known. Write 0, or leave the cell blank")
        if math.isnan(number):
            raise ValueError("is not a number. Write digits only, with a point for decimals")
        return number

    def schema(self) -> dict[str, Any]:
        bounds = {"minimum": self.minimum, "maximum": self.maximum}
        return {"type": ["integer" if self.whole else "number"]} | {k: v for k, v in bounds.items() if abs(v) < LARGEST}

    def read(self, cells: pd.Series) -> Cells:
        if (values := _plain_numbers(cells)) is not None:
            read = Cells(values, np.isnan(values), [])
        else:
            read = super().read(cells)
        if cells.dtype.kind != "i" and (tiny := np.abs(read.values) < SMALLEST).any():
            read = replace(read, values=np.where(tiny, 0.0, read.values))
        numbers = read.values
        bad = (numbers < self.minimum) | (numbers > self.maximum)
        if self.whole and cells.dtype.kind != "i":
            bad |= numbers > np.floor(numbers)
        if not bad.any():
            return read
        problem = Problem(bad, "out_of_range", self.name, lambda row: self._why_not(numbers[row]))
        return Cells(np.where(bad, np.nan, numbers), read.blank, [*read.problems, problem])

    def _why_not(self, number: float) -> str:
        if number < self.minimum:
            rule = "can't be negative" if self.minimum == 0 else f"must be at least {figure(self.minimum)}"
        else:
            rule = f"must be at most {figure(self.maximum)}" if number > self.maximum else "must be a whole number"
        return f"{self.name} is {figure(number)}, but {rule}. Check the value and its unit."


def _plain_numbers(cells: pd.Series) -> NDArray[np.float64] | None:
    """The cells as floats if all are numbers or missing, which spares parsing them one by one."""
    kinds = ("integer", "floating", "mixed-integer-float", "empty")
    if pd.api.types.infer_dtype(cells, skipna=True) not in kinds:
        return None
    try:
        numbers: NDArray[np.float64] = cells.to_numpy(float, na_value=np.nan)
    except OverflowError:
        return None
    return numbers


def distinct_cells(cells: pd.Series) -> tuple[NDArray[np.intp], list[Any]]:
    """The distinct cells, and each row's position among them: -1 for a missing one."""
    if isinstance(cells.dtype, pd.CategoricalDtype):
        codes, seen = cells.cat.codes.to_numpy(np.intp), np.zeros(len(cells.cat.categories) + 1, bool)
        seen[codes] = True
        if seen[:-1].all():
            return codes, cells.cat.categories.tolist()
    if cells.dtype == object and pd.api.types.infer_dtype(cells, skipna=True) != "string":
        # True equals 1 and a list has no hash, so each stands for itself.
        cells = pd.Series([_Odd(c) if isinstance(c, bool | list | dict) else c for c in cells], dtype=object)
    codes, distinct = pd.factorize(cells)
    return codes, [cell.value if isinstance(cell, _Odd) else cell for cell in distinct.tolist()]


@dataclass(eq=False)
class _Odd:
    value: object


def as_text(cell: object) -> str:
    """A cell as text, without stray spaces; a whole number has no decimals."""
    if isinstance(cell, str):
        return (
            cell.strip()
            if cell.isascii()
            else unicodedata.normalize("NFC", cell.replace("\xa0", " ")).strip(_UNSEEN).strip()
        )
    if isinstance(cell, list | dict):
        raise ValueError("is a list or an object. Give one value for each cell")
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def shown(cell: object) -> str:
    """A cell as a message quotes it."""
    text = repr(cell) if isinstance(cell, str) else str(cell)
    return text if len(text) <= 60 else f"{text[:57]}..."


def figure(value: float) -> str:
    """A count or a rate as a message prints it."""
    return number(value)
