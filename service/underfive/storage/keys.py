"""API keys. Only their hashes are stored: a key is 256 random bits, so a plain hash can't be reversed by search."""

import hashlib
import re
import secrets
import time
from collections.abc import Sequence

import sqlalchemy as sa

from underfive.errors import InvalidInput, NotFound
from underfive.storage.database import Database
from underfive.storage.schema import keys
from underfive.vocabulary.messages import msg

_OWNER = re.compile(r"\w[\w.@ -]{0,99}")


def _hash(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def create(database: Database, owner: str) -> str:
    """A new key for an owner, who may hold several. It can't be shown again."""
    if not _OWNER.fullmatch(owner) or owner != owner.strip():
        message = msg("An owner's name may have up to 100 letters, digits, spaces, dots, dashes and @ signs.")
        raise InvalidInput.of("invalid_owner", message, field="owner")
    key_id = secrets.token_hex(6)
    key = f"u5_{key_id}_{secrets.token_hex(32)}"
    with database.write() as connection:
        connection.execute(
            keys.insert(), {"id": key_id, "owner": owner, "created_at": time.time(), "sha256": _hash(key)}
        )
    return key


def listed(database: Database) -> Sequence[sa.RowMapping]:
    """Every key's id, owner and dates, oldest first."""
    query = sa.select(keys.c.id, keys.c.owner, keys.c.created_at, keys.c.revoked_at).order_by(keys.c.created_at)
    with database.read() as connection:
        return connection.execute(query).mappings().all()


def revoke(database: Database, id_or_key: str) -> None:
    """Stop a key from working. Its row stays, so that revoking the last key does not open the service."""
    named = (keys.c.id == id_or_key) | (keys.c.sha256 == _hash(id_or_key))
    since = sa.func.coalesce(keys.c.revoked_at, time.time())
    with database.write() as connection:
        if not connection.execute(keys.update().where(named).values(revoked_at=since)).rowcount:
            raise NotFound.of("unknown_key", msg("There is no such key. `underfive keys list` shows their ids."))


async def any_exist(database: Database) -> bool:
    """Whether a key was ever made."""
    return await database.peek("SELECT 1 FROM keys LIMIT 1") is not None


async def owner_of(database: Database, key: str) -> str | None:
    """Whose key this is, unless it is unknown or revoked."""
    sql = "SELECT owner FROM keys WHERE sha256 = :hash AND revoked_at IS NULL"
    owner: str | None = await database.peek(sql, hash=_hash(key))
    return owner
