"""What a user can say about how a file is to be read."""

import codecs
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from underfive.tables.schema.columns import as_text
from underfive.vocabulary.messages import msg

_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
_NOT_FOR_FILES = ("idna", "punycode", "undefined", "unicode-escape", "raw-unicode-escape")


def _known_encoding(name: str) -> str:
    try:
        if (canonical := codecs.lookup(name).name) not in _NOT_FOR_FILES and "a".encode(name):
            return canonical
    except (LookupError, ValueError):
        pass
    raise ValueError(msg("It should be an encoding such as utf-8, utf-16, cp1252 or cp1256."))


def _separator(value: object) -> object:
    return _SEPARATOR_NAMES.get(value, value) if isinstance(value, str) else value


def _name(value: object) -> object:
    return as_text(value) if isinstance(value, int) else value


def as_list(value: object) -> object:
    """One word or number as a list of one, and numbers in a list as text."""
    return [_name(item) for item in value] if isinstance(value, list) else value if value is None else [_name(value)]


Words = Annotated[list[str], Field(max_length=100), BeforeValidator(as_list)]


class CellOptions(BaseModel):
    """How to read the cells of any table."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    last_row: int | None = Field(default=None, ge=1, le=2**31)
    """The last row to read, counted from 1 as in a spreadsheet."""
    zero_marks: Words | None = None
    """What stands for zero in a column of numbers, such as `-`."""
    blank_marks: Words | None = None
    """What stands for a number that is not known, such as `x`. The estimates that need it are left empty."""


class ReadOptions(CellOptions):
    """How to read a file. Whatever is left out is worked out from the file, and reported."""

    sheet: Annotated[str, BeforeValidator(_name)] | None = None
    """The sheet of a workbook, by name. By default the one named like the table, or else the first with a table."""
    member: str | None = None
    """The file to read in a zip archive that holds several, or the layer of a map."""
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    """The encoding of a text file, such as `utf-8`, `utf-16`, `cp1252` or `cp1256`."""
    separator: Annotated[Literal[",", ";", "\t", "|", " "], BeforeValidator(_separator)] | None = None
    """What stands between the columns of a text file. `tab` and `space` may be spelt out."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. The other of the two then parts thousands."""
    header_row: int | None = Field(default=None, ge=1, le=1000)
    """The row that holds the column names, counted from 1."""

    def said(self) -> dict[str, Any]:
        """The options that were set."""
        return self.model_dump(include=set(ReadOptions.model_fields), exclude_none=True)
