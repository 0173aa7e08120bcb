"""Delete a version with its blocks, once nothing points at it."""

import sqlalchemy as sa

from hypersum.storage import pieces, tables

_versions, _snapshots, _kept_log = tables.versions, tables.snapshots, tables.snapshot_changes


def lock(connection: sa.Connection, version_id: str) -> None:
    """Take turns with whoever else lets go of a version, so that the last of them sees that nothing points at it."""
    connection.execute(sa.select(_versions.c.id).where(_versions.c.id == version_id).with_for_update(key_share=True))


def release(connection: sa.Connection, version_id: str) -> None:
    """Delete a version's blocks and changes that nothing needs, after a hypergraph or a snapshot has let it go."""
    lock(connection, version_id)
    own, log = _snapshots.c, _kept_log.c
    is_needed = sa.exists().where(own.version_id == version_id, own.lineage == log.lineage, own.version >= log.version)
    pieces.delete(connection, log.body, log.version_id == version_id, ~is_needed.correlate(_kept_log))
    holders = (sa.exists().where(table.c.version_id == version_id) for table in (tables.hypergraphs, _snapshots))
    if not connection.scalar(sa.select(sa.or_(*holders))):
        delete(connection, _versions.c.id == version_id)


def delete(connection: sa.Connection, condition: sa.ColumnElement[bool]) -> None:
    """Delete the versions that meet a condition."""
    for version_id in connection.scalars(sa.select(_versions.c.id).where(condition)).all():
        for table in tables.BLOCKS:
            pieces.delete(connection, table.c.data, table.c.owner == version_id)
        connection.execute(_versions.delete().where(_versions.c.id == version_id))
