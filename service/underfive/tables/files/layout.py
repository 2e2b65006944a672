"""Finds the header of a table, below any titles."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from underfive.errors import Notice, listing
from underfive.settings import check_limit
from underfive.tables.cells.ages import is_age_group
from underfive.tables.cells.formulas import unguarded
from underfive.tables.cells.numbers import marks_that_fit
from underfive.tables.files.packing import unreadable
from underfive.tables.files.rows import Row, is_data_row, texts_of
from underfive.tables.files.tall_headers import header_block, joined_names
from underfive.tables.layout.headings import meanings
from underfive.tables.schema.columns import shown
from underfive.vocabulary.messages import msg

ROWS_SEARCHED = 40


@dataclass(frozen=True)
class Header:
    """The column names, and where they stand. Rows count from zero."""

    names: list[str]
    first_row: int
    body_row: int
    """The row after the header, which may take several."""
    titles: list[str]
    numbered: bool
    """Whether a row of numbers or codes for the columns stood below it."""
    given: bool
    """Whether the user said where it is."""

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
            "Row {row} of {table} only numbers or codes the columns, and was left out. If it is data, move it down.",
            row=self.body_row,
            table=field,
        )
        notices = [Notice("assumed_format", message)] if self.titles and not self.given else []
        return [*notices, Notice("rows_left_out", numbering)] if self.numbered else notices


def find_header(rows: Sequence[Row], header_row: int | None, field: str) -> Header:
    """The header among a file's first rows."""
    texts = [texts_of(row) for row in rows[: (header_row or 0) + 2 * ROWS_SEARCHED]]
    if not any(texts):
        raise unreadable(field, msg("It is empty."))
    check_limit("max_columns", max(map(len, texts)), msg("columns"), field)
    if header_row and not any(texts[header_row - 1 : header_row]):
        raise unreadable(
            field,
            msg('Row {row} is empty, so it has no column names. Check "header_row".', row=header_row),
            "header_row",
        )
    first, body = _header_rows(texts, header_row)
    above = texts[:first]
    start = max((at + 1 for at, row in enumerate(above) if header_row and is_data_row(row)), default=0)
    titles = [" ".join(filter(None, row)) for row in above[start:] if row]
    numbered = _numbers_columns(texts[body : body + 2]) or _codes_columns(texts[body : body + 2])
    return Header(
        _distinct(joined_names(texts[first:body])), first, body + numbered, titles, numbered, bool(header_row)
    )


def _header_rows(texts: list[list[str]], header_row: int | None) -> tuple[int, int]:
    """The header's first row, and the row after its last."""
    first = header_row - 1 if header_row else _likeliest(texts)
    if not header_row and first and _is_two_row_header(texts[first - 1 :]):
        first -= 1
    end = first + 1 + _is_two_row_header(texts[first:])
    start = first if header_row else 0
    if block := header_block(texts[start:]):
        top, bottom = start + block[0], start + block[1]
        is_taller = bottom - top > end - first and (top == first or not header_row)
        is_above = not header_row and _known(texts[first]) < 2 and first < top
        is_below = bottom <= first and (is_data_row(texts[first]) or sum(map(bool, texts[first])) == 1)
        if is_taller or is_above or (is_below and not header_row):
            return top, bottom
    return first, end


def known_headings(rows: Sequence[Row]) -> int:
    """The most usual headings that any of the first rows has."""
    return max((_known(texts_of(row[:200])) for row in rows[:ROWS_SEARCHED]), default=0)


def _numbers_columns(rows: list[list[str]]) -> bool:
    """Whether the first row is `(1) (2) (3)`, or `1 2 3` above a name. Excel makes -1 of `(1)`."""
    if len(rows) < 2 or len(rows[0]) < 3:
        return False
    counts_up = [text.strip("()[]-") for text in rows[0]] == [str(at + 1) for at in range(len(rows[0]))]
    return counts_up and (not rows[0][0].isdecimal() or len(rows[0]) > 4 or not _has_figures(rows[1][:1]))


def _codes_columns(rows: list[list[str]]) -> bool:
    """Whether the first row gives each column a code, such as `CODGEO` or `NAIS19`, above the figures."""
    if len(rows) < 2 or len(rows[0]) < 3 or not is_data_row(rows[1]) or not meanings(rows[0][0]):
        return False
    return all(re.fullmatch(r"[A-Z][A-Z\d_]{2,}", text) for text in rows[0])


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
