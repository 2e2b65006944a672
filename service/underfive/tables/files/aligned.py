"""Text whose columns are aligned by spaces."""

import csv
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from underfive.tables.files.grid import GridSource
from underfive.tables.files.options import ReadOptions
from underfive.tables.files.packing import Content, check_size, unreadable
from underfive.tables.files.rows import is_data_row
from underfive.tables.files.text import Decoding
from underfive.vocabulary.messages import msg

_GAP = re.compile(r" {2,}")
_RULE = re.compile(r"[-=_+| ]{6,}")
_BYTES_PER_CHARACTER = 8
"""About what the cells take in memory."""


class AlignedSource(GridSource):
    """Cells are parted by two spaces or more, or by single spaces where that gives every row the same width."""

    def __init__(self, content: Content, options: ReadOptions) -> None:
        super().__init__(content, options)
        decoding, data = Decoding(self.field, options.encoding), content.whole()
        check_size("max_in_memory_bytes", len(data) * _BYTES_PER_CHARACTER, self.field)
        lines = re.split(r"\r\n?|\n", b"".join(decoding.utf8([data])).decode())
        self.notices += decoding.notices()
        self.options = self.options.model_copy(update={"encoding": decoding.name, "separator": " "})
        self._take(self._rows(["" if _RULE.fullmatch(line) else line.rstrip() for line in lines]))

    def _rows(self, lines: list[str]) -> list[list[str]]:
        rows = _split(lines)
        width = _usual(rows)[0]
        table = [at for at, row in enumerate(rows) if len(row) > 1 and is_data_row(row)]
        if not table:
            return rows
        first = max(table[0] - 1, 0)
        while first and not lines[first]:
            first -= 1
        body = [at for at in range(first, table[-1] + 1) if len(rows[at]) > 1]
        if any(len(rows[at]) != width for at in body):
            # Some cells are empty, so only a cell's place on the line can tell its column.
            edges = _edges([lines[at] for at in body], self.field)
            if len(edges) < max(len(rows[at]) for at in body):
                row = next(at + 1 for at in body if len(rows[at]) != width)
                why = msg(
                    "Its columns are aligned by spaces, but row {row} does not line up with the others. "
                    "Save it as CSV.",
                    row=row,
                )
                raise unreadable(self.field, why)
            for at in body:
                rows[at] = [lines[at][start:end].strip() for start, end in edges]
        return rows


def aligned_rows(lines: Sequence[str]) -> int:
    """How many lines have the same number of cells between spaces, if some of them hold figures."""
    rows = _split([line.rstrip() for line in lines])
    width, count = _usual(rows)
    return count if any(len(row) == width and is_data_row(row) for row in rows) else 0


def _split(lines: Sequence[str]) -> list[list[str]]:
    wide = [_GAP.split(line.strip()) if line else [] for line in lines]
    try:
        narrow = [next(csv.reader([line.strip()], delimiter=" ", skipinitialspace=True), []) for line in lines]
    except csv.Error:
        return wide
    by_gaps, by_spaces = _usual(wide)[1], _usual(narrow)[1]
    is_regular = len({len(row) for row in narrow if is_data_row(row)}) == 1
    return narrow if by_spaces > by_gaps and is_regular and 2 * by_gaps < by_spaces else wide


def _usual(rows: Sequence[Sequence[str]]) -> tuple[int, int]:
    """The commonest number of cells, and how many rows have it."""
    return max(Counter(len(row) for row in rows if len(row) > 1).items(), key=lambda c: c[::-1], default=(1, 0))


def _edges(lines: Sequence[str], field: str) -> list[tuple[int, int]]:
    """Where each column starts and ends: between the runs of two or more places that are empty in every line."""
    longest = max(map(len, lines))
    check_size("max_in_memory_bytes", longest * len(lines), field)
    used = np.zeros(longest, bool)
    for line in lines:
        used[: len(line)] |= np.frombuffer(line.encode("utf-32-le"), "<u4") != ord(" ")
    return [match.span() for match in re.finditer(r"x+(?: x+)*", "".join(np.where(used, "x", " ")))]
