"""Opens a stored result in little memory. As Python dicts, a large one would take five times the room of its JSON.

Its long tables are parsed a piece at a time and held by columns. They read like lists of dicts, but cannot be changed.
"""

import re
from array import array
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, chain, pairwise
from math import nan
from typing import Any, overload

import numpy as np
import orjson
from numpy.typing import NDArray

PARSED_WHOLE = 8 * 2**20
"""The bytes up to which a result is simply parsed."""
ROWS_IN_A_PIECE = 10_000
BYTES_SCANNED_AT_ONCE = 2**20
DEEPEST_TABLE = 3
"""The brackets around the rows of a table of `details`: those of the result, of `details` and of the table."""

_ESCAPE = re.compile(rb"\\.")
_STEP = np.zeros(256, np.int8)
_STEP[list(b"[{")], _STEP[list(b"]}")] = 1, -1
_MARKS = bytes(byte in b'"[]{}' for byte in range(256))
_PLACE = "\0table"

Positions = NDArray[np.intp]
Columns = dict[str, Sequence[Any]]


class PackedRow(Mapping[str, Any]):
    """A view of one row."""

    __slots__ = ("_at", "_columns")

    def __init__(self, columns: Columns, at: int) -> None:
        self._columns, self._at = columns, at

    def __getitem__(self, name: str) -> Any:
        cells = self._columns[name]
        cell = cells[self._at % len(cells)]  # a constant column holds one cell
        return cell if cell == cell else None  # NaN stands for null

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)


class PackedTable(Sequence[PackedRow]):
    """The rows of one table, in pieces that each have their number of rows and their columns."""

    def __init__(self, pieces: list[tuple[int, Columns]]) -> None:
        self._pieces = pieces
        self._starts = [0, *accumulate(rows for rows, _ in pieces)]

    def __len__(self) -> int:
        return self._starts[-1]

    def __iter__(self) -> Iterator[PackedRow]:
        return (PackedRow(columns, at) for rows, columns in self._pieces for at in range(rows))

    @overload
    def __getitem__(self, at: int) -> PackedRow: ...
    @overload
    def __getitem__(self, at: slice) -> list[PackedRow]: ...
    def __getitem__(self, at: int | slice) -> PackedRow | list[PackedRow]:
        if isinstance(at, slice):
            return [self[one] for one in range(len(self))[at]]
        at = range(len(self))[at]
        piece = bisect_right(self._starts, at) - 1
        return PackedRow(self._pieces[piece][1], at - self._starts[piece])


def open_result(body: bytes) -> dict[str, Any]:
    """A result from its stored bytes, for an export or a figure."""
    if len(body) <= PARSED_WHOLE:
        return dict(orjson.loads(body))
    tables: list[PackedTable] = []
    rest, done = [], 0
    for start, row_ends in _long_tables(body):
        rest += [body[done:start], orjson.dumps([{_PLACE: len(tables)}])[:-1]]
        cuts = [start, *(row_ends[ROWS_IN_A_PIECE - 1 : -1 : ROWS_IN_A_PIECE] + 1).tolist(), int(row_ends[-1]) + 1]
        tables.append(PackedTable([_packed(orjson.loads(b"[%b]" % body[a + 1 : b])) for a, b in pairwise(cuts)]))
        done = cuts[-1]
    result: dict[str, Any] = orjson.loads(b"".join([*rest, body[done:]]))
    for holder in (result, *(part for part in result.values() if isinstance(part, dict))):
        for name, value in holder.items():
            if isinstance(value, list) and value and isinstance(value[0], dict) and _PLACE in value[0]:
                holder[name] = tables[value[0][_PLACE]]
    result["warnings"] = [dict(warning) for warning in result["warnings"]]
    return result


def json_pieces(value: Any, depth: int = 1) -> Iterator[bytes]:
    """The JSON of an opened result, a piece at a time."""
    if isinstance(value, dict) and value and depth < DEEPEST_TABLE:
        for at, (name, part) in enumerate(value.items()):
            yield b"%b%b:" % (b"," if at else b"{", orjson.dumps(name))
            yield from json_pieces(part, depth + 1)
        yield b"}"
    elif isinstance(value, PackedTable):
        for start in range(0, len(value), ROWS_IN_A_PIECE):
            yield (b"," if start else b"[") + orjson.dumps(value[start : start + ROWS_IN_A_PIECE], dict)[1:-1]
        yield b"]"
    else:
        yield orjson.dumps(value)


def _long_tables(body: bytes) -> Iterator[tuple[int, Positions]]:
    """Where each table of more than one piece opens, and where each of its rows closes. The JSON has no spaces."""
    positions, brackets, depths = (np.concatenate(part) for part in zip(*_brackets(body), strict=True))
    opening = np.flatnonzero((brackets == ord("[")) & (depths <= DEEPEST_TABLE))
    closing = {depth: np.flatnonzero((brackets == ord("]")) & (depths == depth)) for depth in range(DEEPEST_TABLE + 1)}
    done = 0
    for first in opening.tolist():
        depth, start = int(depths[first]), int(positions[first])
        if first < done:
            continue
        done = int(closing[depth][np.searchsorted(closing[depth], first)])
        ends = (brackets[first:done] == ord("}")) & (depths[first:done] == depth + 1)
        if body[start + 1] == ord("{") and ends.sum() > ROWS_IN_A_PIECE:
            yield start, positions[first:done][ends]


def _brackets(body: bytes) -> Iterator[tuple[Positions, NDArray[np.uint8], NDArray[np.int8]]]:
    """Block by block, the brackets of tables and rows: their positions, themselves, and the depth within them."""
    escaped = np.fromiter((found.end() - 1 for found in _ESCAPE.finditer(body)), np.intp)
    depth = quotes = 0
    for start in range(0, len(body), BYTES_SCANNED_AT_ONCE):
        block = body[start : start + BYTES_SCANNED_AT_ONCE]
        marked = np.frombuffer(block.translate(_MARKS), bool).copy()
        first, last = np.searchsorted(escaped, [start, start + len(block)])
        marked[escaped[first:last] - start] = False
        at = np.flatnonzero(marked)
        marks = np.frombuffer(block, np.uint8)[at]
        is_quote = marks == ord('"')
        outside = ~is_quote & ((quotes + np.cumsum(is_quote)) % 2 == 0)
        at, marks = at[outside], marks[outside]
        steps = _STEP[marks]
        within = depth + np.cumsum(steps) + (steps < 0)
        kept = (within <= DEEPEST_TABLE) | ((within == DEEPEST_TABLE + 1) & (marks == ord("}")))
        yield start + at[kept], marks[kept], within[kept].astype(np.int8)
        depth, quotes = depth + int(steps.sum()), quotes + int(is_quote.sum())


def _packed(rows: list[dict[str, Any]]) -> tuple[int, Columns]:
    names = dict.fromkeys(chain.from_iterable(rows))
    return len(rows), {name: _column([row.get(name) for row in rows]) for name in names}


def _column(cells: list[Any]) -> Sequence[Any]:
    """Floats in an array, and other cells that are equal as one object."""
    kinds = set(map(type, cells))
    if len(kinds) == 1 and cells.count(cells[0]) == len(cells):
        return cells[:1]
    kinds.discard(type(None))
    if kinds == {float}:
        return array("d", [nan if cell is None else cell for cell in cells])
    shared: dict[Any, Any] = {}
    if kinds in ({str}, {int}):
        return [shared.setdefault(cell, cell) for cell in cells]
    return [shared.setdefault(orjson.dumps(cell), cell) for cell in cells]
