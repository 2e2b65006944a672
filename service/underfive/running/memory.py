"""Keeps a computation that takes too much memory from costing more than its own request."""

from contextlib import suppress
from pathlib import Path

from underfive.errors import InvalidInput
from underfive.settings import Settings
from underfive.vocabulary.messages import msg


def limit_memory(settings: Settings) -> None:
    """Bound this process's memory, and have Linux end it before the HTTP process when the machine runs short."""
    with suppress(ImportError, ValueError, OSError):  # not every system can
        import resource

        resource.setrlimit(
            resource.RLIMIT_DATA, (settings.max_memory_bytes, resource.getrlimit(resource.RLIMIT_DATA)[1])
        )
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def out_of_memory() -> InvalidInput:
    """The refusal of such a request."""
    message = msg(
        "This request needs more memory than the service can give it. "
        "Ask for less or split the request, or ask the operator for more memory (UNDERFIVE_MAX_MEMORY_BYTES)."
    )
    return InvalidInput.of("out_of_memory", message)
