"""Heartbeats. A worker counts as alive for as long as it has a row."""

import sqlalchemy as sa

from hypersum.storage.database import Database, Now
from hypersum.storage.tables import workers as _workers


def beat(database: Database, worker_id: str, lifetime: float) -> None:
    """Promise another beat within `lifetime` seconds."""
    with database.write() as connection:
        connection.execute(_workers.delete().where(_workers.c.id == worker_id))
        connection.execute(_workers.insert().values(id=worker_id, expires_at=Now() + lifetime))


def retire(database: Database, worker_id: str) -> None:
    """Let others take over a worker's job at once."""
    with database.write() as connection:
        connection.execute(_workers.delete().where(_workers.c.id == worker_id))


def retire_silent(database: Database) -> None:
    """Retire the workers whose beat is overdue."""
    with database.write() as connection:
        connection.execute(_workers.delete().where(_workers.c.expires_at < Now()))


def registered(database: Database) -> dict[str, bool]:
    """Return each worker that is not retired, and whether its last beat still holds."""
    with database.read() as connection:
        rows = connection.execute(sa.select(_workers.c.id, _workers.c.expires_at >= Now()))
        return {worker_id: bool(punctual) for worker_id, punctual in rows}
