"""CSV and TSV. The first lines tell the layout; pandas then reads the body in pieces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import islice

import numpy as np
import pandas as pd

from underfive.errors import InvalidInput
from underfive.settings import MB, current
from underfive.tables.cells.formulas import unguarded
from underfive.tables.cells.marks import MISSING
from underfive.tables.files.aligned import AlignedSource, aligned_rows
from underfive.tables.files.extent import Extent, find_extent, footnote_notices, footnotes
from underfive.tables.files.layout import find_header, known_headings
from underfive.tables.files.options import ReadOptions
from underfive.tables.files.packing import Content, unreadable
from underfive.tables.files.source import FileSource, Wanted, rows_per_chunk
from underfive.tables.files.text import Decoding
from underfive.tables.schema.columns import Number, shown
from underfive.vocabulary.messages import joined, msg

SEPARATORS = ("\t", ";", "|", ",")
HEAD_ROWS = 1100
HEAD_BYTES = 4 * MB
TAIL_BYTES = 16_384
NO_DECIMALS = "\x01"
"""A decimal mark for pandas while the file's is unknown: whole numbers are parsed, and the rest stay text."""
NO_THOUSANDS = "\x02"
"""A thousands mark that no file has. Given any, pandas leaves the labels of a categorical column as text."""

_SEPARATOR_LINE = re.compile(r'"?sep=([,;\t|])"?[,;\t|]*\s*?[\r\n]')
_QUOTES = msg("Look for a quotation mark that is never closed.")


def text_source(content: Content, options: ReadOptions) -> FileSource:
    """The reader for a text file, by what stands between its columns."""
    decoding = Decoding(content.field, options.encoding)
    lines = _first_lines(decoding.utf8(content.blocks()))
    if (separator := options.separator or _separator(lines)) == " ":
        return AlignedSource(content, options)
    return DelimitedSource(content, options, decoding, lines, separator)


class DelimitedSource(FileSource):
    """A text file with a separator between its columns."""

    def __init__(
        self, content: Content, options: ReadOptions, decoding: Decoding, lines: list[str], separator: str
    ) -> None:
        super().__init__(content, options)
        self._decoding, self._separator = decoding, separator
        self._is_large = len(lines) > HEAD_ROWS
        self._is_padded = not self._is_large or any(f"{self._separator} " in line for line in lines)
        """Whether to skip spaces before cells, which slows pandas by a quarter. Cells are trimmed later in any case."""
        self._head, line_ends = self._parsed(lines)
        self._header = find_header(self._head, options.header_row, self.field)
        self._body_offset = len("".join(lines[: line_ends[self._header.body_row - 1]]).encode())
        self._extent = find_extent(self._head, self._header, options.last_row, is_all=not self._is_large)
        if any(self._holds_rows(row) for row in self._head[self._extent.end :]) and not options.last_row:
            self._extent = Extent()
        self._found(self._header, self._extent)
        self.numbers.comma_separated = separator == ","
        self.options = self.options.model_copy(update={"encoding": decoding.name, "separator": separator})
        self._bytes_in_hand = 0

    def first_rows(self) -> pd.DataFrame:
        pieces = self._pieces(dict.fromkeys(self.names), rows_per_chunk(len(self.names), 200_000))
        first, more = next(pieces, pd.DataFrame()), next(pieces, None)
        self.row_count = len(first) if more is None else None
        return first

    def chunks(self, wanted: Wanted) -> Iterator[pd.DataFrame]:
        numeric = [self.names.index(name) for name, column in wanted.items() if isinstance(column, Number)]
        body = self._head[self._header.body_row : self._extent.end]
        body = body[: len(body) - footnotes(body[-50:], len(self.names))[0]]
        self.numbers.settle({row[at]: None for row in body for at in numeric if at < len(row)})
        return self._pieces(wanted, rows_per_chunk(len(self.names)))

    def _pieces(self, wanted: Wanted, rows: int) -> Iterator[pd.DataFrame]:
        position = {name: at for at, name in enumerate(self.names) if name in wanted}
        has_marks = self.options.zero_marks or self.options.blank_marks
        numeric = {at for name, at in position.items() if isinstance(wanted[name], Number) and not has_marks}
        # A row that is blank in the wanted columns and the first is empty. The last lies beyond the header.
        used = sorted({0, *position.values(), len(self.names)})
        text = _fast_text_type() if self._is_large else "object"
        if self._is_large:
            _keep_freed_memory()
        types = {at: text for at in used if at not in numeric}
        types |= {at: "object" for name, at in position.items() if wanted[name] is None}
        for frame in self._frames(used, types, rows):
            self._bytes_in_hand = 0
            frame.index += self._header.body_row + 1
            if self._extent.repeats:
                frame = frame.drop(index=[row + 1 for row in self._extent.repeats], errors="ignore")
            self._refuse_surplus(frame.pop(len(self.names)))
            frame = _without_empty_rows(frame)
            cells = {name: frame[at] if at in numeric else self._text(frame[at]) for name, at in position.items()}
            yield pd.DataFrame(cells, frame.index, copy=False)

    def _frames(self, used: list[int], types: dict[int, str], rows: int) -> Iterator[pd.DataFrame]:
        """The columns at these positions. Those without a type come as numbers if all their cells are plain ones."""
        try:
            yield from pd.read_csv(
                _Reader(self._body()),
                sep=self._separator,
                header=0,
                names=range(len(self.names) + 1),
                usecols=used,
                index_col=False,
                dtype=types,
                keep_default_na=False,
                na_values={at: [""] if at in types else MISSING for at in used},
                decimal=self.numbers.decimal or NO_DECIMALS,
                thousands=NO_THOUSANDS,
                skipinitialspace=self._is_padded,
                skip_blank_lines=False,
                low_memory=False,
                chunksize=rows,
                nrows=None if self._extent.end is None else self._extent.end - self._header.body_row,
            )
            self.notices += self._decoding.notices()
        except pd.errors.ParserError as error:
            row = re.search(r"starting at row (\d+)", str(error))
            number = int(row[1]) + self._header.body_row if row else self._header.body_row + 1
            raise self._open_quote(msg("Its rows can't be told apart from row {row} onwards.", row=number)) from None
        except OverflowError:
            raise unreadable(self.field, msg("It has a number with hundreds of digits. Check the columns.")) from None

    def _body(self) -> Iterator[bytes]:
        """The rows between the header and any footnotes, under a header with one column to spare."""
        yield self._separator.join(map(str, range(len(self.names) + 1))).encode() + b"\n"
        self._decoding = Decoding(self.field, self._decoding.encoding, self._decoding.guessed_from)
        held, to_skip = b"", self._body_offset
        for block in self._decoding.utf8(self.content.blocks(reporting=True)):
            self._bytes_in_hand += len(block)
            if self._bytes_in_hand > current().max_in_memory_bytes + 2 * MB:
                raise self._open_quote(msg("It has a row that never ends."))
            held, to_skip = held + memoryview(block)[to_skip:], max(to_skip - len(block), 0)
            if len(held) > 2 * TAIL_BYTES:
                # A "\r" is never parted from its "\n", because a cut only follows a line's whole end.
                cut = held.rfind(b"\n", 0, -TAIL_BYTES) + 1 or held.rfind(b"\r", 0, -TAIL_BYTES - 1) + 1
                yield _plain_line_ends(held[:cut])
                held = held[cut:]
        yield _plain_line_ends(self._without_footnotes(held) if self._extent.end is None else held.rstrip(b"\x1a"))

    def _without_footnotes(self, tail: bytes) -> bytes:
        lines = tail.rstrip(b"\x1a").splitlines(keepends=True)
        last = [line.decode(errors="replace") for line in lines[-200:]]
        rows, line_ends = self._parsed(last)
        count, notes = footnotes(rows, len(self.names))
        if any(map(self._holds_rows, rows[len(rows) - count :])):
            return tail
        self.notices += footnote_notices(notes, self.field)
        return b"".join(lines[: len(lines) - len(last) + [0, *line_ends][len(rows) - count]])

    def _holds_rows(self, row: list[str]) -> bool:
        """Rows that an open quotation mark has swallowed are no footnote."""
        return any(
            self._separator in line for cell in row if "\n" in cell or "\r" in cell for line in cell.splitlines()[1:]
        )

    def _parsed(self, lines: list[str]) -> tuple[list[list[str]], list[int]]:
        """The first rows, and the number of lines up to the end of each."""
        reader = csv.reader(lines, delimiter=self._separator, skipinitialspace=True)
        rows: list[list[str]] = []
        line_ends = []
        try:
            for row in islice(reader, HEAD_ROWS):
                rows.append([] if not rows and _SEPARATOR_LINE.match(lines[0]) else row)
                line_ends.append(reader.line_num)
        except csv.Error:
            raise self._open_quote(msg("It has a cell of more than 100,000 characters.")) from None
        return rows, line_ends

    def _refuse_surplus(self, beyond: pd.Series) -> None:
        if filled := [cell for cell in _distinct_texts(beyond) if cell.strip()]:
            row = int(beyond.index[beyond.astype(str).isin(filled)][0])
            message = msg(
                "Row {row} of {table} has more cells than the {count} column names in row {header}: {cell} is left "
                "over. "
                'Put quotation marks around a cell that holds {separator!r}, name every column, or set "header_row" or '
                '"separator".',
                row=row,
                table=self.field,
                count=len(self.names),
                header=self._header.first_row + 1,
                cell=shown(beyond[row]),
                separator=self._separator,
            )
            raise InvalidInput.of("invalid_row", message, field=self.field, row=row)

    def _text(self, cells: pd.Series) -> pd.Series:
        distinct = _distinct_texts(cells)
        joined = "\x00".join(["", *distinct])
        if "\n" in joined:
            self._refuse_swallowed_rows(cells, [cell for cell in distinct if "\n" in cell])
        if "\x00'" in joined or '\x00="' in joined:
            return cells.astype(object).map(unguarded, na_action="ignore")
        return cells

    def _refuse_swallowed_rows(self, cells: pd.Series, broken: list[str]) -> None:
        if swallowing := [cell for cell in broken if cell.count(self._separator) >= max(len(self.names) - 1, 1)]:
            row = cells.index[cells.isin(swallowing)][0]
            raise self._open_quote(msg("A cell in row {row} runs on into the rows below.", row=row))

    def _open_quote(self, why: str) -> InvalidInput:
        return unreadable(self.field, joined([why, _QUOTES]))


class _Reader(io.RawIOBase):
    """Blocks of bytes as a file, for pandas."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks = filter(None, blocks)

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        return next(self._blocks, b"")


@cache
def _keep_freed_memory() -> None:
    """Once it has freed a large block, glibc reuses smaller ones, and no longer asks the system for each anew."""
    np.empty(30 * MB, np.uint8)


@cache
def _fast_text_type() -> str:
    """Categories are read twice as fast as strings, but serve only if this pandas keeps 007 apart from 7 in them."""
    codes = pd.read_csv(io.StringIO("code\n007"), dtype="category", thousands=NO_THOUSANDS)["code"]
    return "category" if codes.tolist() == ["007"] else "object"


def _distinct_texts(cells: pd.Series) -> list[str]:
    distinct = cells.cat.categories if cells.dtype == "category" else cells.dropna().unique()
    return list(map(str, distinct.tolist()))


def _first_lines(blocks: Iterator[bytes]) -> list[str]:
    """Enough whole lines to find the layout in."""
    head, is_all = b"", True
    for block in blocks:
        head += block
        if len(head) >= HEAD_BYTES or head.count(b"\n") > 2 * HEAD_ROWS:
            is_all = False
            break
    lines = [line.decode(errors="ignore") for line in head.splitlines(keepends=True)[: 2 * HEAD_ROWS]]
    return lines if is_all else lines[: max(len(lines) - 1, 1)]


def _plain_line_ends(lines: bytes) -> bytes:
    """pandas miscounts the cells of a line that follows a lone carriage return."""
    return lines.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in lines else lines


def _without_empty_rows(frame: pd.DataFrame) -> pd.DataFrame:
    empty = np.ones(len(frame), bool)
    for name in reversed(frame.columns):
        cells = frame[name]
        blank = cells.isna().to_numpy(copy=True)
        if cells.dtype.kind == "O" and not empty.all():
            blank[empty] |= cells[empty].astype(str).str.isspace().to_numpy(bool)
        empty &= blank
        if not empty.any():
            return frame
    return frame[~empty]


def _separator(lines: list[str]) -> str:
    """The separator that a first line declares, or that brings out usual headings, or rows of one width."""
    if lines and (declared := _SEPARATOR_LINE.match(lines[0])):
        return declared[1]

    def merit(separator: str) -> tuple[int, int]:
        try:
            rows = list(csv.reader(lines[:100], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return 0, 0
        headings, widths = known_headings(rows), Counter(len(row) for row in rows if len(row) > 1)
        return headings if headings > 1 else 0, max(widths.values(), default=0)

    merits = {separator: merit(separator) for separator in SEPARATORS}
    # The commas of a title may bring out words such as "year" and "sex", but they make no rows.
    most_rows = max(rows for _, rows in merits.values())
    merits = {mark: (headings * (rows > 2 or 2 * rows >= most_rows), rows) for mark, (headings, rows) in merits.items()}
    best = max(merits, key=merits.__getitem__) if any(map(any, merits.values())) else ","
    return " " if merits[best][0] == 0 and aligned_rows(lines[:100]) > max(merits[best][1], 1) else best
