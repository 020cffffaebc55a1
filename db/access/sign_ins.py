"""Sign-ins. A browser keeps a token in place of the key, and the token ends when the key is revoked."""

from datetime import timedelta
from typing import NamedTuple

from sqlalchemy import bindparam, delete, insert, select
from sqlmodel import col

from db.access.keys import (
    IN_FORCE,
    KEYS,
    Key,
    KeyRole,
    create_key,
    hash_of,
    hashes_by_name,
    key_with_hash,
    new_secret,
    read_key,
)
from db.store import Store, reading, writing
from db.tables import KeyRow, SignInRow
from db.transaction import Transaction

FIRST_KEY_NAME = "first-start"
_LINK_LIFETIME = timedelta(hours=1)
_WRITER_LIFETIME = timedelta(hours=12)
# A wall display has no keyboard, and a viewer can change nothing.
_VIEWER_LIFETIME = timedelta(days=90)

_VALID = (
    IN_FORCE,
    col(SignInRow.key_hash) == KeyRow.hash,
    col(SignInRow.hash) == bindparam("hash"),
    col(SignInRow.expires) > bindparam("now"),
)
_KEY_OF_BROWSER = KEYS.where(*_VALID, ~col(SignInRow.is_link))
_KEY_OF_LINK = select(col(KeyRow.hash)).where(*_VALID, col(SignInRow.is_link))


class SignIn(NamedTuple):
    """A new sign-in. The store cannot show `token` again."""

    key: Key
    token: str
    lifetime: timedelta


def sign_in(store: Store, secret: str) -> SignIn | None:
    """Start a sign-in with a key. Returns None if the key is wrong or revoked."""
    key_hash = hash_of(secret)
    # Read first, so that wrong keys never take the write lock from the stations.
    if store.run(lambda tx: key_with_hash(tx, key_hash), write=False) is None:
        return None
    return store.run(lambda tx: _start(tx, key_hash), write=True)


def sign_in_with_link(store: Store, token: str) -> SignIn | None:
    """Use up the token of a link, and start a sign-in. Returns None if it is wrong, used or too old."""
    values = {"hash": hash_of(token), "now": store.clock()}
    key_hash = store.run(lambda tx: tx.execute(_KEY_OF_LINK, values).scalar(), write=False)
    if key_hash is None:
        return None
    # Of two browsers that open the link at the same time, only one deletes its row.
    return store.run(lambda tx: _start(tx, key_hash) if _end(tx, token) else None, write=True)


@writing
def first_sign_in_link(tx: Transaction) -> str | None:
    """Return the token for a link that signs in once, with the role quality. None once the site has its own keys.

    The link belongs to the key `first-start`, whose secret nobody sees. It replaces any earlier link.
    """
    hashes = hashes_by_name(tx)
    if hashes.keys() - {FIRST_KEY_NAME}:
        return None
    key_hash = hashes.get(FIRST_KEY_NAME) or hash_of(create_key(tx, FIRST_KEY_NAME, KeyRole.QUALITY).secret)
    tx.execute(delete(SignInRow).where(col(SignInRow.is_link)))
    return _new_token(tx, key_hash, _LINK_LIFETIME, is_link=True)


@reading
def signed_in_key(tx: Transaction, token: str) -> Key | None:
    """Return the key of a sign-in, or None if the sign-in has ended or the key is revoked."""
    row = tx.execute(_KEY_OF_BROWSER, {"hash": hash_of(token), "now": tx.store.clock()}).first()
    return read_key(row) if row else None


@writing
def sign_out(tx: Transaction, token: str) -> None:
    """End one sign-in. The key stays in force."""
    _end(tx, token)


def _start(tx: Transaction, key_hash: str) -> SignIn | None:
    key = key_with_hash(tx, key_hash)
    if key is None:
        return None
    tx.execute(delete(SignInRow).where(col(SignInRow.expires) <= tx.store.clock()))
    lifetime = _VIEWER_LIFETIME if key.role == KeyRole.VIEWER else _WRITER_LIFETIME
    return SignIn(key=key, token=_new_token(tx, key_hash, lifetime, is_link=False), lifetime=lifetime)


def _new_token(tx: Transaction, key_hash: str, lifetime: timedelta, *, is_link: bool) -> str:
    token, expires = new_secret(), tx.store.clock() + lifetime
    tx.execute(
        insert(SignInRow).values(hash=hash_of(token), key_hash=key_hash, is_link=is_link, expires=expires)
    )
    return token


def _end(tx: Transaction, token: str) -> bool:
    return tx.execute(delete(SignInRow).where(col(SignInRow.hash) == hash_of(token))).rowcount > 0
