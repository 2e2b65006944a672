"""Writes sheets that can be read as they open: a fixed header, fitting widths, and sensible decimals."""

import datetime
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import xlsxwriter

from underfive.exports.rows import Rows, columns_of, in_one_cell

ROWS_IN_A_SHEET = 1_048_575
LONGEST_NAME = 31
WIDEST_COLUMN = 90
ROWS_MEASURED = 2000
TEXT = "@"


@dataclass(frozen=True)
class Sheet:
    """A table to write. One with more rows than Excel allows runs on into further sheets."""

    name: str
    rows: Rows
    columns: Sequence[str] = ()
    rounded: bool = True
    """Whether to show few decimals. The cells hold every digit either way."""


def workbook(sheets: Iterable[Sheet], title: str, created: datetime.datetime) -> bytes:
    """The sheets as an xlsx file. Text is always written as text, never as a formula, a link or a number."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"constant_memory": True, "use_zip64": True}) as book:
        book.set_properties({"title": title, "created": created})
        for sheet in sheets:
            for start in range(0, max(len(sheet.rows), 1), ROWS_IN_A_SHEET):
                page = book.add_worksheet(_free_name(sheet.name, [name.lower() for name in book.sheetnames]))
                _fill(book, page, sheet, sheet.rows[start : start + ROWS_IN_A_SHEET])
    return buffer.getvalue()


def _free_name(name: str, taken: list[str]) -> str:
    endings = ("", *(f" ({number})" for number in range(2, len(taken) + 2)))
    names = (name[: LONGEST_NAME - len(ending)] + ending for ending in endings)
    return next(name for name in names if name.lower() not in taken)


def _fill(book: Any, page: Any, sheet: Sheet, rows: Rows) -> None:
    columns = sheet.columns or columns_of(rows)
    heading, plain = {"bold": True, "bottom": 1, "bg_color": "#E8EEF4"}, book.add_format()
    for at, name in enumerate(columns):
        width, style = _look(name, [row.get(name) for row in rows[:ROWS_MEASURED]], sheet.rounded)
        page.set_column(at, at, width, book.add_format(style))
        # A heading stands over its numbers, clear of the filter's button.
        over_numbers = {} if "align" in style else {"align": "right", "indent": 2}
        _write_text(page, 0, at, name, plain, book.add_format(heading | over_numbers))
    page.freeze_panes(1, int(bool(columns) and columns[0] == "area"))
    page.autofilter(0, 0, len(rows), max(len(columns) - 1, 0))
    page.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    for number, row in enumerate(rows, 1):
        for at, name in enumerate(columns):
            value = row.get(name)
            if isinstance(value, bool):
                page.write_boolean(number, at, value)
            elif isinstance(value, int | float):
                page.write_number(number, at, value)
            elif value:
                _write_text(page, number, at, value if isinstance(value, str) else in_one_cell(value), plain)


def _write_text(page: Any, row: int, column: int, text: str, plain: Any, *style: Any) -> None:
    if text.startswith("<r>"):
        # xlsxwriter takes such a string for ready-made XML. In two runs it is escaped like any other.
        page.write_rich_string(row, column, text[0], plain, text[1:], *style)
    else:
        page.write_string(row, column, text, *style)


def _look(name: str, values: list[Any], rounded: bool) -> tuple[float, dict[str, Any]]:
    """A column's width and format."""
    numbers = [abs(value) for value in values if isinstance(value, int | float)]
    texts = [
        value if isinstance(value, str) else in_one_cell(value)
        for value in values
        if value and isinstance(value, str | list | dict)
    ]
    width = max(len(name) + 4, *map(len, texts), len(f"{max(numbers):,.0f}") + 7 if numbers else 0)
    style: dict[str, Any] = {"valign": "top"}
    if texts:
        wraps = width > WIDEST_COLUMN and any(isinstance(value, str) for value in values)
        # As text, 007 and 1-4 stay as they are typed. Old Excel shows long cells in that format as ####.
        style |= {"align": "left", "text_wrap": wraps} | ({} if numbers or width > 255 else {"num_format": TEXT})
    elif numbers and rounded:
        style["num_format"] = _number_format(name, numbers)
    return min(width, WIDEST_COLUMN) + 1, style


def _number_format(name: str, numbers: list[float]) -> str:
    if name.endswith("date"):
        return "0.00"
    if all(float(number).is_integer() for number in numbers) and name not in ("value", "se", "lower", "upper"):
        return "0" if max(numbers) < 10_000 else "#,##0"
    largest = max(numbers)
    return "#,##0.0" if largest >= 10 else "0.00" if largest > 1 else "0.00000"
