"""Uploaded files, kept in the database until their job ends, so that a worker on any machine can read them."""

import io
import os
import uuid
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import BinaryIO

import sqlalchemy as sa
import zstandard

from hypersum.storage import pieces, tables
from hypersum.storage.database import Database, Now
from hypersum.storage.errors import DamagedBlockError, DatabaseUnavailableError, JobEndedError

_CHUNK_BYTES = 4 * 2**20
_PROBE_BYTES = 64 * 2**10

_uploads, _chunks = tables.uploads, tables.upload_chunks
_has_no_job = ~sa.exists().where(tables.jobs.c.id == _uploads.c.id)


def save(database: Database, upload_id: str, file: BinaryIO) -> None:
    """Store a file, a chunk to a transaction, so that no other writer waits long."""
    compressor = zstandard.ZstdCompressor(level=1, write_checksum=True)
    with database.write() as connection:
        connection.execute(_uploads.insert().values(id=upload_id, touched_at=Now()))
    for position, chunk in enumerate(iter(partial(file.read, _CHUNK_BYTES), b"")):
        database.require_room(len(data := compressor.compress(chunk)))
        with database.write() as connection:
            touch(connection, upload_id)
            connection.execute(_chunks.insert().values(owner=upload_id, position=position, data=data))


def touch(connection: sa.Connection, upload_id: str) -> None:
    """Keep an upload that has no job yet from being taken for abandoned."""
    if not connection.execute(_uploads.update().where(_uploads.c.id == upload_id).values(touched_at=Now())).rowcount:
        raise DatabaseUnavailableError("The database stalled for so long that the upload was given up. Send it again.")


def chunks(database: Database, upload_id: str) -> Iterator[bytes]:
    """Yield a stored file, a chunk to a transaction. Raise JobEndedError if it is deleted meanwhile."""
    own = _chunks.c.owner == upload_id
    with database.read() as connection:
        positions = connection.scalars(sa.select(_chunks.c.position).where(own).order_by(_chunks.c.position)).all()
    for position in positions:
        with database.read() as connection:
            chunk = connection.scalar(sa.select(_chunks.c.data).where(own, _chunks.c.position == position))
        if chunk is None:
            raise JobEndedError("The job has ended, and its upload is gone.")
        try:
            yield zstandard.decompress(chunk)
        except zstandard.ZstdError as error:
            raise DamagedBlockError(f"The stored upload is damaged ({error}). Send the file again.") from error


def most_bytes(database: Database, upload_id: str) -> int:
    """Return a stored file's length, rounded up to a whole number of chunks."""
    query = sa.select(sa.func.count()).where(_chunks.c.owner == upload_id)
    with database.read() as connection:
        return _CHUNK_BYTES * connection.execute(query).scalar_one()


def discard(database: Database, upload_id: str) -> None:
    """Delete an upload unless a job needs it. If the database is away, `sweep` does so later."""
    with suppress(DatabaseUnavailableError), database.write() as connection:
        _delete(connection, _uploads.c.id == upload_id)


def sweep(database: Database, idle_seconds: float) -> None:
    """Delete the uploads of processes that died before they could add the job."""
    with database.write() as connection:
        _delete(connection, _uploads.c.touched_at < Now() - idle_seconds)


def probe(database: Database) -> None:
    """Raise unless the database can take a small upload. Reading alone would not notice a full disk."""
    upload_id = uuid.uuid4().hex
    try:
        save(database, upload_id, io.BytesIO(os.urandom(_PROBE_BYTES)))
    finally:
        discard(database, upload_id)


def _delete(connection: sa.Connection, condition: sa.ColumnElement[bool]) -> None:
    for upload_id in connection.scalars(sa.select(_uploads.c.id).where(condition, _has_no_job).with_for_update()).all():
        pieces.delete(connection, _chunks.c.data, _chunks.c.owner == upload_id)
        connection.execute(_uploads.delete().where(_uploads.c.id == upload_id))
