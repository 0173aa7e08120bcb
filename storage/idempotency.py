"""The answers that changes with an idempotency key were given. They outlast the changes in the log."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import sqlalchemy as sa

from hypersum.storage import tables
from hypersum.storage.database import Database, Now

_KEPT_SECONDS = 25 * 3600
_FORGOTTEN_AT_ONCE = 5000

_keys = tables.idempotency_keys
_SELECT = sa.select(_keys.c.key, _keys.c.digest, _keys.c.version).where(
    _keys.c.hypergraph == sa.bindparam("of"), _keys.c.key.in_(sa.bindparam("keys", expanding=True))
)
_INSERT = _keys.insert().values(created_at=Now())


class FirstAnswer(NamedTuple):
    """The hash of the change that came with a key, and the version that it was answered with."""

    digest: bytes
    version: int


def find(connection: sa.Connection, name: str, keys: Collection[bytes]) -> dict[bytes, FirstAnswer]:
    """Return the first answer of each key that has been used."""
    rows = connection.execute(_SELECT, {"of": name, "keys": list(keys)}).all() if keys else []
    return {key: FirstAnswer(digest, version) for key, digest, version in rows}


def store(connection: sa.Connection, name: str, answers: Mapping[bytes, FirstAnswer]) -> None:
    """Store new keys, in the transaction that logs their changes."""
    if answers:
        connection.execute(_INSERT, [{"hypergraph": name, "key": key, **own._asdict()} for key, own in answers.items()])


def forget_old(database: Database) -> None:
    """Delete some of the keys that are more than a day old: those of changes, and those of other writes."""
    for table in _keys, tables.receipts:
        _forget_old(database, table)


def _forget_old(database: Database, keys: sa.Table) -> None:
    with database.read() as connection:
        # The clock is read on its own, since Postgres uses no index for a comparison with a running one.
        is_old = keys.c.created_at < connection.execute(sa.select(Now())).scalar_one() - _KEPT_SECONDS
        times = connection.scalars(
            sa.select(keys.c.created_at).where(is_old).order_by(keys.c.created_at).limit(_FORGOTTEN_AT_ONCE)
        ).all()
    if times:
        with database.write() as connection:
            connection.execute(keys.delete().where(keys.c.created_at <= times[-1]))
