"""One table of a result as CSV."""

import csv
import io
from collections.abc import Mapping
from typing import Any

from underfive.exports.rows import Rows, columns_of, in_one_cell, main_table, rows_of
from underfive.tables.cells.formulas import guarded


def to_csv(result: Mapping[str, Any], table: str | None = None) -> bytes:
    """`estimates`, `warnings` or a table of `details`. By default the estimates, or the method's main table."""
    table = table or main_table(result)
    rows = rows_of(result, table)
    return rows_as_csv(rows, columns_of(rows, table))


def rows_as_csv(rows: Rows, columns: list[str]) -> bytes:
    """Rows with commas and decimal points, in UTF-8."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(map(guarded, columns))
    writer.writerows([_cell(row.get(name)) for name in columns] for row in rows)
    text = buffer.getvalue()
    # Excel needs the byte-order mark to read anything beyond ASCII; where there is none, programs are spared it.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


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
