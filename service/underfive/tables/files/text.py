"""Brings a text file in any encoding to UTF-8, a block at a time."""

import codecs
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from underfive.errors import Notice
from underfive.tables.files.packing import unreadable
from underfive.vocabulary.messages import msg

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ACCENT_IN_UTF8 = re.compile(rb"\xc3[\x80-\xbf]|\xe2\x80[\x80-\xbf]")


@dataclass
class Decoding:
    """One file's encoding: the user's word, else its byte-order mark, else UTF-8 if it is valid, else cp1252."""

    field: str
    encoding: str | None
    """None for as long as every byte has been ASCII."""
    guessed_from: str | None = None
    """A word as it reads in cp1252, where that was a guess."""

    def utf8(self, blocks: Iterable[bytes]) -> Iterator[bytes]:
        """The blocks as UTF-8, without a byte-order mark."""
        decoder = None
        for number, block in enumerate(blocks):
            if number == 0:
                self.encoding = _marked(block) or self.encoding or _unmarked_utf16(block)
            if self.encoding is None and not block.isascii():
                self._guess(block)
            if self.encoding:
                decoder = decoder or codecs.getincrementaldecoder(self.encoding)()
                block = self._recoded(decoder, block)
            if b"\x00" in block:
                raise unreadable(self.field, msg("It is not text, nor any other format that is known. Save it as CSV."))
            yield block
        if decoder:
            yield self._recoded(decoder, b"")

    @property
    def name(self) -> str:
        """The encoding as the option would give it."""
        return (self.encoding or "utf-8").removesuffix("-sig")

    def notices(self) -> list[Notice]:
        """A word on the encoding, if it was a guess."""
        if not self.guessed_from:
            return []
        message = msg(
            '{table} is not in UTF-8, and was read as cp1252: {word!r}. If that looks wrong, set "encoding".',
            table=self.field,
            word=self.guessed_from,
        )
        return [Notice("assumed_format", message)]

    def _guess(self, block: bytes) -> None:
        try:
            codecs.getincrementaldecoder("utf-8")().decode(block)
            self.encoding = "utf-8"
        except UnicodeDecodeError as error:
            # A mixture, which no one encoding would read rightly, is refused as bad UTF-8.
            self.encoding = "utf-8" if _ACCENT_IN_UTF8.search(block) else "cp1252"
            self.guessed_from = _around(block, error.start).decode("cp1252", "replace")

    def _recoded(self, decoder: codecs.IncrementalDecoder, block: bytes) -> bytes:
        try:
            return decoder.decode(block, final=not block).encode()
        except UnicodeError as error:
            near = _around(error.object, error.start) if isinstance(error, UnicodeDecodeError) else b""
            why = msg(
                "It is not {encoding} text throughout: see {near!r}. "
                'Save it as CSV in UTF-8, or name its encoding with "encoding".',
                encoding=self.encoding,
                near=near.decode("ascii", "replace"),
            )
            raise unreadable(self.field, why, "encoding") from None


def _marked(start: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS.items() if start.startswith(mark)), None)


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[0:400:2], start[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _around(block: bytes, position: int) -> bytes:
    return b" ".join(block[max(position - 12, 0) : position + 12].split())
