"""Numbers as people write them in files: with decimal commas, and with points, commas or spaces between thousands."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from underfive.errors import Answer, Fault, InvalidInput, Notice, listing
from underfive.tables.cells.marks import MISSING, stands_for_number, without_mark
from underfive.tables.cells.text import shown
from underfive.tables.schema.columns import OtherStyle, distinct_cells, figure
from underfive.tables.schema.common import COUNT_NAMES
from underfive.vocabulary.messages import msg

_SPACES = " \u00a0\u202f\u2009'’"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    in_threes = rf"[1-9]\d{{0,2}}(?:(?:[{thousands}]\d{{3}})+|(?:[{_SPACES}]\d{{3}})+)"
    grouped = rf"{in_threes}|[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    ungrouped = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
    return re.compile(rf"[-+−]?(?:(?:{grouped})(?:[{decimal}]\d*)?|{ungrouped})")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {
    mark: str.maketrans({**dict.fromkeys(_SPACES + other), mark: ".", "−": "-"}) for mark, other in (".,", ",.")
}


def marks_that_fit(text: str) -> str:
    """The decimal marks with which the text is a number: none, one or both."""
    return "".join(mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text))


def is_figure(cell: object) -> bool:
    """Whether a cell is a number, with or without a mark after it, or a mark in place of one."""
    if not isinstance(cell, str):
        return isinstance(cell, int | float | np.number) and not isinstance(cell, bool)
    return bool(marks_that_fit(without_mark(text := cell.strip()))) or stands_for_number(text)


@dataclass
class NumberStyle:
    """How one file writes numbers. The decimal mark is the user's word, or what some number in the file proves."""

    field_name: str
    decimal: str | None = None
    comma_separated: bool = False
    """Whether commas part the columns, which makes a decimal point far likelier than a point between thousands."""
    notices: list[Notice] = field(default_factory=list)
    dash_is_zero: bool = False
    """Whether a note or the totals have shown that a dash means none."""
    whole_counts: bool = False
    """Whether to take counts as whole numbers, where there is no second count to test them against."""

    def settle(self, cells: Iterable[object]) -> None:
        """Take the decimal mark from cells that can be read in one way only, such as `12,5` or `1,234,567`."""
        if self.decimal:
            return
        texts = (cell.strip() for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell))
        proofs = {marks: text for text in texts if len(marks := marks_that_fit(text)) == 1}
        if len(proofs) == 2:
            message = msg(
                "{table} has both {point!r}, with a decimal point, and {comma!r}, with a decimal comma. "
                'Write all numbers in one way, or set "decimal" to see the rows that differ.',
                table=self.field_name,
                point=proofs["."],
                comma=proofs[","],
            )
            raise InvalidInput.of("ambiguous_number", message, field=f"{self.field_name}.decimal")
        if proofs:
            self.decimal = next(iter(proofs))
        if self.decimal == ",":
            message = msg(
                '{table} was read with decimal commas, because it has {cell!r}. If that is wrong, set "decimal".',
                table=self.field_name,
                cell=proofs[","],
            )
            self.notices.append(Notice("assumed_format", message))

    def settle_by_counts(self, counts: Mapping[str, pd.Series]) -> None:
        """Take the mark in `58,167` for one between thousands, where the counts allow nothing else.

        As a decimal it would give more deaths than births, or would stand among whole numbers that are all small.
        """
        if self.decimal:
            return
        texts = {name: _number_texts(cells) for name, cells in counts.items() if cells.dtype.kind == "O"}
        self.settle(text for found in texts.values() for text in found)
        doubtful = {name: [text for text in found if "," in text or "." in text] for name, found in texts.items()}
        examples = [text for found in doubtful.values() for text in found]
        if self.decimal or len(marks := {"," if "," in text else "." for text in examples}) != 1:
            return
        mark = marks.pop()
        values = {name: _as_decimals(cells, mark) for name, cells in counts.items()}
        among_small = any(
            len(texts[name]) - len(found) >= 3 and np.nanmax(values[name]) < 1000
            for name, found in doubtful.items()
            if found
        )
        if self.whole_counts or among_small or _too_many_deaths(values):
            self.decimal = "." if mark == "," else ","
            message = msg(
                "In {table}, {cell!r} was read as a count with a mark between its thousands. "
                'If the mark is a decimal mark, set "decimal": "{mark}".',
                table=self.field_name,
                cell=examples[0],
                mark=mark,
            )
            self.notices.append(Notice("assumed_format", message))

    def read(self, columns: Mapping[str, pd.Series]) -> dict[str, pd.Series]:
        """The columns with their text as numbers. Text that is no number stays, for the column's own check."""
        texts = {name: distinct_cells(cells) for name, cells in columns.items() if cells.dtype.kind == "O"}
        texts = {name: (codes, self._unmarked(distinct)) for name, (codes, distinct) in texts.items()}
        self.settle(cell for _, distinct in texts.values() for cell in distinct)
        if texts:
            self.settle_by_counts({name: cells for name, cells in columns.items() if name in COUNT_NAMES})
        read = dict(columns)
        for name, (codes, distinct) in texts.items():
            if not self.decimal:
                self._refuse_doubt(columns[name], codes, distinct)
            values = np.array([*map(self._number, distinct), np.nan], object)
            if all(type(value) is float for value in values):
                values = values.astype(float)
            read[name] = pd.Series(values[codes], columns[name].index, values.dtype)
        return read

    def _unmarked(self, cells: list[object]) -> list[object]:
        bare = {c: without_mark(c.strip()) for c in cells if isinstance(c, str) and not c.strip()[-1:].isdecimal()}
        bare = {cell: text for cell, text in bare.items() if text != cell.strip() and marks_that_fit(text)}
        if not bare:
            return cells
        message = msg(
            "Marks after some numbers in {table} were ignored, such as {cells}. "
            "See the notes of the file for their meaning.",
            table=self.field_name,
            cells=listing([shown(cell) for cell in list(bare)[:3]]),
        )
        if not any(getattr(notice.message, "template", None) == message.template for notice in self.notices):
            self.notices.append(Notice("assumed_format", message))
        return [bare.get(cell, cell) if isinstance(cell, str) else cell for cell in cells]

    def _number(self, cell: object) -> object:
        if not isinstance(cell, str):
            return cell
        text, mark = cell.strip(), self.decimal or "."
        if _PATTERNS[mark].fullmatch(text):
            return float(text.translate(_TO_PYTHON[mark]))
        if text in MISSING:
            return np.nan
        return OtherStyle(text) if marks_that_fit(text) else cell

    def _refuse_doubt(self, cells: pd.Series, codes: np.ndarray, distinct: list[object]) -> None:
        numbers = {at: c.strip() for at, c in enumerate(distinct) if isinstance(c, str) and marks_that_fit(c.strip())}
        doubtful = [at for at, text in numbers.items() if "," in text or "." in text]
        if not doubtful:
            return
        text = numbers[doubtful[0]]
        if self.comma_separated and all("." in number for number in numbers.values()):
            message = msg(
                "In the column {column!r} of {table}, {cell!r} was read with a decimal point. "
                'If the point separates thousands, set "decimal": ",".',
                column=str(cells.name),
                table=self.field_name,
                cell=text,
            )
            self.notices.append(Notice("assumed_format", message))
            return
        row = int(cells.index[np.argmax(codes == doubtful[0])])
        point, comma = (figure(float(text.translate(_TO_PYTHON[mark]))) for mark in ".,")
        message = msg(
            "Row {row} of {table}: {cell!r} in the column {column!r} could be {point} or {comma}, and no other number "
            'shows which is right. Set "decimal": "." for {point}, or "decimal": "," for {comma}.',
            row=row,
            table=self.field_name,
            cell=text,
            column=str(cells.name),
            point=point,
            comma=comma,
        )
        answers = (Answer(point, {"decimal": "."}), Answer(comma, {"decimal": ","}))
        raise InvalidInput([Fault("ambiguous_number", message, f"{self.field_name}.decimal", row, None, answers)])


def _number_texts(cells: pd.Series) -> list[str]:
    texts = (without_mark(cell.strip()) for cell in distinct_cells(cells)[1] if isinstance(cell, str))
    return [text for text in texts if marks_that_fit(text)]


def _as_decimals(cells: pd.Series, mark: str) -> np.ndarray:
    codes, distinct = distinct_cells(cells)
    texts = [
        without_mark(str(cell).strip()).translate(_TO_PYTHON[mark]) if isinstance(cell, str) else str(cell)
        for cell in distinct
    ]
    values: np.ndarray = np.append(pd.to_numeric(pd.Series(texts, dtype=object), errors="coerce"), np.nan)[codes]
    return values


def _too_many_deaths(counts: Mapping[str, np.ndarray]) -> bool:
    deaths, births = counts.get("deaths"), counts.get("births", counts.get("population"))
    if deaths is None or births is None:
        return False
    if len(deaths) == len(births):
        return bool((deaths > births).any())
    return bool(np.nansum(deaths) / len(deaths) > np.nansum(births) / len(births))
