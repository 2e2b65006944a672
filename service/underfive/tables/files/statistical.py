"""Stata and SPSS files."""

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import IO, Any

import pandas as pd

from underfive import progress
from underfive.settings import check_limit
from underfive.tables.files.options import ReadOptions
from underfive.tables.files.packing import Content, reading, unreadable
from underfive.tables.files.source import PREVIEW_ROWS, FileSource, Wanted
from underfive.tables.schema.columns import Choice, Column, Text, as_text
from underfive.vocabulary.messages import msg

CELLS_IN_A_PIECE = 900_000
"""A compressed SPSS file is unpacked from its start for each piece, so pieces are as large as memory allows."""


class StatisticalSource(FileSource):
    """Only the wanted variables are read. Columns of text take the value labels, and columns of numbers the codes."""

    def __init__(self, content: Content, options: ReadOptions) -> None:
        super().__init__(content, options)
        self._is_stata = content.format() == "stata"
        with content.seekable() as stream:
            _, about = self._read(stream, metadataonly=True)
            check_limit("max_columns", len(about.column_names), msg("columns"), self.field)
            self._first, _ = self._read(stream, row_limit=PREVIEW_ROWS)
        if not all(about.column_names):
            raise unreadable(self.field, msg("One of its variables has no name. Save it again."))
        self.names, self.row_count = list(about.column_names), about.number_rows
        self._labels: dict[str, dict[Any, str]] = about.variable_value_labels

    def first_rows(self) -> pd.DataFrame:
        return self._first

    def chunks(self, wanted: Wanted) -> Iterator[pd.DataFrame]:
        size, done = max(CELLS_IN_A_PIECE // max(len(wanted), 1), 1), 0
        with self.content.seekable() as stream:
            while self.row_count is None or done < self.row_count:
                frame, _ = self._read(stream, usecols=list(wanted), row_offset=done, row_limit=size)
                frame.index += done + 1
                yield pd.DataFrame({n: _labelled(frame[n], self._labels.get(n, {}), c) for n, c in wanted.items()})
                if len(frame) < size:
                    return
                done += size
                progress.report(done / (self.row_count or 2 * done), reading(self.field))

    def _read(self, stream: IO[bytes], **how: Any) -> tuple[pd.DataFrame, Any]:
        import pyreadstat

        read = pyreadstat.read_dta if self._is_stata else pyreadstat.read_sav
        stream.seek(0)
        try:
            with warnings.catch_warnings(action="ignore"):
                frame, about = read(stream, encoding=self.options.encoding, **how)
        except (
            pyreadstat.ReadstatError,
            pyreadstat.PyreadstatError,
            ValueError,
            LookupError,
            OverflowError,
            TypeError,
        ):
            why = msg(
                "The {format} file is damaged or cut short, or its text is not in the encoding that it states. "
                'Save it again, or set "encoding".',
                format="Stata" if self._is_stata else "SPSS",
            )
            raise unreadable(self.field, why) from None
        return frame, about


def _labelled(cells: pd.Series, labels: Mapping[Any, str], column: Column | None) -> pd.Series:
    if not labels or column is None or column.numeric:
        return cells
    codes, distinct = pd.factorize(cells)
    uses = Counter(labels.values())
    texts = [_label(code, labels.get(code), column, uses) for code in distinct.tolist()]
    return pd.Series([*texts, None], dtype=object).take(codes).set_axis(cells.index)


def _label(code: object, label: str | None, column: Column, uses: Mapping[str, int]) -> object:
    if not label or not label.strip():
        return code
    if isinstance(column, Text):
        # Two districts with one label are still two districts.
        return label if uses[label] == 1 else f"{label} ({as_text(code)})"
    # A label in a language that we don't know leaves the survey's usual code to go by.
    return code if isinstance(column, Choice) and not _reads(column, label) and _reads(column, code) else label


def _reads(column: Column, cell: object) -> bool:
    try:
        column.parse(cell)
    except ValueError:
        return False
    return True
