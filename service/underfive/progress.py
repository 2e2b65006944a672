"""How a long computation says how far it is, without knowing who listens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from underfive import trial

Listener = Callable[[float, str], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(fraction: float, phase: str) -> None:
    """Say that this share of the work is done. Cheap enough for a loop. A cancelled job stops here."""
    trial.check_time()
    if listener := _listener.get():
        listener(min(max(fraction, 0.0), 1.0), phase)


@contextmanager
def reported_to(listener: Listener) -> Iterator[None]:
    """Send the reports made inside the block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def part(start: float, end: float) -> Iterator[None]:
    """Count the work inside the block as this part of the whole."""
    whole = _listener.get() or (lambda *_: None)
    with reported_to(lambda fraction, phase: whole(start + fraction * (end - start), phase)):
        yield
