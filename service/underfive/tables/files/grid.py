"""A page of cells that is held whole: a sheet, or text aligned by spaces."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from underfive.tables.cells.numbers import is_figure
from underfive.tables.files.extent import find_extent
from underfive.tables.files.layout import find_header
from underfive.tables.files.source import FileSource, Wanted

Merged = Sequence[tuple[tuple[int, int], tuple[int, int]]]
"""The first and last cell of each merged range, as row and column."""


class GridSource(FileSource):
    """The table on one page."""

    def chunks(self, wanted: Wanted) -> Iterator[pd.DataFrame]:
        yield self._frame[list(wanted)]

    def first_rows(self) -> pd.DataFrame:
        return self._frame

    def _take(self, rows: list[list[Any]], merged: Merged = ()) -> None:
        header = find_header(rows, self.options.header_row, self.field)
        extent = find_extent(rows, header, self.options.last_row)
        rows = rows[: extent.end]
        for (top, left), (bottom, _) in merged:
            # A figure merged over several rows is their sum, not the value of each.
            if header.body_row <= top < len(rows) and left < len(header.names) and not is_figure(rows[top][left]):
                for row in rows[top + 1 : bottom + 1]:
                    row[left] = rows[top][left]
        frame = _frame(rows, header.body_row, header.names)
        self._frame = frame.drop(index=[row + 1 for row in extent.repeats], errors="ignore")
        self.row_count = len(self._frame)
        self._found(header, extent)


def _frame(rows: list[list[Any]], first: int, names: list[str]) -> pd.DataFrame:
    body = {
        number: [None if isinstance(cell, str) and not cell.strip() else cell for cell in row[: len(names)]]
        for number, row in enumerate(rows[first:], first + 1)
    }
    filled = {number: row for number, row in body.items() if row.count(None) < len(row)}
    return pd.DataFrame(list(filled.values()), pd.Index(filled, dtype=int), names, dtype=object)
