"""Write HIF, with each weight where its file had it."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import msgspec
import numpy as np
from msgspec import UNSET

from hypersum.engine.errors import Notice
from hypersum.engine.io.export import Export
from hypersum.engine.io.record_building import count_kept_repeats
from hypersum.engine.io.record_export import fresh_ids, record_batches
from hypersum.engine.io.schema_reading import EXPORTED_SCHEMA
from hypersum.engine.io.text.rendering import RowTemplates, batches, render
from hypersum.engine.io.weights import IN_ATTRS, IN_ENTRY, IS_ATTRIBUTE, PLACE, SECOND_WEIGHT, WEIGHT
from hypersum.engine.model.columns import to_values
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.records import HEAD, ID, NO_DIRECTION, TAIL, Incidences, Records
from hypersum.engine.runtime.arrays import Int64Array

NETWORK_TYPE = "network-type"
NODE_WEIGHTS = "node_weights"
"""The note that has the nodes whose entry had a weight, each with a list of its `attrs.weight` if it had that too."""

_INTEGER = re.compile(r"0|-?[1-9][0-9]*")
_DIRECTIONS = {TAIL: "tail", HEAD: "head"}
_Entry = dict[str, Any]


def write_hif(hypergraph: Hypergraph, annotations: Annotations, records: Records | None) -> Export:
    """Write the whole data set. A weight from another format is given twice, since XGI reads only `attrs.weight`."""
    network_type, warnings = _network_type(hypergraph, annotations, records)

    def spell(node: str) -> bytes:
        is_integer = node in annotations.integer_ids and _INTEGER.fullmatch(node)
        return node.encode() if is_integer else msgspec.json.encode(node)

    def entry(node: str, attributes: _Entry) -> _Entry:
        second = annotations.notes.get(NODE_WEIGHTS, {}).get(node)
        place = IS_ATTRIBUTE | (IN_ATTRS if second is None else IN_ENTRY)
        return {"node": msgspec.Raw(spell(node))} | _fields(attributes, place, *(second or ()))

    def chunks() -> Iterator[bytes]:
        metadata = annotations.metadata | {key: own for key, own in annotations.notes.items() if key == EXPORTED_SCHEMA}
        heading = map(msgspec.json.encode, (network_type, metadata))
        yield b'{"network-type":%b,"metadata":%b,"nodes":[' % tuple(heading)
        yield from _listed(
            map(entry, batch, annotations.attributes.objects(batch)) for batch in batches(hypergraph.nodes)
        )
        yield b'],"edges":['
        if records is None:
            edge = ',\n{"edge":<edge>,"weight":<weight>,"attrs":{"weight":<weight>}}'
            yield from render(hypergraph, RowTemplates("", "", edge, edge), skip=1)
            yield b'],"incidences":['
            incidence = ',\n{"edge":<edge>,"node":<id>}'
            yield from render(hypergraph, RowTemplates(incidence, incidence), spell, skip=1)
        else:
            fresh, nodes = fresh_ids(records), [msgspec.Raw(spell(node)) for node in hypergraph.nodes]
            yield from _listed(_edges(batch, fresh[rows]) for rows, batch in record_batches(hypergraph, records))
            yield b'],"incidences":['
            parts = record_batches(hypergraph, records)
            yield from _listed(_incidences(hypergraph, batch, fresh[rows], nodes) for rows, batch in parts)
        yield b"]}\n"

    return Export(chunks(), "application/json", "hif.json", warnings)


def _network_type(
    hypergraph: Hypergraph, annotations: Annotations, records: Records | None
) -> tuple[str, tuple[Notice, ...]]:
    """Return the type, with a warning if missing directions force it to be `undirected`.

    Other tools need a direction on every incidence of a `directed` network. So that type depends on the records
    now, after any changes, appends and filters. A file's own `undirected` or `asc` is true of anything.
    """
    declared = annotations.notes.get(NETWORK_TYPE)
    if records is None:
        return ("undirected" if hypergraph.edges.rows else declared or "undirected"), ()
    if declared in ("undirected", "asc"):
        return declared, ()
    known = records.incidences
    if declared is None and not known.direction.any():
        return "undirected", ()
    if not (lacking := _count_undirected(known, int(hypergraph.edges.sizes()[records.edge_of].sum()))):
        return "directed", ()
    detail = (
        f"Incidences that have no direction: {lacking}. So the network-type is undirected, and other tools may ignore "
        "any directions of the rest."
    )
    return "undirected", (Notice("written_as_undirected", detail),)


def _count_undirected(known: Incidences, memberships: int) -> int:
    """Return how many incidences have no direction, given the known ones and the sum of the records' sizes."""
    unknown = memberships - (len(known.record) - count_kept_repeats(known))
    return unknown + int(np.count_nonzero(known.direction == NO_DIRECTION))


def _listed(parts: Iterable[Iterable[_Entry]]) -> Iterator[bytes]:
    opening = b"\n"
    for entries in parts:
        if text := b",\n".join(map(msgspec.json.encode, entries)):
            yield opening + text
            opening = b",\n"


def _fields(attributes: _Entry, place: int, second: Any = UNSET, count: Any = UNSET) -> _Entry:
    """Return `weight` and `attrs`, as far as there are any. The schema allows only a number as `weight`."""
    fields = {}
    weight = attributes.get(WEIGHT, UNSET) if place & IS_ATTRIBUTE else count
    if place & IN_ENTRY and _is_finite(weight):
        fields[WEIGHT] = weight
        if place & IS_ATTRIBUTE and not place & IN_ATTRS:
            del attributes[WEIGHT]
    if second is not UNSET:
        attributes[WEIGHT] = second
    elif place & IN_ATTRS and weight is not UNSET:
        attributes.setdefault(WEIGHT, weight)
    return fields | {"attrs": attributes} if attributes else fields


def _is_finite(weight: Any) -> bool:
    return type(weight) is int or (type(weight) is float and math.isfinite(weight))


def _note(properties: PropertyTable, name: str) -> list[Any]:
    return to_values(properties.note(name))


def _ids(records: Records, fresh: Int64Array) -> list[Any]:
    given = zip(_note(records.properties, ID), fresh.tolist(), strict=True)
    return [number if name is UNSET else name for name, number in given]


def _edges(records: Records, fresh: Int64Array) -> Iterator[_Entry]:
    properties = records.properties
    columns = properties.objects(), _note(properties, PLACE), _note(properties, SECOND_WEIGHT), records.weights.tolist()
    for name, attributes, place, second, count in zip(_ids(records, fresh), *columns, strict=True):
        # An attribute named weight would be read as the count, unless the entry has that too.
        usual = IN_ENTRY if WEIGHT in attributes else IN_ENTRY | IN_ATTRS if count > 1 else 0
        yield {"edge": name} | _fields(attributes, usual if place is UNSET else place, second, count)


def _incidences(hypergraph: Hypergraph, records: Records, fresh: Int64Array, nodes: list[msgspec.Raw]) -> list[_Entry]:
    known, described = records.incidences, defaultdict(list)
    columns = known.properties.objects(), _note(known.properties, PLACE), _note(known.properties, SECOND_WEIGHT)
    for record, node, side, attributes, place, second in zip(
        known.record.tolist(), known.node.tolist(), known.direction.tolist(), *columns, strict=True
    ):
        fields = _fields(attributes, IN_ENTRY | IS_ATTRIBUTE if place is UNSET else place, second)
        described[record, node].append({"direction": _DIRECTIONS[side]} | fields if side else fields)
    rows = enumerate(zip(_ids(records, fresh), records.members(hypergraph).to_lists(), strict=True))
    return [
        {"edge": name, "node": nodes[node], **fields}
        for record, (name, members) in rows
        for node in members
        for fields in described.get((record, node)) or [{}]
    ]
