"""Infant and child mortality for small areas. The names in `__all__` are the whole public Python interface."""

from typing import TYPE_CHECKING

from underfive.errors import InvalidInput, UnderfiveError
from underfive.version import __version__

if TYPE_CHECKING:
    from underfive.running.local import Result, run

__all__ = ["InvalidInput", "Result", "UnderfiveError", "__version__", "run"]


def __getattr__(name: str) -> object:
    # Loading numpy and pandas takes a second, which `underfive --help` should not pay.
    if name in ("Result", "run"):
        from underfive.running import local

        return getattr(local, name)
    raise AttributeError(f"module 'underfive' has no attribute {name!r}")
