"""Headers of several rows, in which a heading spans the columns below it."""

from collections.abc import Sequence

from underfive.tables.cells.ages import age_label, is_age_group
from underfive.tables.cells.numbers import is_figure
from underfive.tables.files.rows import figures_in, is_data_row, years_in
from underfive.tables.layout.headings import LEVELS, meanings
from underfive.tables.schema.common import KEY_NAMES

TALLEST = 5

Texts = Sequence[Sequence[str]]


def header_block(rows: Texts) -> tuple[int, int] | None:
    """The header's first row and the row after its last, found by going up from the first row of figures."""
    width = max(sum(map(bool, row)) for row in rows)
    if not (data := _first_data_row(rows, width)):
        return None
    start = next((at for at, text in enumerate(rows[data]) if text), 0)
    label = next((at for at, text in enumerate(rows[data]) if text and not is_figure(text)), start)
    values = next((at for at in figures_in(rows[data]) if at > label), start + 1)
    end = data
    while end and not any(rows[end - 1][values:]) and not _names_the_labels(rows[end - 1]):
        end -= 1  # empty rows, and the headings of sections
    if not end or all(text.strip("()[]-").isdecimal() and len(text) < 4 for text in rows[end - 1]):
        end = max(end - 1, 0)  # a row that numbers the columns
    if not end or _is_sparse_record(rows[end - 1]):
        return None
    top = end - 1
    while top and end - top < TALLEST and _belongs_above(rows[top - 1], rows[top:end], start, values, len(rows[data])):
        top -= 1
    return top, end


def _is_sparse_record(row: Sequence[str]) -> bool:
    """Whether a row is data although most of its cells are empty, as a childless woman's is."""
    return is_data_row(row) and bool(row[0]) and not meanings(row[0])


def _first_data_row(rows: Texts, width: int) -> int:
    """Counts near 2,000 look like years, but a header has years in one row only, and no area's name."""
    dated: set[int] = set()
    for at, row in enumerate(rows):
        is_named = years_in(row) and row[0] and not meanings(row[0])
        is_count = is_named and (dated & set(years_in(row)) or (at and _names_the_labels(rows[at - 1][:1])))
        if 2 * sum(map(bool, row)) >= width and (is_count or is_data_row(row)):
            return at
        dated |= set(years_in(row)) if 2 * len(row) > width and not row[0].endswith(":") else set()
    return 0


def joined_names(rows: Texts) -> list[str]:
    """One name for each column, from its headings top to bottom."""
    width = max(map(len, rows))
    grid = [[*row, *[""] * (width - len(row))] for row in rows]
    names, spanning = [], [""] * len(rows)
    for column in range(width):
        own = [row[column] for row in grid]
        # A heading reaches to the right for as long as the column has only lower headings of its own.
        first = next((level for level, text in enumerate(own) if text), 0)
        spanning = [*spanning[:first], *own[first:]]
        names.append(" ".join(dict.fromkeys(_tidy(text) if len(rows) > 1 else text for text in spanning if text)))
    return names


def _tidy(text: str) -> str:
    """Excel may have made a date of an age group."""
    return label if is_age_group(text) and not (label := age_label(text)).isdecimal() else text


def _names_the_labels(row: Sequence[str]) -> bool:
    return any(row) and all(len(text) > 1 and set(meanings(text)) & {*KEY_NAMES, *LEVELS} for text in row if text)


def _belongs_above(upper: Sequence[str], block: Texts, start: int, values: int, width: int) -> bool:
    """Whether a row is a further row of the header below it, and not a title."""
    names = [*joined_names(block), *[""] * width][:width]
    named = [name for name in names[values:] if name]
    are_distinct = len(set(named)) == len(named) > 0
    filled = [at for at, text in enumerate(upper) if text]
    has_stub = any(names[start:values])
    if not filled or is_data_row(upper):
        return False
    if filled[-1] < values:
        return not has_stub and len(upper[filled[0]].split()) < 6 and (_names_the_labels(upper) or not are_distinct)
    if len(filled) == 1 and filled[0] == values and are_distinct:
        return False  # It spans everything, as a title does.
    if filled[0] >= values:
        return True
    stub = upper[filled[0]]
    is_repeated = stub == names[filled[0]]
    is_whole = len(filled) >= width - start and len(set(upper)) >= len(filled)
    if has_stub and not is_repeated:
        return not are_distinct and not is_whole
    return not is_repeated or not are_distinct or not is_whole
