"""Excel workbooks, old and new."""

import io
import math
import pickle
import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

import pandas as pd

from underfive.errors import Notice, listing, suggestion
from underfive.settings import current
from underfive.tables.cells.numbers import marks_that_fit
from underfive.tables.files import workbook_process
from underfive.tables.files.layout import find_header, footnote_notices, footnotes, known_headings
from underfive.tables.files.options import ReadOptions
from underfive.tables.files.packing import Content, check_size, unreadable, zip_entries
from underfive.tables.files.source import FileSource, Wanted
from underfive.vocabulary.messages import msg

PATIENCE_SECONDS = 600


@dataclass(frozen=True)
class _Sheet:
    name: str
    named: bool
    rows: list[list[Any]]
    merged: list[tuple[tuple[int, int], tuple[int, int]]]
    whole: bool


class WorkbookSource(FileSource):
    """One sheet, read whole."""

    def __init__(self, content: Content, options: ReadOptions) -> None:
        super().__init__(content, options)
        data = content.whole()
        if data.startswith(b"PK"):
            _check_parts(data, self.field)
        sheets = _sheets(data, options.sheet or self.field, self.field)
        self.sheets = [sheet.name for sheet in sheets]
        sheet = self._choose(sheets)
        if not sheet.whole:
            sheet = _sheets(data, sheet.name, self.field)[self.sheets.index(sheet.name)]
        header = find_header(sheet.rows, options.header_row, self.field)
        below, notes = footnotes(sheet.rows[header.body_row :][-200:], len(header.names))
        rows = sheet.rows[: len(sheet.rows) - below]
        for (top, left), (bottom, _) in sheet.merged:
            if header.body_row <= top < len(rows) and left < len(header.names) and _is_label(rows[top][left]):
                for row in rows[top + 1 : bottom + 1]:
                    row[left] = rows[top][left]
        self._frame = _frame(rows, header.body_row, header.names)
        self.names, self.row_count = header.names, len(self._frame)
        self.notices += header.notices(self.field) + footnote_notices(notes, self.field)
        self.options = self.options.model_copy(update={"sheet": sheet.name, "header_row": header.first_row + 1})

    def chunks(self, wanted: Wanted) -> Iterator[pd.DataFrame]:
        yield self._frame[list(wanted)]

    def first_rows(self) -> pd.DataFrame:
        return self._frame

    def _choose(self, sheets: list[_Sheet]) -> _Sheet:
        if named := [sheet for sheet in sheets if sheet.named]:
            return named[0]
        if asked := self.options.sheet:
            raise unreadable(
                self.field,
                msg("It has no sheet {name!r}. {hint}", name=asked, hint=suggestion(asked, self.sheets)),
                "sheet",
            )
        if not (filled := [sheet for sheet in sheets if sheet.rows]):
            raise unreadable(self.field, msg("It is empty."))
        known = (sheet for sheet in filled if known_headings(sheet.rows) > 1)
        chosen = next(chain(known, (sheet for sheet in filled if len(sheet.rows[0]) > 1), filled))
        if others := listing([repr(sheet.name) for sheet in filled if sheet is not chosen]):
            message = msg(
                '{table} was read from the sheet {name!r}. To read another ({others}), set "sheet".',
                table=self.field,
                name=chosen.name,
                others=others,
            )
            self.notices.append(Notice("assumed_format", message))
        return chosen


def _sheets(data: bytes, wanted: str, field: str) -> list[_Sheet]:
    request = pickle.dumps((data, wanted, current().max_in_memory_bytes))
    command = [sys.executable, "-P", workbook_process.__file__]
    try:
        done = subprocess.run(command, input=request, capture_output=True, timeout=PATIENCE_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise unreadable(field, msg("The workbook takes too long to open. Save the table as CSV.")) from None
    if done.returncode == workbook_process.TOO_LARGE or re.search(b"memory allocation|Cell limit", done.stderr):
        check_size("max_in_memory_bytes", math.inf, field)
    if done.returncode:
        raise unreadable(field, msg("The workbook is damaged or has a password. Open it and save it again."))
    return [_Sheet(**sheet) for sheet in pickle.loads(done.stdout)]


def _check_parts(data: bytes, field: str) -> None:
    entries = zip_entries(io.BytesIO(data), field)
    if not any(entry.filename.lower() == "xl/workbook.xml" for entry in entries):
        raise unreadable(field, msg("It is not an xlsx workbook. Save it as xlsx or CSV."))
    check_size("max_in_memory_bytes", sum(entry.file_size for entry in entries), field)


def _is_label(cell: object) -> bool:
    """A figure merged over several rows is their sum, not the value of each."""
    return isinstance(cell, str) and not marks_that_fit(cell.strip())


def _frame(rows: list[list[Any]], first: int, names: list[str]) -> pd.DataFrame:
    body = {
        number: [None if isinstance(cell, str) and not cell.strip() else cell for cell in row[: len(names)]]
        for number, row in enumerate(rows[first:], first + 1)
    }
    filled = {number: row for number, row in body.items() if row.count(None) < len(row)}
    return pd.DataFrame(list(filled.values()), pd.Index(filled, dtype=int), names, dtype=object)
