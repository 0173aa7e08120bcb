import os

import sqlalchemy as sa

from hypersum.storage import pieces, tables
from hypersum.storage.schema import migrate
from tests.databases import both_databases, count_rows


@both_databases
def test_no_statement_moves_more_than_a_piece(database, monkeypatch):
    migrate(database)
    monkeypatch.setattr(pieces, "PIECE_BYTES", 200)
    own = tables.records.c
    rows = [(owner, part, position, os.urandom(100)) for owner in "ab" for part in range(3) for position in range(3)]
    with database.write() as connection:
        connection.execute(tables.versions.insert().values([("a", None), ("b", None)]))
        connection.execute(tables.records.insert().values(rows[::-1]))
        moved = []
        sa.event.listen(connection, "after_cursor_execute", lambda _, __, sql, *___: moved.append("BETWEEN" in sql))
        assert list(pieces.select(connection, own.data, own.owner == "a")) == rows[:9]
        pieces.delete(connection, own.data, own.owner == "a")
    assert sum(moved) == 2 * 5
    assert (count_rows(database, tables.records), count_rows(database, tables.records, own.owner == "b")) == (9, 9)
