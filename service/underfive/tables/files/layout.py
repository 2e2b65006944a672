"""Finds the table on a page: its header below any titles, and its last row above any footnotes."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import dropwhile, pairwise, zip_longest
from operator import not_

from underfive.errors import Notice, listing
from underfive.settings import check_limit
from underfive.tables.cells.ages import age_label, is_age_group
from underfive.tables.cells.formulas import unguarded
from underfive.tables.cells.numbers import marks_that_fit
from underfive.tables.files.packing import unreadable
from underfive.tables.layout.headings import meanings
from underfive.tables.schema.columns import as_text, shown
from underfive.vocabulary.messages import msg

Row = Sequence[object]
ROWS_SEARCHED = 40

_NOTE = re.compile(
    r"(?:sources?|notes?|notas?|fuentes?|fontes?|n\.?b\.?|remarques?|footnotes?)\b|[*#†‡¹²³©]|\(?\w[)/] ", re.IGNORECASE
)
_YEAR = re.compile(r"(?:19|20)\d\d\.?")


@dataclass(frozen=True)
class Header:
    """The column names, and where they stand. Rows count from zero."""

    names: list[str]
    first_row: int
    body_row: int
    """The row after the header, which may take two."""
    titles: list[str]
    numbered: bool
    """Whether a row that numbers the columns stood below it."""

    def notices(self, field: str) -> list[Notice]:
        """A word on the lines above the header, if there are any."""
        message = msg(
            "The column names of {table} were taken from row {row}. The lines above it were read as titles: {titles}. "
            'If that is wrong, set "header_row".',
            table=field,
            row=self.first_row + 1,
            titles=listing([shown(title) for title in self.titles], 3),
        )
        numbering = msg(
            "Row {row} of {table} only numbers the columns, and was left out. If it is data, move it down.",
            row=self.body_row,
            table=field,
        )
        notices = [Notice("assumed_format", message)] if self.titles else []
        return [*notices, Notice("rows_left_out", numbering)] if self.numbered else notices


def find_header(rows: Sequence[Row], header_row: int | None, field: str) -> Header:
    """The header among a file's first rows."""
    texts = [_texts(row) for row in rows[: (header_row or 0) + 2 * ROWS_SEARCHED]]
    if not any(texts):
        raise unreadable(field, msg("It is empty."))
    check_limit("max_columns", max(map(len, texts)), msg("columns"), field)
    if header_row and not any(texts[header_row - 1 : header_row]):
        raise unreadable(
            field,
            msg('Row {row} is empty, so it has no column names. Check "header_row".', row=header_row),
            "header_row",
        )
    first = header_row - 1 if header_row else _likeliest(texts)
    if not header_row and first and _is_two_row_header(texts[first - 1 :]):
        first -= 1
    two_rows = _is_two_row_header(texts[first:])
    names = _joined(texts[first], texts[first + 1]) if two_rows else texts[first]
    titles = [] if header_row else [" ".join(filter(None, row)) for row in texts[:first] if row]
    body = first + 1 + two_rows
    numbered = _numbers_columns(texts[body : body + 2])
    return Header(_distinct(names), first, body + numbered, titles, numbered)


def known_headings(rows: Sequence[Row]) -> int:
    """The most usual headings that any of the first rows has."""
    return max((_known(_texts(row[:200])) for row in rows[:ROWS_SEARCHED]), default=0)


def footnotes(last_rows: Sequence[Row], width: int) -> tuple[int, list[str]]:
    """How many of a file's last rows lie below the table, and what they say.

    A name with nothing beside it may be an area whose figures are missing, so notes must look like notes, or stand
    below an empty row.
    """
    texts = [_texts(row) for row in last_rows]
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


def _numbers_columns(rows: list[list[str]]) -> bool:
    """Whether the first row is `(1) (2) (3)`, or `1 2 3` above a name. Excel makes -1 of `(1)`."""
    if len(rows) < 2 or len(rows[0]) < 3:
        return False
    counts_up = [text.strip("()[]-") for text in rows[0]] == [str(at + 1) for at in range(len(rows[0]))]
    return counts_up and (not rows[0][0].isdecimal() or len(rows[0]) > 4 or not _has_figures(rows[1][:1]))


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


def _texts(row: Row) -> list[str]:
    texts = ["" if cell is None else " ".join(as_text(cell).split()) for cell in row]
    while texts and not texts[-1]:
        texts.pop()
    return texts


def _known(row: list[str]) -> int:
    return len({text for text in row[:200] if text and meanings(text)})


def _has_figures(row: list[str]) -> bool:
    return any(marks_that_fit(text) for text in row)


def _likeliest(rows: list[list[str]]) -> int:
    """The row with the most usual headings above the figures, or else the first that is as wide as the table."""
    filled = [sum(map(bool, row)) for row in rows]
    usual = max(Counter(count for count in filled if count > 1).items(), key=lambda c: c[::-1], default=(1, 0))[0]
    wide = [at for at, count in enumerate(filled) if count >= max(usual - 1, min(usual, 2))]
    figures = [at for at in wide if filled[at] >= usual and _has_figures(rows[at])]
    searched = range(figures[1] if len(figures) > 1 else len(rows))
    best = max(searched, key=lambda at: _known(rows[at]))
    if _known(rows[best]) >= 2:
        return best
    worded = [at for at in wide if at in searched and not _has_figures(rows[at])]
    full = [at for at in worded if filled[at] >= usual]
    # An empty row parts a title that is as wide as the table from the header.
    after_gap = [at for at in full if figures and 0 < at < figures[0] and not filled[at - 1]]
    return (after_gap[-1:] or full or worded or wide)[0]


def _is_two_row_header(rows: list[list[str]]) -> bool:
    """Whether the first row has headings that span several of the second's, as `Women` spans the age groups."""
    if len(rows) < 3 or _has_figures(rows[0]) or not (_has_figures(rows[2]) or _numbers_columns(rows[2:4])):
        return False
    upper, lower = rows[:2]
    if any(marks_that_fit(text) for text in lower) and sum(map(is_age_group, lower)) < 3:
        return False
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    named = [text for text in lower if text]
    spans = sum(map(bool, upper)) > 1 and any(below and not above for above, below in pairs)
    # Unmerging a heading may repeat it over each of its columns.
    spans |= len(set(upper)) > 1 and any(left and left == right for left, right in pairwise(upper))
    return spans and (any(above and not below for above, below in pairs) or len(set(named)) < len(named))


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    names, spanning = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        spanning = above or (spanning if below else "")
        parts = dict.fromkeys(filter(None, (spanning, below)))
        names.append(" ".join(age_label(text) if is_age_group(text) else text for text in parts))
    return names


def _distinct(names: list[str]) -> list[str]:
    """The names, with one for each column that lacks it. A repeat gets a `*`, which leaves it a rival of the first."""
    seen: Counter[str] = Counter()
    distinct: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        name = unguarded(name) or f"(column {number})"
        seen[name] += 1
        name += "*" * min(seen[name] - 1, 9)
        distinct[f"{name} (column {number})" if name in distinct else name] = None
    return list(distinct)
