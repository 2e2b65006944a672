"""How much of a printed page some blocks take, so that the second page stays one page in any language."""

from collections.abc import Sequence
from math import ceil

from underfive.exports.report.blocks import Block, Caution, Heading, Paragraph, Picture, Table

LINES_IN_A_PAGE = 53.5
LETTERS_IN_A_LINE = 96
"""Few enough to hold for wide fonts."""
LINES_OF_A_LOW_FIGURE = 10.8


def lines_of(blocks: Sequence[Block]) -> float:
    """In lines of the main text."""
    return sum(map(_lines, blocks))


def _lines(block: Block) -> float:
    match block:
        case Heading():
            return 2.1
        case Paragraph():
            return 0.25 + _wrapped(block.text, 0.85 if block.style == "note" else 1)
        case Caution():
            return 0.4 + 0.3 * block.serious + _wrapped(f"{block.label} {block.text}", 0.95)
        case Table():
            return _wrapped(block.note, 0.85) + 2.2 + 1.17 * len(block.rows)
        case Picture():
            return LINES_OF_A_LOW_FIGURE
    return 0


def _wrapped(text: str, size: float) -> float:
    return size * ceil(size * len(text) / LETTERS_IN_A_LINE)
