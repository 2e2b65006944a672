"""`underfive keys`."""

import argparse
import sys

from underfive.commands import Subparsers, configured_database
from underfive.vocabulary.messages import tr


def add_parser(subparsers: Subparsers) -> None:
    """Add the command."""
    keys = subparsers.add_parser("keys", help=tr("make, list and revoke API keys"))
    actions = keys.add_subparsers(title=tr("actions"), metavar="ACTION", required=True)
    create = actions.add_parser("create", help=tr("print a new key; from then on every /v1 route needs one"))
    create.add_argument("owner", help=tr("whose data the key opens; what was stored without keys belongs to 'local'"))
    create.set_defaults(handler=_create)
    actions.add_parser("list", help=tr("show each key's id and owner")).set_defaults(handler=_list)
    revoke = actions.add_parser("revoke", help=tr("stop a key from working; its owner's data stays"))
    revoke.add_argument("id", help=tr("the key's id, or the key"))
    revoke.set_defaults(handler=_revoke)


def _create(options: argparse.Namespace) -> None:
    from underfive.storage import keys

    with configured_database() as database:
        print(keys.create(database, options.owner))
    print(tr("Keep this key: it can't be shown again."), file=sys.stderr)


def _list(_: argparse.Namespace) -> None:
    from underfive.storage import keys
    from underfive.storage.owned import iso_time

    print(f"{'id':12}  {'created':20}  {'revoked':20}  owner")
    with configured_database() as database:
        for key in keys.listed(database):
            revoked = iso_time(key["revoked_at"]) if key["revoked_at"] else "-"
            print(f"{key['id']}  {iso_time(key['created_at'])}  {revoked:20}  {key['owner']}")


def _revoke(options: argparse.Namespace) -> None:
    from underfive.storage import keys

    with configured_database(create=False) as database:
        keys.revoke(database, options.id)
    print(tr("The key is revoked."), file=sys.stderr)
