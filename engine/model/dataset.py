"""A hypergraph with the rest of what its file held, and the union of two."""

from bisect import bisect_left
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hypersum.engine.errors import Notice
from hypersum.engine.model.hypergraph import Hypergraph, merge_equal
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.records import Records


@dataclass(frozen=True)
class Annotations:
    """What is kept beside the structure. Values are JSON."""

    attributes: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The attributes of each node that has some, by id."""
    integer_ids: frozenset[str] = frozenset()
    """The ids that the file gave as integers and not as text."""
    metadata: dict[str, Any] = field(default_factory=dict)
    notes: dict[str, Any] = field(default_factory=dict)
    """What only a writer needs to give a file back as it was, such as HIF's network type."""


@dataclass(frozen=True)
class Reading:
    """How a file was read."""

    options: dict[str, Any] = field(default_factory=dict)
    """The options that were given or chosen, as JSON."""
    columns: list[str] = field(default_factory=list)
    """The cells of its header, or blanks for a table that had none."""


@dataclass(frozen=True)
class Dataset:
    """What a reader returns."""

    hypergraph: Hypergraph
    input_cost: int
    """1 + |h| for every hyperedge as the file lists it, before equal ones merge."""
    format: str
    annotations: Annotations = field(default_factory=Annotations)
    warnings: tuple[Notice, ...] = ()
    reading: Reading = field(default_factory=Reading)
    records: Records = field(default_factory=Records.none)
    """Those that have an id, an attribute or a direction."""


def union(old: Dataset, new: Dataset) -> Dataset:
    """Return what one file with the contents of both would give. The warnings are those of `new` and of the merge.

    >>> old = Dataset(Hypergraph.from_names([["a", "c"]]), 3, "lines")
    >>> both = union(old, Dataset(Hypergraph.from_names([["c", "a"], ["b"]]), 5, "lines"))
    >>> both.hypergraph.nodes, both.hypergraph.edges.to_lists(), both.hypergraph.weights.tolist(), both.input_cost
    (['a', 'b', 'c'], [[0, 2], [1]], [2, 1], 8)
    """
    hypergraph, shared = _unite(old.hypergraph, new.hypergraph)
    annotations, conflicts = _merge_annotations(old.annotations, new.annotations, shared)
    input_cost, warnings = old.input_cost + new.input_cost, new.warnings + conflicts
    return Dataset(hypergraph, input_cost, old.format, annotations, warnings, old.reading)


def _unite(old: Hypergraph, new: Hypergraph) -> tuple[Hypergraph, set[str]]:
    """Return the sum of two hypergraphs, and the ids that both have. Only the ids of `new` are visited one by one."""
    nodes: list[str] = []
    shared: set[str] = set()
    new_number, inserted_before = [], []
    copied = 0
    for node in new.nodes:
        place = copied
        if old.nodes[place : place + 1] != [node]:
            place = bisect_left(old.nodes, (len(node), node), copied, key=lambda other: (len(other), other))
        nodes += old.nodes[copied:place]
        new_number.append(len(nodes))
        nodes.append(node)
        if old.nodes[place : place + 1] == [node]:
            shared.add(node)
            copied = place + 1
        else:
            inserted_before.append(place)
            copied = place
    nodes += old.nodes[copied:]
    # Both numberings keep the order of the nodes, so every row still ascends.
    old_places = np.arange(len(old.nodes))
    old_number = (old_places + np.searchsorted(inserted_before, old_places, side="right")).astype(np.int32)
    edges = Ragged.concatenate([old.edges.relabel(old_number), new.edges.relabel(np.array(new_number, np.int32))])
    return Hypergraph(nodes, *merge_equal(edges, np.concatenate([old.weights, new.weights]))), shared


def _merge_annotations(old: Annotations, new: Annotations, shared: set[str]) -> tuple[Annotations, tuple[Notice, ...]]:
    attributes, changed = dict(old.attributes), 0
    for node, given in new.attributes.items():
        known = attributes.get(node, {})
        changed += count_conflicts(known, given)
        attributes[node] = known | given
    retyped = len((shared & old.integer_ids) ^ (shared & new.integer_ids))
    conflicts = {
        "attributes_replaced": (changed, "Node attributes to which the new file gives another value, which was taken"),
        "metadata_replaced": (
            count_conflicts(old.metadata, new.metadata),
            "Metadata fields to which the new file gives another value, which was taken",
        ),
        "id_types_differ": (retyped, "Ids that are integers in one file and text in the other, taken as the same node"),
    }
    notices = tuple(Notice(code, f"{what}: {count:,}.") for code, (count, what) in conflicts.items() if count)
    return Annotations(attributes, old.integer_ids | (new.integer_ids - shared), old.metadata | new.metadata), notices


def count_conflicts(known: dict[str, Any], given: dict[str, Any]) -> int:
    """Return how many keys have one value in `known` and another in `given`."""
    return sum(key in known and known[key] != value for key, value in given.items())
