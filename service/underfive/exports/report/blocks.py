"""What a document is made of. Its words are already in the reader's language; HTML and Word only lay them out."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from underfive.exports.report.sketch import Sketch

# A backtick within a word is an apostrophe, as in the name N`Dali.
_CODE = re.compile(r"(?<!\w)`([^`]+)`(?!\w)")


@dataclass(frozen=True)
class Heading:
    text: str
    level: Literal[2, 3] = 2


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: Literal["text", "note"] = "text"


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]
    numbered: bool = False


@dataclass(frozen=True)
class Terms:
    """Names, each with its meaning or value."""

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str
    unit: str
    detail: str = ""


@dataclass(frozen=True)
class KeyFigures:
    items: Sequence[KeyFigure]


@dataclass(frozen=True)
class Caution:
    """A warning. Its `label` says that it is serious, or names the areas that it concerns."""

    label: str
    text: str
    serious: bool = False


@dataclass(frozen=True)
class Picture:
    """A figure of the catalogue."""

    name: str
    title: str
    front_page: bool = False


@dataclass(frozen=True)
class Column:
    heading: str
    kind: Literal["text", "number", "value", "interval"]
    cells: Sequence[str]


@dataclass(frozen=True)
class Table:
    title: str
    note: str
    columns: Sequence[Column]

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))


@dataclass(frozen=True)
class Profile:
    """One area at a glance."""

    name: str
    region: str
    value: str
    interval: str
    sketch: Sketch | None
    facts: Sequence[tuple[str, str]]
    notes: str


@dataclass(frozen=True)
class Profiles:
    items: Sequence[Profile]


Block = Heading | Paragraph | Bullets | Terms | KeyFigures | Caution | Picture | Table | Profiles


@dataclass(frozen=True)
class Part:
    """Blocks that start on a new page."""

    name: Literal["findings", "decisions", "profiles", "annex"]
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    kicker: str
    title: str
    subtitle: str
    created: datetime.datetime
    parts: Sequence[Part]


def spans(text: str) -> list[tuple[str, bool]]:
    """The pieces of a text, each with whether it is `code`, which is the only markup in our prose."""
    return [(piece, at % 2 == 1) for at, piece in enumerate(_CODE.split(text)) if piece]
