"""Delete a version with its blocks."""

import sqlalchemy as sa

from hypersum.storage import pieces, tables


def delete(connection: sa.Connection, condition: sa.ColumnElement[bool]) -> None:
    """Delete the versions that meet a condition."""
    for version_id in connection.scalars(sa.select(tables.versions.c.id).where(condition)).all():
        for table in tables.BLOCKS:
            pieces.delete(connection, table.c.data, table.c.owner == version_id)
        connection.execute(tables.versions.delete().where(tables.versions.c.id == version_id))
