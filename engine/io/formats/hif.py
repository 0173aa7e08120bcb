"""The Hypergraph Interchange Format. The structs below restate its JSON schema, so reading needs no network."""

from collections.abc import Iterator
from operator import attrgetter, countOf
from typing import Any, Literal

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from msgspec import UNSET, UnsetType

from hypersum.engine.errors import InputError, excerpt, excerpts
from hypersum.engine.io.edge_list import EdgeList, gather
from hypersum.engine.io.hif_export import NETWORK_TYPE, NODE_WEIGHTS, write_hif
from hypersum.engine.io.record_building import add_objects, properties_with_ids
from hypersum.engine.io.registry import Format, register_format
from hypersum.engine.io.schema_reading import EXPORTED_SCHEMA, imported_schema
from hypersum.engine.io.source import Source
from hypersum.engine.io.text.json_document import Id, Ids, JsonDocument, id_column, id_text, weight_value
from hypersum.engine.io.weights import (
    IN_ATTRS,
    IN_ENTRY,
    IS_ATTRIBUTE,
    PLACE,
    SECOND_WEIGHT,
    WEIGHT,
    as_numbers,
    warn_of_no_counts,
)
from hypersum.engine.model import sparse
from hypersum.engine.model.columns import (
    JSON,
    Coded,
    as_text,
    concatenate,
    from_values,
    to_mask,
    to_values,
)
from hypersum.engine.model.dataset import Annotations, count_conflicts
from hypersum.engine.model.node_attributes import NodeAttributes
from hypersum.engine.model.property_table import ColumnsBuilder, PropertyTable
from hypersum.engine.model.records import HEAD, NO_DIRECTION, TAIL, Incidences
from hypersum.engine.model.schema import Schema
from hypersum.engine.runtime.arrays import Int32Array, Int64Array

_FIELDS = ("network-type", "metadata", "nodes", "edges", "incidences")
_SIDES = {UNSET: NO_DIRECTION, "tail": TAIL, "head": HEAD}
_BATCH = 2**14


class _Entry(msgspec.Struct, kw_only=True, gc=False, forbid_unknown_fields=True):
    weight: int | float | UnsetType | None = UNSET
    """None is a NaN, which tables write for a missing weight."""
    attrs: dict[str, Any] | UnsetType = UNSET


class _Node(_Entry, gc=False):
    node: Id


class _Edge(_Entry, gc=False):
    edge: Id


class _Incidence(_Entry, gc=False):
    edge: Id
    node: Id
    direction: Literal["head", "tail"] | UnsetType = UNSET


def read(document: JsonDocument) -> EdgeList:
    """Read a document that follows the schema. A hyperedge's weight is `weight`, or else `attrs.weight`."""
    source, fields = document.source, document.fields
    if unknown := [name for name in fields if name not in _FIELDS]:
        raise InputError(f"HIF allows no top-level field {excerpts(unknown)}. Move it into 'metadata'.")
    if "incidences" not in fields:
        raise InputError("HIF needs the top-level field 'incidences', even if it is an empty list.")
    sizes = {name: document.length(name) for name in ("nodes", "edges", "incidences")}
    source.limits.check_size(nodes=sizes["nodes"], hyperedges=sizes["edges"], incidences=sizes["incidences"])
    kind = document.field("network-type", Literal["undirected", "directed", "asc"], b'"undirected"')
    if kind == "asc":
        source.warn("faces_not_added", "This is a simplicial complex. The listed simplices were read, not their faces.")
    node_ids = Ids()
    holders, incidences = _incidences(document, node_ids)
    attributes, node_weights = _nodes(document, node_ids)
    listed, entries = _edges(document)
    ids, number = Coded.of(concatenate([listed, holders]))
    properties, given = _merged(source, entries, number[: len(listed)], ids)
    weights, properties = _split_weights(source, properties, given)
    if ids.type == JSON and (alike := len(ids) - pc.count_distinct(as_text(ids)).as_py()):
        source.warn("id_types_differ", f"Hyperedge ids given as an integer and as text were kept apart: {alike:,}.")
    nodes, integer_ids = node_ids.nodes()
    notes: dict[str, Any] = {NODE_WEIGHTS: node_weights} if node_weights else {}
    # A file that mixes both kinds has no choice but to say undirected, which need not hold for a part of it.
    if kind != "undirected" or (len(incidences.direction) and incidences.direction.all()):
        notes[NETWORK_TYPE] = kind
    metadata = document.field("metadata", dict[str, Any], b"{}")
    schema = imported_schema(source, metadata.pop(EXPORTED_SCHEMA)) if EXPORTED_SCHEMA in metadata else Schema()
    annotations = Annotations(NodeAttributes.of(attributes), integer_ids, metadata, notes, schema)
    incidences = incidences._replace(record=number[len(listed) :])
    edges = gather(incidences.record, incidences.node, len(ids))
    return EdgeList(nodes, edges, weights, annotations, properties=properties, incidences=incidences)


def _incidences(document: JsonDocument, node_ids: Ids) -> tuple[pa.Array, Incidences]:
    """Return the id of each incidence's hyperedge, and the incidences, whose records are yet to be numbered."""
    source, holders, nodes, sides = document.source, [], [], []
    attributes, notes = ColumnsBuilder(), ColumnsBuilder()
    for entries in document.batches("incidences", _Incidence):
        holders.append(id_column(list(map(attrgetter("edge"), entries))))
        nodes.append(node_ids.number(map(attrgetter("node"), entries)))
        sides.append(np.fromiter(map(_SIDES.__getitem__, map(attrgetter("direction"), entries)), np.int8))
        source.limits.check_size(nodes=len(node_ids.numbers))
        if any(map(attrgetter("attrs"), entries)) or countOf(map(attrgetter("weight"), entries), UNSET) < len(entries):
            notes.add(list(map(_move_weight, entries)))
            add_objects(attributes, [entry.attrs or {} for entry in entries])
        else:
            attributes.rows = notes.rows = notes.rows + len(entries)
    node_of = np.concatenate(nodes)
    properties = PropertyTable(len(node_of), attributes.columns(), notes.columns())
    return concatenate(holders), Incidences(node_of, node_of, np.concatenate(sides), properties)


def _move_weight(entry: _Entry) -> dict[str, Any]:
    """Make an incidence's weight its attribute, and return the notes that undo that."""
    second = (entry.attrs or {}).get(WEIGHT, UNSET)
    if entry.weight is UNSET:
        return {} if second is UNSET else {PLACE: IN_ATTRS | IS_ATTRIBUTE}
    entry.attrs = (entry.attrs or {}) | {WEIGHT: entry.weight}
    return {} if second is UNSET else {SECOND_WEIGHT: second}


def _nodes(document: JsonDocument, ids: Ids) -> tuple[dict[str, dict[str, Any]], dict[str, list[Any]]]:
    """Return the attributes of the nodes, with their weights among them, and the note `NODE_WEIGHTS`."""
    attributes: dict[str, dict[str, Any]] = {}
    weights: dict[str, Any] = {}
    replaced = 0
    for entries in document.batches("nodes", _Node):
        ids.number(map(attrgetter("node"), entries))
        for entry in entries:
            if entry.weight is not UNSET:
                replaced += weights.get(id_text(entry.node), entry.weight) != entry.weight
                weights[id_text(entry.node)] = entry.weight
            if entry.attrs:
                known = attributes.setdefault(id_text(entry.node), {})
                replaced += count_conflicts(known, entry.attrs)
                known.update(entry.attrs)
    _warn_of_replaced(document.source, "node", replaced)
    note = {}
    for node, weight in weights.items():
        known = attributes.setdefault(node, {})
        note[node], known[WEIGHT] = [known[WEIGHT]] if WEIGHT in known else [], weight
    return attributes, note


def _warn_of_replaced(source: Source, what: str, count: int) -> None:
    if count:
        source.warn("attributes_replaced", f"Attributes given again for a {what}, where the last one holds: {count:,}.")


def _edges(document: JsonDocument) -> tuple[pa.Array, PropertyTable]:
    """Return the id of each entry, and its `attrs`, with its own weight as a note."""
    ids, weights, attributes = [], [], ColumnsBuilder()
    for entries in document.batches("edges", _Edge):
        ids.append(id_column([entry.edge for entry in entries]))
        weights.append(from_values([entry.weight for entry in entries]))
        add_objects(attributes, [entry.attrs or {} for entry in entries])
    return concatenate(ids), PropertyTable(attributes.rows, attributes.columns(), {WEIGHT: concatenate(weights)})


def _merged(
    source: Source, entries: PropertyTable, edge_of: Int32Array, ids: pa.Array
) -> tuple[PropertyTable, pa.Array]:
    """Return the properties and the weight of each hyperedge, which may have several entries or none."""

    def last(column: sparse.Column, is_weight: bool) -> tuple[sparse.Column, int]:
        rows, values = sparse.filled(column)
        edges, firsts, group_of = np.unique(edge_of[rows][::-1], return_index=True, return_inverse=True)
        own, group_of = len(rows) - 1 - firsts, group_of[::-1]
        earlier, conflicts = np.flatnonzero(own[group_of] != np.arange(len(rows))), 0
        for part in np.array_split(earlier, len(earlier) // _BATCH + 1):
            pairs = to_values(values.take(part)), to_values(values.take(own[group_of[part]]))
            for row, old, new in zip(rows[part], *pairs, strict=True):
                conflicts += old != new
                if old != new and is_weight and not source.options.ignore_weights:
                    raise InputError(
                        f"The hyperedge {excerpt(to_values(ids.slice(edge_of[row], 1))[0])} is listed with the weights "
                        f"{excerpt(old)} and {excerpt(new)}. Keep one, or pass ignore_weights=true."
                    )
        return sparse.from_cells(len(ids), edges.astype(np.int64), values.take(own)), conflicts

    weights, replaced = last(entries.notes[WEIGHT], True)
    merged = {name: last(column, name == WEIGHT) for name, column in entries.attributes.items()}
    _warn_of_replaced(source, "hyperedge", replaced + sum(conflicts for _, conflicts in merged.values()))
    return properties_with_ids(ids, {name: column for name, (column, _) in merged.items()}), sparse.dense(weights)


def _split_weights(source: Source, properties: PropertyTable, own: pa.Array) -> tuple[Int64Array | None, PropertyTable]:
    """Return the counts, and the properties. Other weights become an attribute, and notes say where each was."""
    inner = properties.attribute(WEIGHT)
    if own.null_count == inner.null_count == properties.rows:
        return None, properties

    def pairs() -> Iterator[Iterator[tuple[Any, Any]]]:
        for start in range(0, properties.rows, _BATCH):
            yield zip(to_values(own.slice(start, _BATCH)), to_values(inner.slice(start, _BATCH)), strict=True)

    numbers = (weight_value(b if a is UNSET else a) for batch in pairs() for a, b in batch)
    is_counted = not source.options.ignore_weights
    if is_counted and not all(number is None or (1 <= number < 2**63 and not number % 1) for number in numbers):
        is_counted = False
        warn_of_no_counts(source)
    parts = [
        list(map(from_values, zip(*(_split_weight(*pair, is_counted) for pair in batch), strict=True)))
        for batch in pairs()
    ]
    counts, values, places, seconds = map(concatenate, zip(*parts, strict=True))
    if is_counted and (lacking := np.count_nonzero(to_mask(pc.and_(counts.is_null(), values.is_valid())))):
        source.warn("weights_missing", f"Hyperedges whose weight is no number, and which count once: {lacking:,}.")
    notes = {**properties.notes, PLACE: places, SECOND_WEIGHT: seconds}
    weights = np.array(counts.cast(pa.int64()).fill_null(1))
    return weights, PropertyTable(properties.rows, {**properties.attributes, WEIGHT: as_numbers(values)}, notes)


def _split_weight(own: Any, inner: Any, is_counted: bool) -> tuple[Any, Any, Any, Any]:
    """Return a hyperedge's count, its attribute `weight`, and its notes `PLACE` and `SECOND_WEIGHT`."""
    weight = inner if own is UNSET else own
    if weight is UNSET:
        return UNSET, UNSET, UNSET, UNSET
    is_inner = own is UNSET or (inner == own and type(inner) is not bool)
    place = (0 if own is UNSET else IN_ENTRY) | (IN_ATTRS if is_inner else 0)
    second = UNSET if is_inner else inner
    if not is_counted or (number := weight_value(weight)) is None:
        return UNSET, weight, place | IS_ATTRIBUTE, second
    return int(number), weight if type(weight) is str else second, place, UNSET


register_format(
    Format(
        name="hif",
        title="HIF",
        description="The Hypergraph Interchange Format.",
        container="json",
        signature=lambda document: document.has_field("incidences") or document.has_field("network-type"),
        extensions=(".hif",),
        read=read,
        write=write_hif,
        holds_records=True,
    )
)
