"""A hypergraph with its records and annotations, and the union of two."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from hypersum.engine.errors import Notice, excerpts
from hypersum.engine.model.hypergraph import Hypergraph, merge_with_places
from hypersum.engine.model.node_attributes import NodeAttributes
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.record_ids import MARK, renamed, shares_id
from hypersum.engine.model.records import Records
from hypersum.engine.model.schema import Schema, with_declarations
from hypersum.engine.runtime.arrays import BoolArray, Int32Array

OnConflict = Literal["rename", "replace"]
NO_ATTRIBUTES = NodeAttributes()


@dataclass(frozen=True)
class Annotations:
    """The nodes' attributes, the metadata and the schema, kept beside the structure. Values are JSON."""

    attributes: NodeAttributes = field(default_factory=lambda: NO_ATTRIBUTES)
    integer_ids: frozenset[str] = frozenset()
    """The ids that the file gave as integers and not as text."""
    metadata: dict[str, Any] = field(default_factory=dict)
    notes: dict[str, Any] = field(default_factory=dict)
    """Details that only a writer needs to give a file back as it was, such as HIF's network type."""
    schema: Schema = field(default_factory=Schema)


@dataclass(frozen=True)
class Reading:
    """How a file was read."""

    options: dict[str, Any] = field(default_factory=dict)
    """The options that were given or chosen, as JSON."""
    columns: list[str] = field(default_factory=list)
    """The cells of its header, or blanks for a table that had none."""

    def after(self, options: Mapping[str, Any]) -> "Reading":
        """Return the reading with the declarations of an appended file's options added."""
        # A file's decimal sign is settled in the fields of its own columns, and says nothing of the others.
        return replace(self, options=with_declarations(self.options, {**options, "decimal": None}))


@dataclass(frozen=True)
class Dataset:
    """The whole content of a file, as a reader returns it."""

    hypergraph: Hypergraph
    input_cost: int
    """1 + |h| for every hyperedge as the file lists it, before equal ones merge."""
    format: str
    annotations: Annotations = field(default_factory=Annotations)
    warnings: tuple[Notice, ...] = ()
    reading: Reading = field(default_factory=Reading)
    records: Records = field(default_factory=Records.none)
    """Those that have an id, an attribute or a direction."""

    @property
    def listed_cost(self) -> float:
        """The cost of a file that lists each unit of weight."""
        return float(np.dot(self.hypergraph.weights, self.hypergraph.edges.sizes() + 1.0))


def union(old: Dataset, new: Dataset, on_conflict: OnConflict = "rename") -> Dataset:
    """Return the data set of one file with the contents of both. The warnings are those of `new` and of the merge.

    A new record whose id is taken is renamed, or else replaces the old one.

    >>> old = Dataset(Hypergraph.from_names([["a", "c"]]), 3, "lines")
    >>> both = union(old, Dataset(Hypergraph.from_names([["c", "a"], ["b"]]), 5, "lines"))
    >>> both.hypergraph.nodes, both.hypergraph.edges.to_lists(), both.hypergraph.weights.tolist(), both.input_cost
    (['a', 'b', 'c'], [[0, 2], [1]], [2, 1], 8)
    """
    if on_conflict == "replace":
        old = _without(old, shares_id(old.records, new.records))
    elif (is_taken := shares_id(new.records, old.records)).any():
        notice = Notice(
            "ids_taken",
            f"Records whose id was taken, which were kept with {MARK} and a number after it: {is_taken.sum():,}. "
            "To replace the old records instead, pass on_conflict=replace. To have one record, send its rows together.",
        )
        new = replace(new, records=renamed(new.records, is_taken, old.records), warnings=(*new.warnings, notice))
    hypergraph, shared, old_places, new_places = _unite(old.hypergraph, new.hypergraph)
    records = Records.concatenate([old.records.renumbered(*old_places), new.records.renumbered(*new_places)])
    annotations, conflicts = _merge_annotations(old.annotations, new.annotations, shared)
    input_cost, warnings = old.input_cost + new.input_cost, new.warnings + conflicts
    return Dataset(hypergraph, input_cost, old.format, annotations, warnings, old.reading, records)


def _without(dataset: Dataset, is_gone: BoolArray) -> Dataset:
    """Take out some records with their weight, and the hyperedges that are left with none. The nodes stay."""
    if not is_gone.any():
        return dataset
    edges, gone = dataset.hypergraph.edges, dataset.records.take(np.flatnonzero(is_gone))
    weights = dataset.hypergraph.weights - gone.set_weights(edges.rows)
    hypergraph = Hypergraph(dataset.hypergraph.nodes, edges.take(np.flatnonzero(weights)), weights[weights > 0])
    kept = dataset.records.take(np.flatnonzero(~is_gone)).renumbered(np.cumsum(weights > 0, dtype=np.int32) - 1)
    input_cost = dataset.input_cost - len(gone) - int(edges.sizes()[gone.edge_of].sum())
    return replace(dataset, hypergraph=hypergraph, input_cost=input_cost, records=kept.in_use())


class _Places(NamedTuple):
    """Where the hyperedges and the nodes of a hypergraph are in a union."""

    rows: Int32Array
    nodes: Int32Array


def _unite(old: Hypergraph, new: Hypergraph) -> tuple[Hypergraph, set[str], _Places, _Places]:
    """Return the union, the shared ids, and where each side went. Only the ids of `new` are searched for."""
    known = list(old.nodes)
    nodes: list[str] = []
    shared: set[str] = set()
    new_number, inserted_before = [], []
    copied = 0
    for node in new.nodes:
        place = copied
        if known[place : place + 1] != [node]:
            place = bisect_left(known, (len(node), node), copied, key=lambda other: (len(other), other))
        nodes += known[copied:place]
        new_number.append(len(nodes))
        nodes.append(node)
        if known[place : place + 1] == [node]:
            shared.add(node)
            copied = place + 1
        else:
            inserted_before.append(place)
            copied = place
    nodes += known[copied:]
    # Both numberings keep the order of the nodes, so every row still ascends.
    old_places = np.arange(len(known))
    old_number = (old_places + np.searchsorted(inserted_before, old_places, side="right")).astype(np.int32)
    added_number = np.array(new_number, np.int32)
    edges = Ragged.concatenate([old.edges.relabel(old_number), new.edges.relabel(added_number)])
    distinct, weights, row_of = merge_with_places(edges, np.concatenate([old.weights, new.weights]))
    old_rows, new_rows = np.split(row_of, [old.edges.rows])
    return Hypergraph(nodes, distinct, weights), shared, _Places(old_rows, old_number), _Places(new_rows, added_number)


def _merge_annotations(old: Annotations, new: Annotations, shared: set[str]) -> tuple[Annotations, tuple[Notice, ...]]:
    changed = old.attributes.count_conflicts(new.attributes)
    retyped = len((shared & old.integer_ids) ^ (shared & new.integer_ids))
    conflicts = {
        "attributes_replaced": (
            sum(changed.values()),
            f"Values of the nodes' {excerpts(changed)} to which the new file gives another, which was taken",
        ),
        "metadata_replaced": (
            count_conflicts(old.metadata, new.metadata),
            "Metadata fields to which the new file gives another value, which was taken",
        ),
        "id_types_differ": (retyped, "Ids that are integers in one file and text in the other, taken as the same node"),
    }
    notices = tuple(Notice(code, f"{what}: {count:,}.") for code, (count, what) in conflicts.items() if count)
    integer_ids = old.integer_ids | (new.integer_ids - shared)
    attributes, metadata = old.attributes.updated(new.attributes), old.metadata | new.metadata
    notes, schema = _merge_notes(old.notes, new.notes), old.schema.extended(new.schema)
    return Annotations(attributes, integer_ids, metadata, notes, schema), notices


def _merge_notes(old: Any, new: Any) -> Any:
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    return old | {key: _merge_notes(old.get(key), value) for key, value in new.items()}


def count_conflicts(known: dict[str, Any], given: dict[str, Any]) -> int:
    """Return how many keys have one value in `known` and another in `given`."""
    return sum(key in known and known[key] != value for key, value in given.items())
