"""Copy just that part of a version which an appended file can alter, or which decides how the file is stored."""

from dataclasses import replace

import numpy as np

from hypersum.engine.model import sparse
from hypersum.engine.model.columns import matches, to_mask
from hypersum.engine.model.dataset import Dataset
from hypersum.engine.model.node_attributes import NodeAttributes
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.record_ids import MARK
from hypersum.engine.model.schema import LABEL
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.scan.listing import Listing
from hypersum.engine.scan.scan import Scan
from hypersum.engine.segments.records import NO_INT32S
from hypersum.engine.segments.table import Table
from hypersum.engine.tables.history import differ

_FIRST_ROWS = 1024


def affected_by_append(scan: Scan, added: Dataset, token: CancelToken) -> Dataset:
    """Return a data set to which `added` can be appended with the same effect as to the whole of an unfiltered scan.

    It has the file's nodes, the records whose ids are in its way, and those with a node that it describes anew. It also
    has a value of each stored column, since the types of those decide how the file's are stored.
    """
    table, ids = scan.table, NodeIds.of(added.hypergraph.nodes)
    numbers = table.nodes.find(ids)
    is_known = numbers >= 0
    known, given = numbers[is_known], added.annotations.attributes.aligned(ids).take(np.flatnonzero(is_known))
    holders = scan.rows_of(_described_anew(table, known, given, token), token)
    rows = []
    for segment, dead, *own in zip(table.segments, table.dead, holders, _with_ids(table, added), strict=True):
        if segment is table.segments[0]:
            lines = segment.records.incidences
            own += [_examples(segment.records.properties, dead), _examples(lines.properties, dead, lines.record)]
        chosen = np.setdiff1d(np.concatenate(own), dead)
        rows.append(chosen[chosen < segment.described].astype(np.int32))

    removed = np.concatenate([NO_INT32S, *(segment.removed for segment in table.nodes.changed)])
    nodes = np.unique(
        np.concatenate([known, _examples(table.nodes.base.properties, removed), scan.members(rows).items])
    )
    nodes = nodes[table.nodes.id_order(nodes)]
    hypergraph, records = Listing.of(scan, rows, token).records(scan, nodes, token)
    annotations = table.annotations()
    annotations = replace(
        annotations,
        attributes=NodeAttributes(hypergraph.nodes, table.nodes.properties(nodes).in_use()),
        integer_ids=annotations.integer_ids.intersection(hypergraph.nodes),
    )
    return Dataset(hypergraph, 0, added.format, annotations, records=records.in_use())


def _described_anew(table: Table, nodes: Int32Array, given: PropertyTable, token: CancelToken) -> Int32Array:
    """Return those of some nodes that get another value, which their older lines might then show."""
    known, is_changed = table.nodes.properties(nodes), np.zeros(len(nodes), np.bool_)
    for name in given.attributes:
        differs = differ(known.attribute(name), value := given.attribute(name)) & to_mask(value.is_valid())
        if differs.any() and (name == LABEL or not _is_on_every_line(table, name, token)):
            is_changed |= differs
    return nodes[is_changed]


def _is_on_every_line(table: Table, name: str, token: CancelToken) -> bool:
    columns = (segment.lines(token).properties.attributes for segment in table.segments if segment.described)
    return ("member", name) in table.reader.schema.fields and all(
        name in own and not own[name].null_count for own in columns
    )


def _with_ids(table: Table, added: Dataset) -> list[Int32Array]:
    """Return the rows that have one of the file's ids. If there are some, add those that an earlier append renamed."""
    ids = added.records.ids.drop_null().to_pylist()
    taken = [segment.with_ids(ids) if ids else NO_INT32S for segment in table.segments]
    if not any(map(len, taken)):
        return taken
    renamed = (np.flatnonzero(matches(segment.records.ids, MARK)) for segment in table.segments)
    return [np.append(*pair).astype(np.int32) for pair in zip(taken, renamed, strict=True)]


def _examples(properties: PropertyTable, gone: Int32Array, owner_of: Int32Array | None = None) -> Int32Array:
    """Return, for each attribute, the first row that has a value and is not gone. Lines go by their owners' rows."""

    def living_owners(column: sparse.Column) -> Int32Array:
        rows = sparse.filled(column)[0]
        owners = rows.astype(np.int32) if owner_of is None else owner_of[rows]
        return owners[~np.isin(owners, gone)]

    def example(column: sparse.Column) -> Int32Array:
        if isinstance(column, sparse.SparseColumn) or not len(found := living_owners(column[:_FIRST_ROWS])):
            found = living_owners(column)
        return found[:1]

    return np.concatenate([NO_INT32S, *map(example, properties.attributes.values())])
