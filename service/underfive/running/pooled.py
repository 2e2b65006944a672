"""What happens inside a process of the pool."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from underfive import logs
from underfive.errors import UnderfiveError
from underfive.running.library import Library
from underfive.running.memory import limit_memory, out_of_memory
from underfive.settings import MB, Settings
from underfive.storage.database import Database
from underfive.vocabulary.languages import speaking

KEPT_BYTES = 768 * MB
"""A process that still holds more after a task is replaced, which gives the memory back."""

_settings: list[Settings] = []


def start(settings: Settings) -> None:
    """Set a new process up."""
    _settings.append(settings)
    logs.configure(settings)
    limit_memory(settings)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # a handler in Python would wait for numpy to return
    threading.Thread(target=_end_with_parent, daemon=True).start()


def perform(
    owner: str, language: str, task: Callable[..., Any], arguments: Sequence[object]
) -> tuple[Any, Exception | None, bool]:
    """A task's result or its error, and whether this process should now be replaced."""
    result = None
    error: Exception | None = None
    try:
        with _settings[0].applied(), speaking(language):
            result = task(Library(_database(), owner), *arguments)
    except MemoryError:
        return None, out_of_memory(), True
    except (UnderfiveError, OSError) as refusal:
        error = refusal
    except Exception as fault:
        error = logs.Relayed(logs.described(fault))
    return result, error, _resident_bytes() > KEPT_BYTES


@cache
def _database() -> Database:
    return Database(_settings[0].database_url)


def _resident_bytes() -> int:
    with suppress(OSError):
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    return 0


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
