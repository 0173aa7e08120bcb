"""Hyperedges as JSON: each a list of ids, or an object with `nodes`. Several formats come down to this."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import repeat
from typing import Any

import msgspec
import numpy as np
import pyarrow as pa
from msgspec import UNSET

from hypersum.engine.errors import InputError, excerpts
from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.record_building import add_objects, free_name
from hypersum.engine.io.source import Source
from hypersum.engine.io.text.json_document import Id, Ids, id_column, id_text, json_weights
from hypersum.engine.io.weights import Weights, join_weights
from hypersum.engine.model.columns import concatenate
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.node_attributes import NodeAttributes
from hypersum.engine.model.property_table import ColumnsBuilder, PropertyTable
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.record_objects import incidences_of, sides_of
from hypersum.engine.model.records import ID, NO_DIRECTION, Incidences
from hypersum.engine.model.refs import Ref

LIST_NAMES = ("hyperedges", "edges")

_ID_TYPES = {int, str, float}


class _Bare(msgspec.Struct, gc=False):
    nodes: tuple[Id, ...]
    weight: Any = UNSET


class Record(msgspec.Struct, gc=False):
    """One hyperedge as a JSON object, with its optional fields."""

    nodes: Sequence[Id]
    weight: Any = UNSET
    id: Any = UNSET
    attributes: dict[str, Any] = {}
    tail: Sequence[Id] = ()
    head: Sequence[Id] = ()
    members: dict[str, dict[str, Any]] = {}
    repeats: dict[str, list[dict[str, Any]]] = {}

    @classmethod
    def directed(cls, tail: Sequence[Id], head: Sequence[Id]) -> "Record":
        """Return the hyperedge from some nodes to others."""
        return cls([*tail, *head], tail=tail, head=head)


class HyperedgeCollector:
    """Gathers hyperedges, a batch at a time."""

    def __init__(self, source: Source) -> None:
        self.ids = Ids()
        self._source = source
        self._rows: list[Ragged] = []
        self._weights: list[Weights] = []
        self._names: list[pa.Array] = []
        self._attributes, self._of_incidences = ColumnsBuilder(), ColumnsBuilder()
        self._incidences = [np.empty((0, 3), np.int32)]
        self._has_repeats = False

    def add(
        self, text: bytes, decode: Callable[[Any], list[Any]], place: Callable[[int], str], names: Sequence[str] = ()
    ) -> None:
        """Add a batch. `decode` decodes it by one hyperedge's schema, `place` locates one, and `names` has any ids."""
        edges = decode(tuple[Id, ...] | _Bare)
        # Each field has a colon. Decode again only if there are more colons than the known fields explain.
        known = sum(1 + (edge.weight is not UNSET) for edge in edges if type(edge) is not tuple)
        if names or (known and text.count(b":") > known):
            edges = decode(tuple[Id, ...] | dict[str, Any])
            self.add_records(list(map(as_record, edges, names or repeat(UNSET))), place)
            return
        weights = [UNSET if type(edge) is tuple else edge.weight for edge in edges]
        self._add_rows([edge if type(edge) is tuple else edge.nodes for edge in edges], weights, place)
        self._names.append(pa.nulls(len(edges)))
        self._attributes.rows += len(edges)

    def add_records(self, records: Sequence[Record], place: Callable[[int], str]) -> None:
        """Take a batch that is decoded."""
        rows, ends, objects = [record.nodes for record in records], [], []
        for index, record in enumerate(records):
            if record.tail or record.head or record.members or record.repeats:
                sides = sides_of(record.nodes, record.tail, record.head)
                for field, given in ("members", record.members), ("repeats", record.repeats):
                    if unknown_ids := given.keys() - map(id_text, sides):
                        raise InputError(
                            f"{place(index)}: {field!r} has {excerpts(sorted(unknown_ids))}, and 'nodes' does not."
                        )
                lines = [
                    (node, *line)
                    for node, own in sides.items()
                    for line in incidences_of(
                        own, record.members.get(id_text(node), {}), record.repeats.get(id_text(node), ())
                    )
                ]
                again = Counter(node for node in record.nodes if sides[node] == [NO_DIRECTION]) - Counter(list(sides))
                rows[index] = [*(node for node, _, _ in lines), *again.elements()]
                ends += [(self._attributes.rows + index, self.ids.numbers[node], side) for node, side, _ in lines]
                objects += [attributes for _, _, attributes in lines]
                self._has_repeats |= bool(record.repeats)
        self._add_rows(rows, [record.weight for record in records], place)
        self._names.append(id_column([record.id for record in records]))
        self._incidences.append(np.array(ends, np.int32).reshape(-1, 3))
        add_objects(self._attributes, [record.attributes for record in records])
        add_objects(self._of_incidences, objects)

    def edge_list(self, metadata: dict[str, Any], attributes: dict[str, dict[str, Any]] | None = None) -> EdgeList:
        """Return the gathered hyperedges, with the attributes of nodes."""
        nodes, integer_ids = self.ids.nodes()
        record, node, side = map(np.ascontiguousarray, np.concatenate(self._incidences).T)
        names = concatenate(self._names)
        return EdgeList(
            nodes,
            Ragged.concatenate(self._rows),
            join_weights(self._weights),
            Annotations(NodeAttributes.of(attributes or {}), integer_ids, metadata),
            properties=PropertyTable(
                len(names), self._attributes.columns(), {ID: names} if names.null_count < len(names) else {}
            ),
            incidences=Incidences(
                record, node, side.astype(np.int8), PropertyTable(len(node), self._of_incidences.columns())
            ),
            keeps_repeats=self._has_repeats,
        )

    def _add_rows(self, rows: Sequence[Sequence[Id]], weights: Sequence[Any], place: Callable[[int], str]) -> None:
        self._rows.append(self.ids.rows(rows))
        self._weights.append(json_weights(self._source, weights, place))
        self._source.limits.check_size(nodes=len(self.ids.numbers))


def as_record(given: tuple[Id, ...] | dict[str, Any], name: Any = UNSET) -> Record:
    """Convert a list or an object to a record. A field of another name or shape than ours is an attribute."""
    if not isinstance(given, dict):
        return Record(given, id=name)
    record = Record(given.pop("nodes"), given.pop("weight", UNSET), name)
    own = given.get("id")
    if own is None or own == name:
        given.pop("id", None)
    elif name is UNSET and type(own) in _ID_TYPES and (type(own) is not float or not own % 1):
        record.id = given.pop("id")
    for side in "tail", "head":
        if type(given.get(side)) is list and set(map(type, given[side])) <= _ID_TYPES:
            setattr(record, side, given.pop(side))
    if type(given.get("members")) is dict and set(map(type, given["members"].values())) <= {dict}:
        record.members = given.pop("members")
    if "repeats" in given:
        with suppress(msgspec.ValidationError):
            record.repeats = msgspec.convert(given["repeats"], dict[str, list[dict[str, Any]]])
            del given["repeats"]
    if type(given.get("ref")) is str and "attributes" in given and Ref.parse(given["ref"]):
        del given["ref"]  # It is a record as `/records` lists it, and gets a ref of its own.
    record.attributes = given.pop("attributes") if type(given.get("attributes")) is dict else {}
    for key, value in given.items():
        record.attributes[free_name(key, record.attributes) if key in record.attributes else key] = value
    return record
