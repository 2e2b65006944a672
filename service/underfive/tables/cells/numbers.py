"""Numbers as people write them in files: with decimal commas, and with points, commas or spaces between thousands."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from underfive.errors import InvalidInput, Notice
from underfive.tables.schema.columns import OtherStyle, distinct_cells, figure
from underfive.vocabulary.messages import msg

MISSING = ("", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None", ".", "..", "...", "…")
"""What programs and statistical tables write for a number that is not known."""

_SPACES = " \u00a0\u202f\u2009'’"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    in_threes = rf"[1-9]\d{{0,2}}(?:(?:[{thousands}]\d{{3}})+|(?:[{_SPACES}]\d{{3}})+)"
    grouped = rf"{in_threes}|[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    return re.compile(rf"[-+−]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {
    mark: str.maketrans({**dict.fromkeys(_SPACES + other), mark: ".", "−": "-"}) for mark, other in (".,", ",.")
}


def marks_that_fit(text: str) -> str:
    """The decimal marks with which the text is a number: none, one or both."""
    return "".join(mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text))


@dataclass
class NumberStyle:
    """How one file writes numbers. The decimal mark is the user's word, or what some number in the file proves."""

    field_name: str
    decimal: str | None = None
    comma_separated: bool = False
    """Whether commas part the columns, which makes a decimal point far likelier than a point between thousands."""
    notices: list[Notice] = field(default_factory=list)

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

    def read(self, columns: Mapping[str, pd.Series]) -> dict[str, pd.Series]:
        """The columns with their text as numbers. Text that is no number stays, for the column's own check."""
        texts = {name: distinct_cells(cells) for name, cells in columns.items() if cells.dtype.kind == "O"}
        self.settle(cell for _, distinct in texts.values() for cell in distinct)
        read = dict(columns)
        for name, (codes, distinct) in texts.items():
            if not self.decimal:
                self._refuse_doubt(columns[name], codes, distinct)
            values = np.array([*map(self._number, distinct), np.nan], object)
            if all(type(value) is float for value in values):
                values = values.astype(float)
            read[name] = pd.Series(values[codes], columns[name].index, values.dtype)
        return read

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
        raise InvalidInput.of("ambiguous_number", message, field=f"{self.field_name}.decimal", row=row)
