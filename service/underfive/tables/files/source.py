"""What the readers of all formats have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from underfive.errors import Notice
from underfive.tables.cells.marks import DASH_IS_ZERO
from underfive.tables.cells.numbers import NumberStyle
from underfive.tables.files.extent import Extent
from underfive.tables.files.layout import Header
from underfive.tables.files.options import ReadOptions
from underfive.tables.files.packing import Content
from underfive.tables.layout.meaning import Meaning, meaning_of_titles
from underfive.tables.schema.columns import Column

Wanted = Mapping[str, Column | None]
PREVIEW_ROWS = 10


class FileSource(ABC):
    """The cells of one file. Opening it reads as little as the format allows."""

    names: list[str]

    def __init__(self, content: Content, options: ReadOptions) -> None:
        self.content, self.field = content, content.field
        self.options = options.model_copy(update={"member": content.member})
        """The options as given, and as worked out so far."""
        self.numbers = NumberStyle(self.field, options.decimal)
        self.notices: list[Notice] = self.numbers.notices
        self.sheets: list[str] = []
        self.row_count: int | None = None
        self.titles: list[str] = []
        self.other_tables: list[dict[str, Any]] = []
        """The options that read the file's other sheets, and the table below this one."""

    @property
    def about(self) -> Meaning:
        """What the titles say of the numbers, or else the sheet's name."""
        return meaning_of_titles(self.titles).under(meaning_of_titles([self.options.sheet or ""]))

    def _found(self, header: Header, extent: Extent) -> None:
        """Keep what was learnt from the lines around the table."""
        self.names, self.titles = header.names, header.titles
        self.options = self.options.model_copy(update={"header_row": header.first_row + 1})
        self.notices += header.notices(self.field) + extent.notices(self.field)
        self.numbers.dash_is_zero = any(DASH_IS_ZERO.search(line) for line in (*header.titles, *extent.notes))
        if extent.next_table:
            sheet = {"sheet": self.options.sheet} if self.options.sheet else {}
            self.other_tables.insert(0, sheet | {"header_row": extent.next_table + 1})

    @abstractmethod
    def chunks(self, wanted: Wanted) -> Iterator[pd.DataFrame]:
        """The wanted columns, in pieces whose index holds the file's own row numbers."""

    @abstractmethod
    def first_rows(self) -> pd.DataFrame:
        """At least the rows of a preview, with every column."""


def rows_per_chunk(columns: int, cells: int = 900_000) -> int:
    """How many rows to read at once, so that the parser's buffers stay small enough to be reused."""
    return max(min(cells // max(columns, 1), 250_000), 1)
