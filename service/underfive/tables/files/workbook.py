"""Excel workbooks, old and new."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from underfive.errors import Notice, UnderfiveError, listing, suggestion
from underfive.settings import check_limit
from underfive.tables.files.layout import find_header, footnote_notices, footnotes, known_headings
from underfive.tables.files.options import ReadOptions
from underfive.tables.files.packing import Content, check_size, unreadable, zip_entries
from underfive.tables.files.source import FileSource, Wanted
from underfive.tables.names import find_column

BYTES_PER_CELL = 32
"""What the reader sets aside for each cell between a sheet's first and last, filled or not."""

_FILLED_CELL = re.compile(rb"""[<:]c\s[^<>]*?\br=["']([A-Za-z]{1,7})(\d{1,10})["'][^<>]*(?<!/)>""")


class WorkbookSource(FileSource):
    """One sheet, read whole."""

    def __init__(self, content: Content, options: ReadOptions) -> None:
        super().__init__(content, options)
        data = content.whole()
        with _damage_named(self.field):
            if data.startswith(b"PK"):
                _check_extent(data, self.field)
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
            self.sheets = [sheet.name for sheet in sheets]
            name = self._choose(book, [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible])
            rows, merged = self._cells(book, name), book.get_sheet_by_name(name).merged_cell_ranges or []
        header = find_header(rows, options.header_row, self.field)
        below, notes = footnotes(rows[header.body_row :][-200:], len(header.names))
        rows = rows[: len(rows) - below]
        for (top, left), (bottom, _) in merged:
            if header.body_row <= top < len(rows) and left < len(header.names):
                # Only labels: a figure merged over several rows is their sum, not the value of each.
                for row in rows[top + 1 : bottom + 1] if isinstance(rows[top][left], str) else ():
                    row[left] = rows[top][left]
        self._frame = _frame(rows, header.body_row, header.names)
        self.names, self.row_count = header.names, len(self._frame)
        self.notices += header.notices(self.field) + footnote_notices(notes, self.field)
        self.options = self.options.model_copy(update={"sheet": name, "header_row": header.first_row + 1})

    def chunks(self, wanted: Wanted) -> Iterator[pd.DataFrame]:
        yield self._frame[list(wanted)]

    def first_rows(self) -> pd.DataFrame:
        return self._frame

    def _choose(self, book: CalamineWorkbook, visible: list[str]) -> str:
        if name := find_column(self.options.sheet or self.field, self.sheets):
            return name
        if asked := self.options.sheet:
            raise unreadable(self.field, f"It has no sheet {asked!r}. {suggestion(asked, self.sheets)}", "sheet")
        filled = [name for name in visible if book.get_sheet_by_name(name).height]
        if not filled:
            raise unreadable(self.field, "It is empty.")
        if len(filled) == 1:
            return filled[0]
        known = (name for name in filled if known_headings(self._cells(book, name, 50)) > 1)
        wide = (name for name in filled if book.get_sheet_by_name(name).width > 1)
        name = next(chain(known, wide, filled))
        others = listing([repr(other) for other in filled if other != name])
        message = f'{self.field} was read from the sheet {name!r}. To read another ({others}), set "sheet".'
        self.notices.append(Notice("assumed_format", message))
        return name

    def _cells(self, book: CalamineWorkbook, name: str, rows: int | None = None) -> list[list[Any]]:
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        check_limit("max_columns", last_column + 1, "columns", self.field)
        check_size("max_in_memory_bytes", (last_row + 1) * (last_column + 1) * BYTES_PER_CELL, self.field)
        return sheet.to_python(skip_empty_area=False, nrows=rows)


def _frame(rows: list[list[Any]], first: int, names: list[str]) -> pd.DataFrame:
    body = {
        number: [None if isinstance(cell, str) and not cell.strip() else cell for cell in row[: len(names)]]
        for number, row in enumerate(rows[first:], first + 1)
    }
    filled = {number: row for number, row in body.items() if row.count(None) < len(row)}
    return pd.DataFrame(list(filled.values()), pd.Index(filled, dtype=int), names, dtype=object)


def _check_extent(data: bytes, field: str) -> None:
    """Refuse a workbook that is small only while packed, or has a stray cell so far out that the sheet is vast."""
    entries = zip_entries(io.BytesIO(data), field)
    if not any(entry.filename.lower() == "xl/workbook.xml" for entry in entries):
        raise unreadable(field, "It is not an xlsx workbook. Save it as xlsx or CSV.")
    check_size("max_in_memory_bytes", sum(entry.file_size for entry in entries), field)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for entry in entries:
            letters, last_row = set(), 0
            for cell in _FILLED_CELL.finditer(archive.read(entry)):
                letters.add(cell[1])
                last_row = max(last_row, int(cell[2]))
            columns = max(map(_column_number, letters), default=0)
            check_size("max_in_memory_bytes", last_row * columns * BYTES_PER_CELL, field)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


@contextmanager
def _damage_named(field: str) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # The reader is written in Rust, and its panics derive from BaseException.
        if isinstance(error, UnderfiveError) or not (isinstance(error, Exception) or "Panic" in type(error).__name__):
            raise
        raise unreadable(field, "The workbook is damaged or has a password. Open it and save it again.") from None
