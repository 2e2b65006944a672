"""The kinds of column that a table can declare, and how each reads its cells."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from underfive.errors import Answer, suggestion
from underfive.tables.cells.ages import age_label
from underfive.tables.cells.dates import decimal_year
from underfive.tables.cells.marks import DASHES, SUPPRESSED
from underfive.tables.cells.text import as_text as as_text
from underfive.tables.cells.text import shown as shown
from underfive.tables.layout.headings import without_accents
from underfive.vocabulary.messages import joined, msg, number

Mask = NDArray[np.bool_]
LARGEST = 1e15
SMALLEST = 1e-30
"""Anything nearer to zero is read as zero, because its square or its inverse could overflow."""
LONGEST_TEXT = 500


@dataclass(frozen=True)
class Problem:
    """Rows that share one fault. `describe` words it for the row at a given position."""

    rows: Mask
    code: str
    column: str | None
    describe: Callable[[int], str]
    unknown: Callable[[int], "Unknown"] | None = None
    """The cell of the row at a given position, where the fault was found before the column was read."""


@dataclass(frozen=True)
class Unknown:
    """A cell whose number is not known, and why."""

    code: str
    why: str
    accepted: bool = False
    """Whether the user said that it is unknown. Its estimates are then left empty, even without `on_invalid`."""
    field: str | None = None
    """The part of a join that it comes from."""
    row: int | None = None
    answers: tuple[Answer, ...] = ()


@dataclass(frozen=True)
class OtherStyle:
    """A number with the other decimal mark than its file's, kept from passing as a number after all."""

    text: str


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
    shares: bool = False
    """Whether it is read from an alias even where `columns` gives that heading another role."""
    not_headed: tuple[str, ...] = ()
    """Headings that are never this column, in exactly this letter case, as `Lx` is not `lx`."""
    sought: bool = False
    """Whether a usual heading is looked for as if the column were required."""

    numeric = False

    def parse(self, cell: object) -> str | float:
        """One cell's value. Raises ValueError with a message whose first sentence begins with the cell."""
        raise NotImplementedError

    def schema(self) -> dict[str, Any]:
        """The JSON schema of one cell."""
        return {"type": ["string", "number"]}

    def read(self, cells: pd.Series) -> Cells:
        """Read a whole column, parsing each distinct cell once."""
        codes, distinct = distinct_cells(cells)
        parsed: list[Any] = [None] * (len(distinct) + 1)  # the last serves code -1, a missing cell
        faults: dict[str, dict[int, Unknown]] = {}
        for index, cell in enumerate(distinct):
            if isinstance(cell, Unknown):
                if not (cell.accepted and self.blank):
                    faults.setdefault(cell.code, {})[index] = cell
                continue
            try:
                parsed[index] = None if isinstance(cell, str) and not cell.strip() else self.parse(cell)
            except ValueError as error:
                faults.setdefault("invalid_value", {})[index] = Unknown(
                    "invalid_value", joined([self.name, error.args[0]])
                )
        problems = [self._problem(code, found, codes) for code, found in faults.items()]
        bad = np.logical_or.reduce([p.rows for p in problems]) if problems else np.zeros(len(codes), bool)
        values: Any
        if self.numeric:
            values = np.array(parsed, float)[codes]
        else:
            recoded, labels = pd.factorize(np.array(parsed, object))
            narrow = recoded.astype(np.int16 if len(labels) < 2**15 - 1 else np.int32)
            values = pd.Categorical.from_codes(narrow.take(codes), pd.Index(labels, dtype=object), validate=False)
        return Cells(values, pd.isna(values) & ~bad, problems)

    def _problem(self, code: str, cells: Mapping[int, Unknown], codes: NDArray[np.intp]) -> Problem:
        rows = np.isin(codes, list(cells))
        return Problem(rows, code, self.name, lambda row: cells[codes[row]].why, lambda row: cells[codes[row]])


@dataclass(frozen=True)
class Text(Column):
    """A name or a code. A number is read as text."""

    def parse(self, cell: object) -> str:
        text = as_text(cell)
        if len(text) > LONGEST_TEXT:
            message = msg(
                "{cell} is longer than {limit} characters. Check that this is the right column.",
                cell=shown(cell),
                limit=LONGEST_TEXT,
            )
            raise ValueError(message)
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
        raise ValueError(msg("{cell} is not known. {hint}", cell=shown(cell), hint=suggestion(word, self.choices)))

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
        if isinstance(cell, OtherStyle):
            raise ValueError(
                msg("{cell} does not have the same decimal mark as the rest of the file.", cell=shown(cell.text))
            )
        if math.isnan(number) and str(cell).strip() in DASHES:
            raise ValueError(
                msg(
                    "{cell} may mean zero or not known, and no total in the table shows which. "
                    'Say which with "zero_marks" or "blank_marks".',
                    cell=shown(cell),
                )
            )
        if math.isnan(number) and SUPPRESSED.fullmatch(str(cell).strip()):
            raise ValueError(
                msg(
                    "{cell} is not a number, but a mark for a figure that is suppressed or not available. "
                    'To estimate the other areas, set "on_invalid": "skip".',
                    cell=shown(cell),
                )
            )
        if math.isnan(number):
            raise ValueError(
                msg("{cell} is not a number. Write digits only, with a point for decimals.", cell=shown(cell))
            )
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

    def _why_not(self, value: float) -> str:
        if value < self.minimum == 0:
            rule = msg("{column} is {value}, but can't be negative.", column=self.name, value=figure(value))
        elif value < self.minimum:
            rule = msg(
                "{column} is {value}, but must be at least {limit}.",
                column=self.name,
                value=figure(value),
                limit=figure(self.minimum),
            )
        elif value > self.maximum:
            rule = msg(
                "{column} is {value}, but must be at most {limit}.",
                column=self.name,
                value=figure(value),
                limit=figure(self.maximum),
            )
        else:
            rule = msg("{column} is {value}, but must be a whole number.", column=self.name, value=figure(value))
        return joined([rule, msg("Check the value and its unit.")])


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


def figure(value: float) -> str:
    """A count or a rate as a message prints it."""
    return number(value)
