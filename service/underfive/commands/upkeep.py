"""`underfive prune`, `backup` and `restore`."""

import argparse
from collections.abc import Mapping
from pathlib import Path

from underfive.commands import Subparsers, configured_database
from underfive.errors import InvalidInput
from underfive.vocabulary.messages import msg, tr


def add_parser(subparsers: Subparsers) -> None:
    """Add the commands."""
    prune = subparsers.add_parser("prune", help=tr("delete old results, data sets and finished jobs"))
    prune.add_argument(
        "--days", type=float, help=tr("delete what is older than this (default UNDERFIVE_RETENTION_DAYS)")
    )
    prune.add_argument("--dry-run", action="store_true", help=tr("only count"))
    prune.set_defaults(handler=_prune)
    backup = subparsers.add_parser("backup", help=tr("copy everything stored to one file, while the service runs"))
    backup.add_argument("file", type=Path, help=tr("a new file"))
    backup.set_defaults(handler=_backup)
    restore = subparsers.add_parser("restore", help=tr("copy a backup into an empty database"))
    restore.add_argument("file", type=Path, help=tr("a file that `underfive backup` wrote"))
    restore.set_defaults(handler=_restore)


def _prune(options: argparse.Namespace) -> None:
    from underfive.jobs.queue import Queue
    from underfive.settings import current
    from underfive.storage import retention

    days = current().retention_days if options.days is None else options.days
    if days is not None and not days >= 0:
        raise InvalidInput.of("invalid_option", msg("--days must be zero or more."), field="days")
    with configured_database(create=False) as database:
        old = retention.expired(database, days)
        if not options.dry_run:
            Queue(database).prune(old)
    counts = _counted({name: len(ids) for name, ids in vars(old).items()})
    print(tr("Would delete {counts}", counts=counts) if options.dry_run else tr("Deleted {counts}", counts=counts))
    if days is None:
        print(tr("Nothing expires by age: give --days, or set UNDERFIVE_RETENTION_DAYS."))


def _backup(options: argparse.Namespace) -> None:
    from underfive.storage.backup import back_up

    with configured_database(create=False) as database:
        print(tr("Copied {counts}", counts=_counted(back_up(database, options.file))))


def _restore(options: argparse.Namespace) -> None:
    from underfive.storage.backup import restore

    with configured_database() as database:
        print(tr("Restored {counts}", counts=_counted(restore(database, options.file))))


def _counted(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{name}: {count:,}" for name, count in counts.items() if name != "dataset_pieces")
