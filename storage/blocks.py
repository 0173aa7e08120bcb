"""Write the blocks of a version to their tables, and read them back as arrays."""

import uuid
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

import sqlalchemy as sa

from hypersum.engine.model.dataset import Annotations, Reading
from hypersum.engine.model.degree_statistics import DegreeStatistics
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.records import Records
from hypersum.engine.model.schema import Schema
from hypersum.engine.model.summary import Reconstruction, Skeleton
from hypersum.engine.tables.upgrade import schema_from_header
from hypersum.storage import codec, jobs, pieces, tables
from hypersum.storage.catalog import Entry
from hypersum.storage.database import Database
from hypersum.storage.errors import VersionGoneError

_TRANSACTION_BYTES = 4 * 2**20


class Blocks(NamedTuple):
    """Everything stored for a version. Each field is named for its table."""

    nodes: list[bytes]
    annotations: list[bytes]
    supernodes: list[bytes]
    superhyperedges: list[bytes]
    corrections: list[bytes]
    records: Sequence[list[bytes]] = ()
    """The blocks of each part."""

    @property
    def nbytes(self) -> int:
        """The size of all the blocks."""
        return sum(len(row["data"]) for _, row in self.rows())

    def rows(self) -> Iterator[tuple[sa.Table, dict[str, Any]]]:
        """Yield each block's table and its row, but for the owner."""
        for name, blocks in self._asdict().items():
            table = tables.metadata.tables[name]
            if name == "records":
                for part, of_part in enumerate(blocks):
                    for position, data in enumerate(of_part):
                        yield table, {"part": part, "position": position, "data": data}
            else:
                for position, data in enumerate(blocks):
                    yield table, {"position": position, "data": data}


def write_draft(database: Database, job: jobs.Job, blocks: Blocks) -> str:
    """Write a version that no reader sees yet, in short transactions, and return its id."""
    version_id = uuid.uuid4().hex
    batch: list[sa.Insert] = [tables.versions.insert().values(id=version_id, draft_of=job.id)]
    size = 0
    for table, row in blocks.rows():
        batch.append(table.insert().values(owner=version_id, **row))
        size += len(row["data"])
        if size >= _TRANSACTION_BYTES:
            _write(database, job, batch, size)
            batch, size = [], 0
    _write(database, job, batch, size)
    return version_id


def write_small(connection: sa.Connection, blocks: Blocks) -> str:
    """Write a version in the transaction that shows it, and return its id."""
    version_id = uuid.uuid4().hex
    connection.execute(tables.versions.insert().values(id=version_id))
    for table, row in blocks.rows():
        connection.execute(table.insert().values(owner=version_id, **row))
    return version_id


def reading_of(entry: Entry) -> Reading:
    """Return the options and the header that the first file was read with."""
    return Reading(entry.description.get("read_options", {}), entry.description.get("columns", []))


def read_nodes(database: Database, entry: Entry) -> NodeIds:
    """Return the node ids."""
    return codec.decode_nodes(*_read(database, entry, tables.nodes))


def read_annotations(database: Database, entry: Entry, nodes: NodeIds) -> Annotations:
    """Return the nodes' attributes, the file's metadata and the schema."""
    annotations = codec.decode_annotations(_read(database, entry, tables.annotations)[0], nodes)
    if annotations.schema != Schema():
        return annotations
    return replace(annotations, schema=schema_from_header(entry.description["format"], reading_of(entry)))


def read_skeleton(database: Database, entry: Entry) -> Skeleton:
    """Return the supernodes and the superhyperedges. The corrections are not read."""
    if entry.is_trivial:
        return codec.decode_trivial(*_read(database, entry, tables.superhyperedges))
    return codec.decode_skeleton(*_read(database, entry, tables.supernodes, tables.superhyperedges))


def read_statistics(database: Database, entry: Entry, skeleton: Skeleton) -> DegreeStatistics | None:
    """Return the statistics of the supernodes. The trivial summary has none."""
    if entry.is_trivial:
        return None
    (supernodes,) = _read(database, entry, tables.supernodes)
    return codec.decode_statistics(supernodes, skeleton)


def read_hyperedges(database: Database, entry: Entry, skeleton: Skeleton, nodes: Sequence[str]) -> Reconstruction:
    """Return the hypergraph."""
    if entry.is_trivial:
        return codec.reconstruct_trivial(skeleton, nodes)
    (corrections,) = _read(database, entry, tables.corrections)
    return codec.decode_hyperedges(corrections, skeleton, nodes)


def read_records(database: Database, entry: Entry, hypergraph: Hypergraph) -> Records:
    """Return the records of the version's hypergraph. Each attribute and note is decoded when it is asked for."""
    return decoded_records(read_record_blocks(database, entry), entry, hypergraph)


def read_record_blocks(database: Database, entry: Entry) -> list[list[bytes]]:
    """Return the blocks of each part of the records."""
    if not entry.description.get("records", 0):
        return []
    own = tables.records.c
    with database.read() as connection:
        _require_version(connection, entry)
        found = pieces.select(connection, own.data, own.owner == entry.version_id)
        return [[row.data for row in rows] for _, rows in groupby(found, lambda row: row.part)]


def decoded_records(parts: list[list[bytes]], entry: Entry, hypergraph: Hypergraph) -> Records:
    """Return the records that `read_record_blocks` gave the blocks of."""
    return codec.decode_records(parts, hypergraph) if entry.description.get("records", 0) else Records.none()


def _write(database: Database, job: jobs.Job, inserts: list[sa.Insert], size: int) -> None:
    database.require_room(size)
    with database.write() as connection:
        jobs.hold(connection, job)
        for insert in inserts:
            connection.execute(insert)


def _read(database: Database, entry: Entry, *block_tables: sa.Table) -> list[list[bytes]]:
    with database.read() as connection:
        _require_version(connection, entry)
        return [
            [row.data for row in pieces.select(connection, t.c.data, t.c.owner == entry.version_id)]
            for t in block_tables
        ]


def _require_version(connection: sa.Connection, entry: Entry) -> None:
    # A version and its blocks are deleted together, so a snapshot that has the one has all of the other.
    if connection.scalar(sa.select(tables.versions.c.id).where(tables.versions.c.id == entry.version_id)) is None:
        raise VersionGoneError(entry.name)
