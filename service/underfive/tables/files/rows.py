"""The rows of a page as text, and which of them hold data."""

import re
from collections.abc import Sequence

from underfive.tables.cells.numbers import is_figure
from underfive.tables.cells.text import as_text

Row = Sequence[object]

_YEAR = re.compile(r"(?:18|19|20)\d\d(?:[.,][05])? ?(?:\*|\(?[a-zA-Z]\)?|\(\d\))?")


def texts_of(row: Row) -> list[str]:
    """The cells with single spaces, up to the last that is filled."""
    texts = ["" if cell is None else " ".join(as_text(cell).split()) for cell in row]
    while texts and not texts[-1]:
        texts.pop()
    return texts


def figures_in(row: Sequence[str]) -> list[int]:
    """The columns that hold figures, apart from the first, which may hold a code."""
    return [
        at
        for at, text in enumerate(row[:400])
        if at and text and is_figure(text) and not (len(text) == 1 and text.isalpha())
    ]


def years_in(row: Sequence[str]) -> list[int]:
    """Those of them that could be years."""
    return [at for at in figures_in(row) if _YEAR.fullmatch(row[at])]


def is_data_row(row: Sequence[str]) -> bool:
    """Whether a row has figures that are neither all years nor just 0, 1, 2 and so on, as a header's would be."""
    figures = [row[at] for at in figures_in(row)]
    if not figures or next(filter(None, row)).endswith(":") or all(map(_YEAR.fullmatch, figures)):
        return False
    digits = [text.strip("()[]-") for text in figures]
    counts_up = digits[0] in ("0", "1", "2") and digits == [str(int(digits[0]) + at) for at in range(len(digits))]
    return not (counts_up and (len(digits) > 4 or figures[0] != digits[0]))
