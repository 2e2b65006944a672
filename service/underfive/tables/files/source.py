"""What the readers of all formats have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping

import pandas as pd

from underfive.errors import Notice
from underfive.tables.cells.numbers import NumberStyle
from underfive.tables.files.options import ReadOptions
from underfive.tables.files.packing import Content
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

    @abstractmethod
    def chunks(self, wanted: Wanted) -> Iterator[pd.DataFrame]:
        """The wanted columns, in pieces whose index holds the file's own row numbers."""

    @abstractmethod
    def first_rows(self) -> pd.DataFrame:
        """At least the rows of a preview, with every column."""


def rows_per_chunk(columns: int, cells: int = 900_000) -> int:
    """How many rows to read at once, so that the parser's buffers stay small enough to be reused."""
    return max(min(cells // max(columns, 1), 250_000), 1)
