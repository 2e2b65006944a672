"""Work that is tried in the HTTP process, and given up as soon as it shows itself to be heavy.

Most requests take less time than handing them to another process would add, but their size alone does not tell which.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

SECONDS = 0.25

LIGHT = {
    "body_bytes": 128 * 1024,
    "file_bytes": 128 * 1024,
    "max_unpacked_bytes": 1024 * 1024,
    "max_in_memory_bytes": 2 * 1024 * 1024,
    "result_bytes": 1024 * 1024,
    "max_rows": 20_000,
    "max_result_rows": 20_000,
    "max_simulated_values": 2_000_000,
    "max_space_time_areas": 0,
}
"""The most of each measure, or of what each limit counts, that is still light."""

_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)


class Heavy(BaseException):
    """Unwinds work that belongs in the pool, past any handler of ordinary errors."""


@contextmanager
def on_trial() -> Iterator[None]:
    """Raise `Heavy` from within the block once its work is known to be large, or has taken too long."""
    token = _deadline.set(time.monotonic() + SECONDS)
    try:
        yield
    finally:
        _deadline.reset(token)


def is_running() -> bool:
    """Whether this work is on trial."""
    return _deadline.get() is not None


def expect(measure: str, amount: float) -> None:
    """Say how much work lies ahead."""
    if is_running() and amount > LIGHT.get(measure, amount):
        raise Heavy


def check_time() -> None:
    """Give up a trial whose time has run out."""
    if (deadline := _deadline.get()) and time.monotonic() > deadline:
        raise Heavy
