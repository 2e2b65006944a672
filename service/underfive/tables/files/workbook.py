"""Excel workbooks, old and new."""

import io
import math
import pickle
import re
import subprocess
import sys
from dataclasses import dataclass
from itertools import chain
from typing import Any

from underfive.errors import Notice, listing, suggestion
from underfive.settings import current
from underfive.tables.files import workbook_process
from underfive.tables.files.grid import GridSource, Merged
from underfive.tables.files.layout import ROWS_SEARCHED, known_headings
from underfive.tables.files.options import ReadOptions
from underfive.tables.files.packing import Content, check_size, unreadable, zip_entries
from underfive.tables.files.rows import is_data_row, texts_of
from underfive.tables.layout.meaning import meaning_of_titles
from underfive.vocabulary.messages import msg

PATIENCE_SECONDS = 600


@dataclass(frozen=True)
class _Sheet:
    name: str
    named: bool
    rows: list[list[Any]]
    merged: Merged
    whole: bool


class WorkbookSource(GridSource):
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
        self.options = self.options.model_copy(update={"sheet": sheet.name})
        self._take(sheet.rows, sheet.merged)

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
        tables = [
            sheet for sheet in filled if any(is_data_row(texts_of(row)) for row in sheet.rows[: 2 * ROWS_SEARCHED])
        ]
        known = (sheet for sheet in tables or filled if known_headings(sheet.rows) > 1 or _has_a_subject(sheet))
        chosen = next(chain(known, tables, (sheet for sheet in filled if len(sheet.rows[0]) > 1), filled))
        self.other_tables = [{"sheet": sheet.name} for sheet in tables if sheet is not chosen]
        if others := listing([repr(sheet.name) for sheet in filled if sheet is not chosen]):
            message = msg(
                '{table} was read from the sheet {name!r}. To read another ({others}), set "sheet".',
                table=self.field,
                name=chosen.name,
                others=others,
            )
            self.notices.append(Notice("other_tables", message))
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


def _has_a_subject(sheet: _Sheet) -> bool:
    """Whether the sheet's name or its first lines say that it counts births, deaths or people."""
    lines = [sheet.name, *(" ".join(texts_of(row)) for row in sheet.rows[:3])]
    return any(meaning_of_titles([line]).measure for line in lines)
