"""The API keys that were issued through the service. Only a hash of each is stored."""

import hashlib
import secrets
from typing import Literal, NamedTuple

import sqlalchemy as sa

from hypersum.storage import tables
from hypersum.storage.database import Database, Now, in_byte_order
from hypersum.storage.errors import KeyNotFoundError

Role = Literal["read", "write"]

PREFIX = "hsk_"
"""Starts every issued key, so that a scanner of secrets can know one."""

_keys = tables.api_keys


class ApiKey(NamedTuple):
    """A key and its scope. With no `hypergraphs` it reaches all, and with `queries` it may only run those."""

    id: str
    name: str
    role: Role
    hypergraphs: list[str] | None
    queries: list[str] | None
    created_at: float
    expires_at: float | None


_SELECT = sa.select(*(_keys.c[name] for name in ApiKey._fields))


def new_secret() -> str:
    """Return a key that nobody can guess."""
    return PREFIX + secrets.token_hex(32)


def digest_of(secret: bytes) -> bytes:
    """Return the hash that a key goes by. A key is random and long, so a slow hash would add nothing."""
    return hashlib.sha256(secret).digest()


def add(
    connection: sa.Connection,
    *,
    key_id: str,
    secret: str,
    name: str,
    role: Role,
    hypergraphs: list[str] | None,
    queries: list[str] | None,
    expires_in: float | None,
) -> str:
    """Store a key, and return its id."""
    connection.execute(
        _keys.insert().values(
            id=key_id,
            digest=digest_of(secret.encode()),
            name=name,
            role=role,
            hypergraphs=hypergraphs,
            queries=queries,
            created_at=Now(),
            expires_at=None if expires_in is None else Now() + expires_in,
        )
    )
    return key_id


def find_valid(database: Database, digest: bytes) -> ApiKey | None:
    """Return the key that has a hash, unless it has expired."""
    is_valid = _keys.c.expires_at.is_(None) | (_keys.c.expires_at > Now())
    with database.read() as connection:
        row = connection.execute(_SELECT.where(_keys.c.digest == digest, is_valid)).first()
    return None if row is None else ApiKey(*row)


def get(database: Database, key_id: str) -> ApiKey:
    """Return a key."""
    with database.read() as connection:
        if (row := connection.execute(_SELECT.where(_with_id(key_id))).first()) is None:
            raise KeyNotFoundError
    return ApiKey(*row)


def listing(database: Database, limit: int, after: str) -> list[ApiKey]:
    """Return keys in order of id, from the one that follows `after`. Those that have expired are among them."""
    with database.read() as connection:
        key_id = in_byte_order(connection, _keys.c.id)
        return [ApiKey(*row) for row in connection.execute(_SELECT.where(key_id > after).order_by(key_id).limit(limit))]


def revoke(connection: sa.Connection, key_id: str) -> None:
    """Delete a key."""
    if not connection.execute(_keys.delete().where(_with_id(key_id))).rowcount:
        raise KeyNotFoundError


def _with_id(key_id: str) -> sa.ColumnElement[bool]:
    # The id comes from a client, and Postgres refuses even to compare text that holds NUL.
    return _keys.c.id == key_id if key_id.isascii() and key_id.isalnum() else sa.false()
