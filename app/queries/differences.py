"""The differences between two versions, as `/records` and `/nodes` show them under one view."""

from collections.abc import Sequence
from itertools import compress
from typing import Any, Literal, NotRequired

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from typing_extensions import TypedDict

from hypersum.app.queries.plan import Plan
from hypersum.app.queries.record_rows import record_rows
from hypersum.app.queries.results import ListResult
from hypersum.app.queries.shapes import example
from hypersum.engine.model import columns, refs
from hypersum.engine.model.differences.attributes import of_attributes, of_values
from hypersum.engine.model.differences.fingerprints import of_texts
from hypersum.engine.model.differences.matching import (
    Comparison,
    NodeFingerprints,
    Places,
    RecordFingerprints,
    compare_nodes,
    compare_records,
)
from hypersum.engine.model.differences.records import of_records
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.storage.description import amendable

Subject = Literal["records", "nodes"]
ChangeKind = Literal["added", "removed", "changed"]
_Object = dict[str, Any]

_CHANGE_KINDS: tuple[ChangeKind, ...] = ("added", "removed", "changed")
_FIELDS = ("nodes", "weight", "tail", "head", "members", "repeats")
"""The fields compared beside the attributes. A ref is only a name, and labels follow from the nodes' attributes."""


@example(
    of="node",
    change="changed",
    id="basil",
    before={"node": "basil", "attributes": {"kind": "herb", "price": 2}},
    after={"node": "basil", "attributes": {"kind": "herb", "price": 2.5}},
    fields=["attributes.price"],
)
class Difference(TypedDict):
    """A record or a node as `/records` or `/nodes` gives it in each version. If it changed, `fields` says where."""

    of: Literal["record", "node"]
    change: ChangeKind
    id: str | None
    before: dict[str, Any] | None
    after: dict[str, Any] | None
    fields: NotRequired[list[str]]


class ChangeCounts(TypedDict):
    """How many were added, removed and changed."""

    added: int
    removed: int
    changed: int


class DifferenceCounts(TypedDict):
    """The counts of all the differences, whatever `of` and `change` leave in the list."""

    records: ChangeCounts
    nodes: ChangeCounts


class DifferencePage(TypedDict):
    """One page of what differs between two versions. `next` is the `cursor` of the following one, or null."""

    # As a subclass of `CountedPage[Difference]`, it would have results of no type in the reference.
    results: list[Difference]
    next: str | None
    total: int
    counts: DifferenceCounts


def list_differences(before: Plan, after: Plan, of: Subject | None, change: ChangeKind | None) -> ListResult:
    """List the records and then the nodes: of each, those that were added, then removed, then changed."""
    comparisons = _compare(before, after)
    groups: list[tuple[Subject, ChangeKind, Places]] = [
        (subject, kind, getattr(comparison, kind))
        for subject, comparison in comparisons.items()
        for kind in _CHANGE_KINDS
        if of in (None, subject) and change in (None, kind)
    ]
    total = sum(len(places.after) for _, _, places in groups)
    span, first = after.page.span(total), 0
    rows: list[Difference] = []
    for subject, kind, places in groups:
        own = slice(max(span.start - first, 0), max(span.stop - first, 0))
        rows += _rows(before, after, subject, kind, Places(places.before[own], places.after[own]))
        first += len(places.after)
    counts = {
        subject: {kind: len(getattr(comparison, kind).after) for kind in _CHANGE_KINDS}
        for subject, comparison in comparisons.items()
    }
    return ListResult(rows, total, {"counts": counts})


def _compare(before: Plan, after: Plan) -> dict[Subject, Comparison]:
    """Return places in the two versions' lists, and not rows: a refresh moves the rows, but keeps the label."""

    def compare() -> dict[Subject, Comparison]:
        return {
            "records": compare_records(
                _record_fingerprints(before, after), _record_fingerprints(after, before), after.token
            ),
            "nodes": compare_nodes(_node_fingerprints(before), _node_fingerprints(after), after.token),
        }

    amendments = repr([amendable(plan.version.entry.description) for plan in (before, after)])
    return after.cached(("differences", before.version.label, amendments, after.view.now), compare)


def _record_fingerprints(plan: Plan, other: Plan) -> RecordFingerprints:
    listing, table = plan.listing(), plan.scan.table
    hypergraph, records = listing.records(plan.scan, None, plan.token)
    node_values = _values_left_on_nodes(plan, other, hypergraph.nodes)
    node_sets, contents = of_records(table.reader.shown_records(records), hypergraph, node_values, plan.token)
    plan.token.spend(len(records))
    spelled_refs = listing.refs(table)
    is_plain = ~columns.to_mask(pc.starts_with(spelled_refs, refs.STORED))
    return RecordFingerprints(of_texts(records.ids), of_texts(spelled_refs), node_sets, contents, is_plain)


def _values_left_on_nodes(plan: Plan, other: Plan, ids: Sequence[str]) -> dict[str, pa.Array]:
    """Return some nodes' values in the other version, for the columns that only this one has on its lines."""
    theirs = other.scan.table
    moved = set(plan.scan.table.names("member")).intersection(theirs.names("node")).difference(theirs.names("member"))
    if not moved:
        return {}
    is_known = (numbers := theirs.nodes.find(ids)) >= 0
    properties = other.index.attributes_of(numbers[is_known]).take(np.where(is_known, is_known.cumsum() - 1, -1))
    return {name: properties.attribute(name) for name in moved}


def _node_fingerprints(plan: Plan) -> NodeFingerprints:
    numbers, index = plan.nodes(), plan.index
    contents = of_attributes(index.attributes_of(numbers), plan.token)
    return NodeFingerprints(of_texts(index.nodes.id_column(numbers)), contents)


def _rows(before: Plan, after: Plan, subject: Subject, kind: ChangeKind, places: Places) -> list[Difference]:
    if not len(places.after):
        return []
    objects_at = _record_objects if subject == "records" else _node_objects
    old = [] if kind == "added" else objects_at(before, places.before)
    new = [] if kind == "removed" else objects_at(after, places.after)
    rows = [
        Difference(
            of="record" if subject == "records" else "node",
            change=kind,
            id=either["id" if subject == "records" else "node"],
            before=old[place] if old else None,
            after=new[place] if new else None,
        )
        for place, either in enumerate(new or old)
    ]
    if kind == "changed":
        for row, names in zip(rows, _differing_fields(old, new, after.token), strict=True):
            row["fields"] = names
    return rows


def _record_objects(plan: Plan, places: Int32Array) -> list[_Object]:
    return record_rows(plan, plan.listing().take(places))


def _node_objects(plan: Plan, places: Int32Array) -> list[_Object]:
    numbers, index = plan.nodes()[places], plan.index
    labels = index.labels(numbers)
    pairs = zip(index.ids(numbers), index.attributes_of(numbers).objects(), strict=True)
    return [{**labels.node(node), "attributes": attributes} for node, attributes in pairs]


def _differing_fields(old: Sequence[_Object], new: Sequence[_Object], token: CancelToken) -> list[list[str]]:
    """Name the fields that differ in each pair. It compares fingerprints, since Python takes `true` for 1."""
    pairs = [(_fields_of(one), _fields_of(other)) for one, other in zip(old, new, strict=True)]
    shared = [(place, name) for place, (one, other) in enumerate(pairs) for name in one if name in other]
    old_values, new_values = (
        of_values(columns.from_values([pairs[place][side][name] for place, name in shared]), token) for side in (0, 1)
    )
    equal = set(compress(shared, np.equal(old_values, new_values)))
    return [
        sorted(name for name in one | other if (place, name) not in equal) for place, (one, other) in enumerate(pairs)
    ]


def _fields_of(shown: _Object) -> _Object:
    attributes = {f"attributes.{name}": value for name, value in shown["attributes"].items()}
    return {name: shown[name] for name in _FIELDS if name in shown} | attributes
