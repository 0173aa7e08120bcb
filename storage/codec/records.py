"""Records as parts: a head with the names and the small columns, and a part for each large column."""

import zlib
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import msgspec
import numpy as np
import pyarrow as pa

from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.property_table import LazyColumns, PropertyTable
from hypersum.engine.model.ragged import starts_of
from hypersum.engine.model.records import Incidences, Records
from hypersum.engine.model.sparse import Column, RowPicker, SparseColumn, dense
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.threads import parallel_map
from hypersum.storage.codec.frames import Frame, compress_frame, compress_quickly, decompress_frame
from hypersum.storage.codec.framing import Kind, last_checksum, pack_blocks, unpack_blocks
from hypersum.storage.codec.typed_columns import Tree, decode_column, encode_tree, estimate, sample
from hypersum.storage.errors import DamagedBlockError

_SMALL_COLUMN_BYTES = 2**16


class _Column(NamedTuple):
    is_grouped: bool
    """Whether its cells are stored in the order of their hyperedges, or for incidences of their nodes."""
    content: int | bytes
    """The number of its part, or else its tree."""


class _Head(NamedTuple):
    structure: list[_Column]
    """The records' hyperedges and weights, and the incidences' slots and directions."""
    column_groups: list[dict[str, _Column]]
    """The records' attributes and notes, and those of the incidences."""
    checksums: list[int]
    """Of the other parts, which ties them to this head."""


def encode_records(records: Records, hypergraph: Hypergraph, *, quickly: bool = False) -> list[list[bytes]]:
    """Return the blocks of each part. No records take no parts."""
    if not len(records):
        return []
    large: list[bytes] = []

    def stored(tree: Tree, is_grouped: bool = False) -> _Column:
        packed = msgspec.msgpack.encode(tree)
        if len(packed) <= _SMALL_COLUMN_BYTES:
            return _Column(is_grouped, packed)
        large.append(packed)
        return _Column(is_grouped, len(large))

    def named(group: Mapping[str, Column], order: Callable[[], Int64Array]) -> dict[str, _Column]:
        if quickly:
            trees = parallel_map(partial(encode_tree, quickly=True), group.values())
            return dict(zip(group, map(stored, trees), strict=True))
        return {name: stored(*_in_better_order(column, order)) for name, column in group.items()}

    known = records.incidences
    weights = records.weights if quickly else _weights(records, hypergraph)
    numbers = records.edge_of, weights, _slots(records, hypergraph), known.direction
    structure = [stored(encode_tree(pa.array(values, pa.int64()), quickly=quickly)) for values in numbers]
    sides = (records.properties, _order_by(records.edge_of)), (known.properties, _order_by(known.node))
    groups = [named(group, order) for own, order in sides for group in (own.attributes, own.notes)]

    total = sum(map(len, large)) + len(msgspec.msgpack.encode([structure, groups]))
    compress: Callable[[bytes], Frame] = compress_quickly if quickly else partial(compress_frame, total=total)
    frames = parallel_map(compress, large)
    head = compress(msgspec.msgpack.encode(_Head(structure, groups, [zlib.crc32(frame.data) for frame in frames])))
    first = pack_blocks(Kind.RECORDS, head, _fingerprint(hypergraph))
    return [first, *(pack_blocks(Kind.RECORDS, frame, _chain(first, part)) for part, frame in enumerate(frames, 1))]


def decode_records(parts: Sequence[Sequence[bytes]], hypergraph: Hypergraph) -> Records:
    """Check every block, and return records whose attributes and notes are decoded when they are asked for."""
    first = parts[0] if parts else []
    packed = decompress_frame(unpack_blocks(Kind.RECORDS, first, Frame, _fingerprint(hypergraph)))
    head = msgspec.msgpack.decode(packed, type=_Head)
    frames = [unpack_blocks(Kind.RECORDS, parts[part], Frame, _chain(first, part)) for part in range(1, len(parts))]
    if [zlib.crc32(frame.data) for frame in frames] != head.checksums:
        raise DamagedBlockError("A part of the records is missing, or belongs to another hypergraph.")

    def decode(column: _Column) -> Column:
        tree = decompress_frame(frames[column.content - 1]) if isinstance(column.content, int) else column.content
        return decode_column(msgspec.msgpack.decode(tree, type=Tree))

    def named(group: dict[str, _Column], keys: Int32Array) -> LazyColumns:
        def make(name: str) -> Column:
            if not group[name].is_grouped:
                return decode(group[name])
            places = np.empty(len(keys), np.int64)
            places[np.argsort(keys, kind="stable")] = np.arange(len(keys))
            return RowPicker(places).take(decode(group[name]))

        return LazyColumns(group, make)

    rows, weights, slots, direction = (dense(decode(column)).to_numpy() for column in head.structure)
    edge_of = rows.astype(np.int32)
    record, node = _at_slots(slots, edge_of, hypergraph)
    attributes, notes, line_attributes, line_notes = head.column_groups
    known = PropertyTable(len(node), named(line_attributes, node), named(line_notes, node))
    return Records(
        edge_of,
        np.where(weights == 0, hypergraph.weights[edge_of], weights),
        PropertyTable(len(edge_of), named(attributes, edge_of), named(notes, edge_of)),
        Incidences(record, node, direction.astype(np.int8), known),
    )


def _order_by(keys: Int32Array) -> Callable[[], Int64Array]:
    return cache(lambda: np.argsort(keys, kind="stable"))


def _in_better_order(column: Column, grouping: Callable[[], Int64Array]) -> tuple[Tree, bool]:
    """Group the cells if that saves enough to pay for a sort at each load, as it does for a product's price."""
    if isinstance(column, SparseColumn):
        return encode_tree(column), False
    trial, order = sample(column), grouping()
    given = encode_tree(trial)
    grouped = encode_tree(column.take(order[(len(order) - len(trial)) // 2 :][: len(trial)]))
    is_grouped = estimate(grouped) < 0.9 * estimate(given)
    if trial is column:
        return grouped if is_grouped else given, is_grouped
    return encode_tree(column.take(order) if is_grouped else column), is_grouped


def _weights(records: Records, hypergraph: Hypergraph) -> Int64Array:
    """Return the weights, with 0 for the whole of a hyperedge's weight if that makes them simpler."""
    implied = np.where(records.weights == hypergraph.weights[records.edge_of], 0, records.weights)
    return min(records.weights, implied, key=lambda weights: estimate(encode_tree(sample(pa.array(weights)))))


def _slots(records: Records, hypergraph: Hypergraph) -> Int64Array:
    """Return the place of each incidence among the nodes of all the records, laid end to end."""
    known, edges = records.incidences, hypergraph.edges
    if not len(known.record):
        return np.empty(0, np.int64)
    keys = np.repeat(np.arange(edges.rows, dtype=np.int64) << 32, edges.sizes()) | edges.items
    rows = records.edge_of[known.record].astype(np.int64)
    places = np.searchsorted(keys, rows << 32 | known.node) - edges.starts[rows]
    return np.asarray(starts_of(edges.sizes()[records.edge_of])[known.record] + places)


def _at_slots(slots: Int64Array, edge_of: Int32Array, hypergraph: Hypergraph) -> tuple[Int32Array, Int32Array]:
    if not len(slots):
        return np.empty(0, np.int32), np.empty(0, np.int32)
    edges = hypergraph.edges
    starts = starts_of(edges.sizes()[edge_of])
    record = np.searchsorted(starts, slots, side="right") - 1
    return record.astype(np.int32), edges.items[edges.starts[edge_of[record]] + slots - starts[record]]


def _fingerprint(hypergraph: Hypergraph) -> int:
    checksum = 0
    arrays: Any = (hypergraph.edges.starts, "<i8"), (hypergraph.edges.items, "<i4"), (hypergraph.weights, "<i8")
    for values, layout in arrays:
        checksum = zlib.crc32(np.ascontiguousarray(values, layout).data, checksum)
    return checksum


def _chain(head: Sequence[bytes], part: int) -> int:
    return last_checksum(head) ^ part
