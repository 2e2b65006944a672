"""A readable, seekable stream over anything that can give its bytes from a position."""

import io
from collections.abc import Callable
from typing import IO, Any

ReadAt = Callable[[int, int], bytes | memoryview]
"""Gives at least one byte from a position, and at most as many as asked for."""


def open_seekable(read_at: ReadAt, size: int) -> IO[bytes]:
    """A stream at position zero. Closing it closes nothing else."""
    return io.BufferedReader(_Stream(read_at, size))


class _Stream(io.RawIOBase):
    def __init__(self, read_at: ReadAt, size: int) -> None:
        self._read_at, self._size, self._position = read_at, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        position = offset + {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._size}[whence]
        if position < 0:
            raise OSError("seek before the start of the file")
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        if self._position >= self._size:
            return 0
        part = self._read_at(self._position, len(buffer))
        buffer[: len(part)] = part
        self._position += len(part)
        return len(part)
