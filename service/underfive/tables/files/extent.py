"""Finds where a table ends: above its notes, or above the next table on the page."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import dropwhile
from operator import not_

from underfive.errors import Notice, listing
from underfive.tables.cells.numbers import is_figure, marks_that_fit
from underfive.tables.cells.text import shown
from underfive.tables.files.layout import Header
from underfive.tables.files.rows import Row, figures_in, is_data_row, texts_of
from underfive.tables.layout.headings import meanings
from underfive.vocabulary.messages import msg

_NOTE = re.compile(
    r"(?:sources?|notes?|notas?|fuentes?|fontes?|n\.?b\.?|remarques?|footnotes?)\b|[*#†‡¹²³©&]|[-=_]{3}|\(?\w[)/] ",
    re.IGNORECASE,
)
_YEAR = re.compile(r"(?:19|20)\d\d\.?")
_CONTINUED = re.compile(r"continu|\bsuite\b|\bcont\b|conclus", re.IGNORECASE)
_MOST_NOTES = 200


@dataclass(frozen=True)
class Extent:
    """Where the body of a table ends. Rows count from zero."""

    end: int | None = None
    """The row after its last, or None if that is not among the rows seen."""
    notes: Sequence[str] = ()
    next_table: int | None = None
    """The first row of the header of a further table."""
    repeats: list[int] = field(default_factory=list)
    """Rows that only repeat the header, as at the top of a printed page."""

    def notices(self, table: str) -> list[Notice]:
        """A word on what was left out."""
        notices = footnote_notices(self.notes, table)
        if self.next_table:
            message = msg(
                "{table} holds more than one table, and only the one that ends in row {last} was read. "
                'To read the next, set "header_row": {row}.',
                table=table,
                last=self.end,
                row=self.next_table + 1,
            )
            notices.append(Notice("other_tables", message))
        return notices


def find_extent(rows: Sequence[Row], header: Header, last_row: int | None, is_all: bool = True) -> Extent:
    """The end of the table among a file's first rows, which may be all of them."""
    if last_row:
        return Extent(max(last_row, header.body_row))
    end, repeats = len(rows), list[int]()
    last, next_table = header.body_row - 1, None
    top, height = texts_of(rows[header.first_row]), header.body_row - header.first_row
    for at in range(header.body_row, len(rows)):
        if _surely_data(rows[at]):
            last = at
            continue
        row = texts_of(rows[at])
        if last >= header.body_row and at not in repeats[-height:] and (row == top or _is_new_header(rows, at, last)):
            between = [" ".join(texts_of(line)) for line in rows[last + 1 : at] if texts_of(line)]
            if row != top or (between and not _CONTINUED.search(" ".join(between))) or _starts_again(rows, header, at):
                end = next_table = at
                break
            repeats += range(last + 1, at + height)
        elif figures_in(row) and at not in repeats[-height:] and not next(filter(None, row)).endswith(":"):
            last = at
    if not (is_all or next_table):
        return Extent(repeats=repeats)
    gaps = (at for at in range(last + 1, end) if last >= header.body_row and not texts_of(rows[at]))
    gap = last + 1 if next_table else next(gaps, end)
    if not next_table and any(_is_row_of_words(texts_of(row), len(header.names)) for row in rows[gap:end]):
        gap = end
    below, notes = footnotes(rows[header.body_row : gap][-_MOST_NOTES:], len(header.names))
    notes += [" ".join(filter(None, texts)) for row in rows[gap:end] if (texts := texts_of(row))]
    return Extent(gap - below, notes, next_table, repeats)


def _surely_data(row: Row) -> bool:
    """A quick test that most rows pass: the last cell is a plain number, and no year."""
    cell = row[-1] if len(row) > 1 else None
    is_plain = isinstance(cell, str) and len(cell) < 16 and cell.replace(".", "", 1).isdecimal()
    number = float(str(cell)) if is_plain else cell
    return isinstance(number, int | float) and not 1800 <= number < 2100


def _is_row_of_words(row: Sequence[str], width: int) -> bool:
    """Whether a row without figures fills the table's columns, as a row of data with faults in it would."""
    return (
        width > 1
        and len(row) == width
        and all(row)
        and not _NOTE.match(row[0])
        and not any(map(_is_prose, row))
        and not row[0].endswith(":")
        and not is_figure(row[0])
    )


def _is_new_header(rows: Sequence[Row], at: int, last: int) -> bool:
    row = texts_of(rows[at])
    if at == last + 1 or sum(map(bool, row)) < 2 or is_data_row(row) or not any(map(meanings, filter(None, row))):
        return False
    return any(is_data_row(texts_of(below)) for below in rows[at + 1 : at + 7])


def _starts_again(rows: Sequence[Row], header: Header, at: int) -> bool:
    """Whether the rows under a repeated header begin with the same label as the table did."""
    starts = (header.body_row, at + header.body_row - header.first_row)
    first, again = (next(filter(None, map(texts_of, rows[start:])), [""])[0] for start in starts)
    return first == again


def footnotes(last_rows: Sequence[Row], width: int) -> tuple[int, list[str]]:
    """How many of a file's last rows lie below the table, and what they say.

    A name with nothing beside it may be an area whose figures are missing, so notes must look like notes, or stand
    below an empty row.
    """
    texts = [texts_of(row) for row in last_rows]
    rows = [[text for text in row if text] for row in texts]
    end = len(rows)
    while end and width > 1 and not _is_data(list(dropwhile(not_, texts[end - 1])), width):
        end -= 1
    while end < len(rows) and rows[end] and not (_NOTE.match(rows[end][0]) or _is_prose(" ".join(rows[end]))):
        end += 1
    return len(rows) - end, [" ".join(row) for row in rows[end:] if row]


def footnote_notices(notes: Sequence[str], field: str) -> list[Notice]:
    """A word on the lines below the table, if there are any."""
    message = msg(
        "Lines below the table in {table} were left out as notes: {notes}. If one is data, fill in its other columns.",
        table=field,
        notes=listing([shown(note) for note in notes], 5),
    )
    return [Notice("rows_left_out", message)] if notes else []


def _is_data(cells: list[str], width: int) -> bool:
    if len(cells) < 2:
        return bool(cells and marks_that_fit(cells[0]))
    if len(cells) == width > 2 and all(map(marks_that_fit, cells[1:])):
        return True
    # A note's own commas may have split it into cells.
    if _NOTE.match(cells[0]) and ":" in cells[0]:
        return False
    if not all(cells) or any(marks_that_fit(cell) and not _YEAR.fullmatch(cell) for cell in cells):
        return True
    return not (_NOTE.match(cells[0]) or _is_prose(cells[0])) or len(cells) == width == 2


def _is_prose(text: str) -> bool:
    return len(text.split()) > 4 or ": " in text
