"""Parses JSON, and refuses what is nested too deeply before any of it is built."""

import codecs

import numpy as np
import orjson

from underfive.errors import InvalidInput
from underfive.settings import current
from underfive.tables.files.options import ReadOptions
from underfive.tables.files.packing import Content
from underfive.tables.files.text import Decoding
from underfive.vocabulary.messages import joined, msg

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_STEP = np.zeros(256, np.int8)
_STEP[list(b"[{")], _STEP[list(b"]}")] = 1, -1
_BLOCK = 1 << 20


def parse_json(data: bytes, field: str | None = None) -> object:
    """The value that the bytes spell. `field` is where the request holds them, or None for the request itself."""
    data = _as_utf8(data)
    if _deeper_than(limit := current().max_nesting, data):
        message = msg(
            "The JSON has lists or objects nested more than {limit} deep. "
            "Flatten it, or ask the operator to raise UNDERFIVE_MAX_NESTING.",
            limit=limit,
        )
        raise InvalidInput.of("limit_exceeded", message, field=field)
    try:
        return orjson.loads(data)
    except orjson.JSONDecodeError as error:
        fault = msg("{table} is not valid JSON.", table=field) if field else msg("The request is not valid JSON.")
        raise InvalidInput.of("invalid_json", joined([fault, _why(error, data)]), field=field) from None


def json_of(content: Content, options: ReadOptions) -> object:
    """The parsed content of a JSON file, in whatever encoding it was saved."""
    return parse_json(b"".join(Decoding(content.field, options.encoding).utf8([content.whole()])), content.field)


def _as_utf8(data: bytes) -> bytes:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace").encode()
    return data.removeprefix(codecs.BOM_UTF8)


def _deeper_than(limit: int, data: bytes) -> bool:
    if b"\\" in data:
        data = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    # Dropping two adjacent quotes moves no bracket into or out of a string, and leaves little to count.
    marks = np.frombuffer(data.translate(None, _NOT_STRUCTURE).replace(b'""', b""), np.uint8)
    depth, in_string = 0, False
    for start in range(0, len(marks), _BLOCK):
        block = marks[start : start + _BLOCK]
        quoted = np.logical_xor.accumulate(block == ord('"')) ^ in_string
        depths = depth + np.cumsum(_STEP[block] * ~quoted, dtype=np.int32)
        if depths.max() > limit:
            return True
        depth, in_string = int(depths[-1]), bool(quoted[-1])
    return False


def _why(error: orjson.JSONDecodeError, data: bytes) -> str:
    if not data.strip():
        return msg("It is empty.")
    if "UTF-8" in error.msg:
        return msg("It is not UTF-8 text. Save or send it as UTF-8.")
    at_fault = error.doc[error.pos : error.pos + 9]
    place = msg(
        "The fault is at line {line}, column {column} ({detail}).",
        line=error.lineno,
        column=error.colno,
        detail=error.msg,
    )
    return (
        joined([place, msg("Write null for a missing number.")]) if at_fault.startswith(("NaN", "Infinity")) else place
    )
