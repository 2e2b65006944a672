"""The commands of `underfive`. Each module has `add_parser`, and imports nothing heavy at its top."""

import argparse
import gc
import logging
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, TypeAlias

from underfive.vocabulary.messages import tr

if TYPE_CHECKING:
    from underfive.storage.database import Database

Subparsers: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


@contextmanager
def quick_imports() -> Iterator[None]:
    """Keep the garbage collector from searching what the block imports, now or at the exit. None of it is garbage."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def configured_database(create: bool = True) -> "closing[Database]":
    """The database that the settings name, migrated. A new one is announced, since the real one may have been lost."""
    from underfive import logs
    from underfive.settings import current
    from underfive.storage.migration import open_database, place_of

    database = open_database(current().database_url, create)
    if database.is_new:
        notice = tr(
            "A new, empty database was made at {url}. "
            "If you expected one there, check its disk and UNDERFIVE_DATABASE_URL.",
            url=place_of(database),
        )
        if logging.getLogger().handlers:
            logs.event("database_created", logging.WARNING, message=notice)
        else:
            print(notice, file=sys.stderr)
    return closing(database)
