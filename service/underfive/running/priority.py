"""Keeps computing from delaying HTTP."""

import os
from contextlib import suppress


def give_way() -> None:
    """Let the HTTP process have a core whenever it wants one. The pool and job workers share the rest equally."""
    with suppress(AttributeError):  # only Unix has priorities
        os.nice(15)
