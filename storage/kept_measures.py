"""The values of a measure for all nodes, which a job has worked out. They can always be worked out again.

A key is a hash of all that the values depend on. They go once a later version has been summarized, unless
they are of a snapshot.
"""

import io
from typing import Any

import numpy as np
import sqlalchemy as sa
import zstandard
from numpy.typing import NDArray

from hypersum.storage import catalog, changes, pieces, tables
from hypersum.storage.catalog import Entry
from hypersum.storage.database import Database, Now

MOST_KEPT = 32
"""For each hypergraph. The oldest go first."""
_PIECE_BYTES = 2**20

_kept = tables.kept_measures


def keep(connection: sa.Connection, entry: Entry, key: str, values: NDArray[Any]) -> bool:
    """Store the values for a version, and say whether anyone can still ask about that version."""
    now = catalog.find(connection, entry.name, lock=True)
    if now is None or not (entry.snapshot or changes.leads_to(connection, entry, now)):
        return False
    np.save(file := io.BytesIO(), values, allow_pickle=False)
    data, own = zstandard.ZstdCompressor(write_checksum=True).compress(file.getbuffer()), _kept.c.hypergraph == now.name
    others = sa.select(_kept.c.key).where(own, _kept.c.position == 0, _kept.c.key != key)
    oldest = connection.scalars(others.order_by(_kept.c.created_at.desc()).offset(MOST_KEPT - 1)).all()
    connection.execute(_kept.delete().where(own, _kept.c.key.in_([key, *oldest])))
    insert = _kept.insert().values(hypergraph=now.name, key=key, version=entry.version, created_at=Now())
    for position, start in enumerate(range(0, len(data), _PIECE_BYTES)):
        connection.execute(insert, {"position": position, "data": data[start : start + _PIECE_BYTES]})
    return True


def find(database: Database, name: str, key: str) -> NDArray[Any] | None:
    """Return the values under a key, unless there are none or they are damaged."""
    with database.read() as connection:
        data = b"".join(
            row.data for row in pieces.select(connection, _kept.c.data, _kept.c.hypergraph == name, _kept.c.key == key)
        )
    try:
        return np.asarray(np.load(io.BytesIO(zstandard.decompress(data)), allow_pickle=False)) if data else None
    except zstandard.ZstdError:
        return None
