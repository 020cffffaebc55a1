"""Keys. Each has a name and a role, and is shown only when it is made."""

import hashlib
import secrets
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from sqlalchemy import bindparam, delete, insert, select, update
from sqlmodel import col

from codec import ErrorCode, Refused, SettingsError
from codec.errors import excerpt, nearest
from db.access.rights import require_right_to_keys
from db.queries.columns import AnyRow
from db.states import EventKind
from db.store import reading, writing
from db.tables import KeyRow, SignInRow
from db.transaction import Transaction

# Every secret starts with this, so that it can be found and hidden in any text.
SECRET_PREFIX = "pt_"
MAX_NAME_LENGTH = 60

KEYS = select(col(KeyRow.name), col(KeyRow.role), col(KeyRow.created), col(KeyRow.revoked))
IN_FORCE = col(KeyRow.revoked).is_(None)
_BY_HASH = KEYS.where(IN_FORCE, col(KeyRow.hash) == bindparam("hash"))


class KeyRole(StrEnum):
    """What a key may do. Every role can read."""

    VIEWER = "viewer"
    QUALITY = "quality"
    SYSTEM = "system"


class Key(NamedTuple):
    """A key, without its secret. `revoked` is None while it is in force."""

    name: str
    role: KeyRole
    created: datetime
    revoked: datetime | None = None


class NewKey(NamedTuple):
    """A key that was just made. The store cannot show `secret` again."""

    key: Key
    secret: str


def new_secret() -> str:
    return SECRET_PREFIX + secrets.token_hex(24)


def hash_of(secret: str) -> str:
    """A secret has 192 random bits and cannot be guessed, so a fast hash is enough."""
    return hashlib.sha256(secret.strip().encode(errors="backslashreplace")).hexdigest()


def read_key(row: AnyRow) -> Key:
    return Key(name=row.name, role=KeyRole(row.role), created=row.created, revoked=row.revoked)


def hashes_by_name(tx: Transaction) -> dict[str, str]:
    """Return the hash of each key in force."""
    return dict(tx.execute(select(col(KeyRow.name), col(KeyRow.hash)).where(IN_FORCE)).all())


def create_key(tx: Transaction, name: str, role: str) -> NewKey:
    require_right_to_keys(tx, "INSERT")
    name, role = name.strip(), role.strip().lower()
    if not name or len(name) > MAX_NAME_LENGTH or not name.isprintable():
        cause = f"The name of a key must have 1 to {MAX_NAME_LENGTH} printable characters."
        raise SettingsError(ErrorCode.TEXT, cause, "Name it after the person or the system that uses it.")
    if role not in list(KeyRole):
        raise SettingsError(ErrorCode.USAGE, f"There is no role '{excerpt(role)}'.", nearest(role, KeyRole))
    if name.casefold() in map(str.casefold, hashes_by_name(tx)):
        raise Refused(
            ErrorCode.EXISTS, f"There is already a key named '{name}'.", "Revoke it, or choose another name."
        )
    key, secret = Key(name=name, role=KeyRole(role), created=tx.store.clock()), new_secret()
    tx.execute(insert(KeyRow).values(hash=hash_of(secret), name=name, role=role, created=key.created))
    tx.record(EventKind.KEY_ADDED, name=name, role=role)
    return NewKey(key=key, secret=secret)


@writing
def add_key(tx: Transaction, name: str, role: str) -> NewKey:
    """Make a key. Raises `Refused` if the name is in use, and `SettingsError` for a bad name or role."""
    return create_key(tx, name, role)


@writing
def revoke_key(tx: Transaction, name: str) -> Key:
    """End a key and all its sign-ins at once. Raises `Refused` if no key in force has this name."""
    require_right_to_keys(tx, "UPDATE")
    hashes = hashes_by_name(tx)
    found = next((hashes[each] for each in hashes if each.casefold() == name.strip().casefold()), None)
    if found is None:
        raise Refused(
            ErrorCode.UNKNOWN, f"No key in force is named '{excerpt(name)}'.", nearest(name, hashes)
        )
    tx.execute(update(KeyRow).where(col(KeyRow.hash) == found).values(revoked=tx.store.clock()))
    tx.execute(delete(SignInRow).where(col(SignInRow.key_hash) == found))
    key = read_key(tx.execute(KEYS.where(col(KeyRow.hash) == found)).one())
    # A key that has leaked must end, even if this computer's clock is too wrong for an event.
    if not tx.clock_problem:
        tx.record(EventKind.KEY_REVOKED, name=key.name)
    return key


@reading
def list_keys(tx: Transaction) -> list[Key]:
    """Return all keys, also the revoked ones, oldest first."""
    return [read_key(row) for row in tx.execute(KEYS.order_by(col(KeyRow.created), col(KeyRow.name)))]


def key_with_hash(tx: Transaction, hash: str) -> Key | None:
    row = tx.execute(_BY_HASH, {"hash": hash}).first()
    return read_key(row) if row else None


@reading
def find_key(tx: Transaction, secret: str) -> Key | None:
    """Return the key in force that has this secret, or None."""
    return key_with_hash(tx, hash_of(secret))
