"""Make a write happen once for each idempotency key. Changes, which commit in groups, use `idempotency` instead."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import sqlalchemy as sa

from hypersum.storage import tables
from hypersum.storage.database import Database, Now

_receipts = tables.receipts


class RequestKey(NamedTuple):
    """Hashes of an idempotency key with its route, and of the request that came with it."""

    key: bytes
    digest: bytes
    hypergraph: str | None
    """The hypergraph whose deletion frees the key, if any does."""


class WriteReceipt(NamedTuple):
    """A write's result, as JSON. For a repeat, `first_digest` is the hash of the key's first request."""

    answer: Any
    first_digest: bytes | None = None


class _KeyTakenError(Exception):
    """Another request with the key has just committed."""


def write_once(database: Database, key: RequestKey | None, write: Callable[[sa.Connection], Any]) -> WriteReceipt:
    """Run a write in a transaction, unless that was done with this key. One that raises leaves the key unused."""
    if key is None:
        with database.write() as connection:
            return WriteReceipt(write(connection))
    while (first := find(database, key)) is None:
        with suppress(_KeyTakenError), database.write() as connection:
            try:  # This comes first, so that a simultaneous repeat waits here and meets no other conflict.
                connection.execute(_receipts.insert().values(**key._asdict(), created_at=Now()))
            except sa.exc.IntegrityError:
                raise _KeyTakenError from None
            answer = write(connection)
            connection.execute(_receipts.update().where(_receipts.c.key == key.key).values(answer=answer))
            return WriteReceipt(answer)
    return first


def find(database: Database, key: RequestKey) -> WriteReceipt | None:
    """Return the receipt of a key that has been used."""
    with database.read() as connection:
        query = sa.select(_receipts.c.answer, _receipts.c.digest).where(_receipts.c.key == key.key)
        row = connection.execute(query).first()
    return None if row is None else WriteReceipt(*row)


def forget(connection: sa.Connection, hypergraph: str) -> None:
    """Free the keys of a hypergraph that is being deleted."""
    connection.execute(_receipts.delete().where(_receipts.c.hypergraph == hypergraph))
