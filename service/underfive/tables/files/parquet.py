"""Parquet files, where pyarrow is installed."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from underfive import progress
from underfive.settings import check_limit
from underfive.tables.files.options import ReadOptions
from underfive.tables.files.packing import BLOCK_BYTES, Content, check_size, reading, unreadable
from underfive.tables.files.source import PREVIEW_ROWS, FileSource, Wanted, rows_per_chunk
from underfive.vocabulary.messages import msg


class ParquetSource(FileSource):
    """Only the wanted columns are read, a batch at a time."""

    def __init__(self, content: Content, options: ReadOptions) -> None:
        super().__init__(content, options)
        with self._opened() as file:
            about = file.metadata
            check_limit("max_columns", about.num_columns, msg("columns"), self.field)
            sizes = (about.row_group(group).total_byte_size for group in range(about.num_row_groups))
            check_size("max_unpacked_bytes", sum(sizes), self.field)
            self.names = [column.name for column in file.schema_arrow if not column.type.num_fields]
            self.row_count = about.num_rows
        if len(set(self.names)) < len(self.names):
            raise unreadable(self.field, msg("Two of its columns have the same name. Rename one."))

    def first_rows(self) -> pd.DataFrame:
        return next(self._batches(self.names, PREVIEW_ROWS), pd.DataFrame(columns=self.names))

    def chunks(self, wanted: Wanted) -> Iterator[pd.DataFrame]:
        for frame in self._batches(list(wanted), rows_per_chunk(len(wanted))):
            if frame.index[0] > 1:
                progress.report(frame.index[0] / (self.row_count or 1), reading(self.field))
            yield frame

    def _batches(self, names: list[str], rows: int) -> Iterator[pd.DataFrame]:
        done = 0
        with self._opened() as file:
            for batch in filter(len, file.iter_batches(rows, columns=names, use_threads=False)):
                batch.validate(full=True)
                frame = batch.replace_schema_metadata().to_pandas()
                yield frame.set_axis(pd.RangeIndex(done + 1, (done := done + len(frame)) + 1))

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        try:
            import pyarrow
            from pyarrow import parquet
        except ImportError:
            why = msg("Parquet needs an optional package. Install underfive[parquet], or save the table as CSV.")
            raise unreadable(self.field, why) from None
        with self.content.seekable() as stream:
            try:
                yield parquet.ParquetFile(stream, buffer_size=BLOCK_BYTES, pre_buffer=False)
            except (pyarrow.ArrowException, OSError, ValueError):
                raise unreadable(self.field, msg("The Parquet file is damaged or cut short. Save it again.")) from None
