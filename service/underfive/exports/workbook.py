"""Writes sheets that can be read as they open: a fixed header, fitting widths, and sensible decimals."""

import datetime
import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, BinaryIO

from underfive.exports.rows import Rows, columns_of, in_one_cell

ROWS_IN_A_SHEET = 1_048_575
LONGEST_NAME = 31
WIDEST_COLUMN = 90
ROWS_MEASURED = 2000
WIDEST_HEADING = 22
TEXT, RATE, WHOLE_NUMBER, YEAR, PER_CENT = "@", "#,##0.0", "#,##0", "0", "0%"

_NOT_IN_A_NAME = re.compile(r"[][:*?/\\]|^'|'$")


@dataclass(frozen=True)
class Sheet:
    """A table to write. One with more rows than Excel allows runs on into further sheets."""

    name: str
    rows: Rows
    columns: Sequence[str] = ()
    rounded: bool = True
    """Whether to show few decimals. The cells hold every digit either way."""
    headings: Mapping[str, str] = field(default_factory=dict)
    """Plain words in place of the columns' names. A sheet that has them is for people."""
    formats: Mapping[str, str | None] = field(default_factory=dict)
    """Excel's number formats, for the columns where the numbers themselves would not suggest the right one."""
    hidden: bool = False


def write_workbook(sheets: Sequence[Sheet], title: str, created: datetime.datetime, file: BinaryIO) -> None:
    """The sheets as an xlsx file, which opens at the first one for people. Rows are not held in memory.

    Text is always written as text, never as a formula, a link or a number.
    """
    import xlsxwriter  # every command loads this module, and few write a workbook

    opening = next((sheet for sheet in sheets if sheet.headings), sheets[0])
    reserved = [sheet.name.lower() for sheet in sheets if not sheet.headings]
    with xlsxwriter.Workbook(file, {"constant_memory": True, "use_zip64": True}) as book:
        book.set_properties({"title": title, "created": created})
        for sheet in sheets:
            for start in range(0, max(len(sheet.rows), 1), ROWS_IN_A_SHEET):
                taken = [*(name.lower() for name in book.sheetnames), *(reserved if sheet.headings else ())]
                page = book.add_worksheet(_free_name(sheet.name, taken))
                _fill(book, page, sheet, sheet.rows[start : start + ROWS_IN_A_SHEET])
                if sheet.hidden:
                    page.hide()
                if sheet is opening and not start:
                    page.activate()


def _free_name(name: str, taken: list[str]) -> str:
    endings = ("", *(f" ({number})" for number in range(2, len(taken) + 2)))
    names = (_NOT_IN_A_NAME.sub(" ", name[: LONGEST_NAME - len(ending)]) + ending for ending in endings)
    return next(name for name in names if name.lower() not in taken)


def _fill(book: Any, page: Any, sheet: Sheet, rows: Rows) -> None:
    columns, plain = sheet.columns or columns_of(rows), book.add_format()
    _write_headings(book, page, sheet, columns, rows[:ROWS_MEASURED])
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


def _write_headings(book: Any, page: Any, sheet: Sheet, columns: Sequence[str], sample: Rows) -> None:
    """The first row, and each column's width and format. Plain headings run over several lines."""
    look = {"bold": True, "bottom": 1, "bg_color": "#E8EEF4", "text_wrap": bool(sheet.headings), "valign": "top"}
    titles = [sheet.headings.get(name, name) for name in columns]
    lines = [textwrap.wrap(title, WIDEST_HEADING) if sheet.headings else [title] for title in titles]
    if sheet.headings:
        page.set_row(0, 15 * max(map(len, lines)) + 4)
        page.set_tab_color("#14628F")
        page.set_landscape()
        page.fit_to_pages(1, 0)
        page.repeat_rows(0)
    for at, name in enumerate(columns):
        width, style = _look(name, max(map(len, lines[at])), [row.get(name) for row in sample], sheet.rounded)
        style |= {"num_format": sheet.formats[name]} if sheet.formats.get(name) else {}
        page.set_column(at, at, width, book.add_format(style))
        # A heading stands over its numbers, clear of the filter's button.
        over_numbers = {} if "align" in style else {"align": "right", "indent": 2}
        _write_text(page, 0, at, titles[at], book.add_format(), book.add_format(look | over_numbers))


def _write_text(page: Any, row: int, column: int, text: str, plain: Any, *style: Any) -> None:
    if text.startswith("<r>"):
        # xlsxwriter takes such a string for ready-made XML. In two runs it is escaped like any other.
        page.write_rich_string(row, column, text[0], plain, text[1:], *style)
    else:
        page.write_string(row, column, text, *style)


def _look(name: str, heading_width: int, values: list[Any], rounded: bool) -> tuple[float, dict[str, Any]]:
    """A column's width and format."""
    numbers = [abs(value) for value in values if isinstance(value, int | float)]
    texts = [
        value if isinstance(value, str) else in_one_cell(value)
        for value in values
        if value and isinstance(value, str | list | dict)
    ]
    width = max(heading_width + 4, *map(len, texts), len(f"{max(numbers):,.0f}") + 7 if numbers else 0)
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
    if name in ("year", "first", "last"):
        return YEAR
    if all(float(number).is_integer() for number in numbers) and name not in ("value", "se", "lower", "upper"):
        return "0" if max(numbers) < 10_000 else "#,##0"
    largest = max(numbers)
    return "#,##0.0" if largest >= 10 else "0.00" if largest > 1 else "0.00000"
