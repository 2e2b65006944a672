"""The commands of `underfive`. Each module has `add_parser`, and imports nothing heavy at its top."""

import argparse
from contextlib import closing
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from underfive.storage.database import Database

Subparsers: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def configured_database() -> "closing[Database]":
    """The database that the settings name, migrated."""
    from underfive.settings import current
    from underfive.storage.migration import open_database

    return closing(open_database(current().database_url))
