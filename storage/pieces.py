"""Read or delete many bytes in several short statements, so that none outlasts a server's statement_timeout."""

from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa

PIECE_BYTES = 4 * 2**20


def select(connection: sa.Connection, data: sa.Column[bytes], *where: sa.ColumnElement[bool]) -> Iterator[sa.Row[Any]]:
    """Yield the rows of a table with a column of data, in the order of their keys."""
    for piece in conditions(connection, data, where):
        yield from connection.execute(sa.select(data.table).where(*where, piece).order_by(*data.table.primary_key))


def delete(connection: sa.Connection, data: sa.Column[bytes], *where: sa.ColumnElement[bool]) -> None:
    """Delete rows of a table with a column of data."""
    for piece in conditions(connection, data, where):
        connection.execute(data.table.delete().where(*where, piece))


def conditions(
    connection: sa.Connection, data: sa.Column[bytes], where: tuple[sa.ColumnElement[bool], ...]
) -> Iterator[sa.ColumnElement[bool]]:
    """Yield conditions on the keys that cut some rows into pieces."""
    keys = list(data.table.primary_key)
    rows = connection.execute(sa.select(sa.func.length(data), *keys).where(*where).order_by(*keys)).all()
    first, size = 0, 0
    for place, row in enumerate(rows):
        size += row[0]
        if size >= PIECE_BYTES or place == len(rows) - 1:
            yield sa.tuple_(*keys).between(sa.tuple_(*rows[first][1:]), sa.tuple_(*row[1:]))
            first, size = place + 1, 0
