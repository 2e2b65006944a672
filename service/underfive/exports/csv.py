"""One table of a result as CSV."""

import codecs
import csv
import io
import shutil
import tempfile
from collections.abc import Mapping
from itertools import chain, islice
from typing import Any, BinaryIO

from underfive.exports.rows import Rows, columns_of, in_one_cell, main_table, rows_of
from underfive.settings import MB
from underfive.tables.cells.formulas import guarded

ROWS_WRITTEN_AT_ONCE = 10_000


def to_csv(result: Mapping[str, Any], table: str | None = None) -> bytes:
    """`estimates`, `warnings` or a table of `details`. By default the estimates, or the method's main table."""
    write_csv(result, table, file := io.BytesIO())
    return file.getvalue()


def write_csv(result: Mapping[str, Any], table: str | None, file: BinaryIO) -> None:
    """As `to_csv`, into a file."""
    table = table or main_table(result)
    rows = rows_of(result, table)
    write_rows(rows, columns_of(rows, table), file)


def write_rows(rows: Rows, columns: list[str], file: BinaryIO) -> None:
    """Rows with commas and decimal points, in UTF-8."""
    with tempfile.SpooledTemporaryFile(8 * MB) as lines:
        cells = chain([map(guarded, columns)], ([_cell(row.get(name)) for name in columns] for row in rows))
        only_ascii = True
        while batch := list(islice(cells, ROWS_WRITTEN_AT_ONCE)):
            csv.writer(text := io.StringIO()).writerows(batch)
            only_ascii &= text.getvalue().isascii()
            lines.write(text.getvalue().encode())
        # Excel needs the byte-order mark to read anything beyond ASCII; where there is none, programs are spared it.
        file.write(b"" if only_ascii else codecs.BOM_UTF8)
        lines.seek(0)
        shutil.copyfileobj(lines, file)


def _cell(value: Any) -> object:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # 1.234 is a thousand and more in much of the world, and 1.2340 is not.
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | dict):
        value = in_one_cell(value) if value else ""
    return guarded(value) if isinstance(value, str) else value
