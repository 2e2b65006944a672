"""What a user can say about how a file is to be read."""

import codecs
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from underfive.tables.schema.columns import as_text
from underfive.vocabulary.messages import msg

_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";"}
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


class ReadOptions(BaseModel):
    """How to read a file. Whatever is left out is worked out from the file, and reported."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    sheet: Annotated[str, BeforeValidator(_name)] | None = None
    """The sheet of a workbook, by name. By default the one named like the table, or else the first with a table."""
    member: str | None = None
    """The file to read in a zip archive that holds several."""
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    """The encoding of a text file, such as `utf-8`, `utf-16`, `cp1252` or `cp1256`."""
    separator: Annotated[Literal[",", ";", "\t", "|"], BeforeValidator(_separator)] | None = None
    """What stands between the columns of a text file. `tab` may be spelt out."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. The other of the two then parts thousands."""
    header_row: int | None = Field(default=None, ge=1, le=1000)
    """The row that holds the column names, counted from 1."""

    def said(self) -> dict[str, Any]:
        """The options that were set."""
        return self.model_dump(include=set(ReadOptions.model_fields), exclude_none=True)
