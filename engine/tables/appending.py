"""Add one data set to another, so that the lines of both keep their cells."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import Notice, excerpt, excerpts
from hypersum.engine.model import columns, sparse
from hypersum.engine.model.columns import TEXT, Coded, as_text, to_mask
from hypersum.engine.model.dataset import Dataset, OnConflict, union
from hypersum.engine.model.node_attributes import NodeAttributes
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.record_ids import shares_id
from hypersum.engine.model.schema import LABEL, Place, Schema
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.tables.history import keep_cells, lines_of
from hypersum.engine.tables.labels import commonest
from hypersum.engine.tables.notes import GIVEN_ID, LOOSE_ROWS
from hypersum.engine.values.value_reader import properties_by_place


def append(old: Dataset, new: Dataset, on_conflict: OnConflict = "rename") -> Dataset:
    """Return `union`'s result, in which a node takes its newest values, and the older lines keep theirs."""
    schema = old.annotations.schema.extended(new.annotations.schema)
    if not schema.table:
        return union(old, new, on_conflict)
    old, new = _with_common_types(old, new, schema), _with_common_types(new, old, schema)
    given = _with_labels(old, new, new.annotations.attributes)
    final = old.annotations.attributes.updated(given := _with_loose_rows(old.annotations.attributes, given))
    had = {name for place, name in old.annotations.schema.fields if place == "member"}
    moved = {name for place, name in new.annotations.schema.fields if place == "member"} - had
    old = keep_cells(old, "node", final.aligned(old.hypergraph.nodes), moved)
    gained = {name for place, name in old.annotations.schema.fields if place == "member"} - had - moved
    new = keep_cells(new, "node", final.aligned(new.hypergraph.nodes), gained)
    notices = [_moved_notice(name, old.annotations.attributes, given) for name in sorted(gained)]
    notices += _column_notices(old, new)
    notes = dict(new.annotations.notes)
    if LOOSE_ROWS in notes:
        notes[LOOSE_ROWS] = old.annotations.notes.get(LOOSE_ROWS, "") + notes[LOOSE_ROWS]
    new = replace(new, annotations=replace(new.annotations, attributes=given, notes=notes))
    new = _with_given_ids(old, new) if on_conflict == "rename" and new.annotations.schema.table else new
    return union(old, replace(new, warnings=(*new.warnings, *notices)), on_conflict)


def _with_common_types(own: Dataset, other: Dataset, schema: Schema) -> Dataset:
    """Store a column of numbers as its text, where the other data set has cells that only text can spell."""
    theirs = properties_by_place(other.annotations, other.records)

    def alike(place: Place, properties: PropertyTable) -> PropertyTable:
        respelled = {}
        for name in properties.attributes.keys() & theirs[place].attributes.keys():
            field = schema.field_of(place, name)
            kinds = {side.attributes[name].type for side in (properties, theirs[place])}
            spellable = {TEXT, pa.int64(), pa.bool_(), pa.float64() if field.decimal == "point" else TEXT}
            if field.is_spelled and field.type != "mixed" and len(kinds) > 1 and kinds <= spellable:
                rows, values = sparse.filled(properties.attributes[name])
                respelled[name] = sparse.from_cells(properties.rows, rows, as_text(values))
        return properties.with_attributes(respelled)

    properties = {
        place: alike(place, known) for place, known in properties_by_place(own.annotations, own.records).items()
    }
    lines = own.records.incidences._replace(properties=properties["member"])
    nodes = NodeAttributes(own.annotations.attributes.nodes, properties["node"])
    records = replace(own.records, properties=properties["record"], incidences=lines)
    return replace(own, records=records, annotations=replace(own.annotations, attributes=nodes))


def _with_labels(old: Dataset, new: Dataset, given: NodeAttributes) -> NodeAttributes:
    """Return the new attributes, with the label that is commonest over the lines of both."""
    is_labelled = all(own.annotations.schema.column_of("label") for own in (old, new))
    known = old.annotations.attributes.aligned(given.nodes).attribute(LABEL)
    stated, before = as_text(given.properties.attribute(LABEL)), as_text(known)
    if not is_labelled or not (is_disputed := to_mask(pc.not_equal(before, stated))).any():
        return given
    (old_labels, old_nodes), (new_labels, new_nodes) = (_line_labels(own, given.nodes) for own in (old, new))
    labels, codes = Coded.of(pa.concat_arrays([before, old_labels, new_labels]))
    held, codes = np.split(codes, [len(before)])
    so_far = commonest(codes[: len(old_nodes)], old_nodes, len(before))
    best = commonest(codes, np.append(old_nodes, new_nodes), len(before))
    # A label that is on none of the node's lines was set on purpose, by a side table or an edit.
    counts = np.bincount(old_nodes[codes[: len(old_nodes)] == held[old_nodes]], minlength=len(before))
    best = np.where(((counts == 0) & (so_far >= 0)) | (best < 0), held, best)
    rows = np.flatnonzero(is_disputed)
    column = sparse.patched(given.properties.attributes[LABEL], rows, labels.take(best[rows]))
    return NodeAttributes(given.nodes, given.properties.with_attributes({LABEL: column}))


def _line_labels(dataset: Dataset, nodes: NodeIds) -> tuple[pa.Array, Int32Array]:
    """Return the labels on the lines of some nodes, and the place of each line's node among those."""
    lines, column = lines_of(dataset), dataset.annotations.schema.column_of("label")
    assert column
    labels, node_of = lines.cells(column), nodes.find(dataset.hypergraph.nodes)[lines.members.node]
    is_used = (node_of >= 0) & to_mask(pc.not_equal(labels, ""))
    return labels.filter(is_used), node_of[is_used]


def _with_loose_rows(known: NodeAttributes, given: NodeAttributes) -> NodeAttributes:
    if LOOSE_ROWS not in known.properties.notes or LOOSE_ROWS not in given.properties.notes:
        return given
    earlier = known.aligned(given.nodes).note(LOOSE_ROWS).cast(TEXT).fill_null("")
    note = pc.binary_join_element_wise(earlier, given.properties.note(LOOSE_ROWS), columns.text(""))
    return NodeAttributes(given.nodes, given.properties.with_notes({LOOSE_ROWS: note}))


def _with_given_ids(old: Dataset, new: Dataset) -> Dataset:
    if not len(taken := np.flatnonzero(shares_id(new.records, old.records))):
        return new
    note = sparse.from_cells(len(new.records), taken, new.records.ids.take(taken))
    return replace(new, records=replace(new.records, properties=new.records.properties.with_notes({GIVEN_ID: note})))


def _column_notices(old: Dataset, new: Dataset) -> Iterator[Notice]:
    """Warn of node columns that only one side has, since the other's lines will show their node's value."""
    before, now = (own.annotations.schema.table for own in (old, new))
    for has, lacks, which in (before, now, "this file"), (now, before, "the earlier files"):
        others = {column.identity for column in lacks}
        if lacks and (
            titles := excerpts(own.title for own in has if own.identity not in others and "node" in own.places)
        ):
            yield Notice(
                "columns_differ",
                f"Columns that belong to the nodes are missing in {which}: {titles}. A line that came without one has "
                "its node's value. If it belongs to the lines alone, ingest it with place=NAME:member.",
            )


def _moved_notice(name: str, known: NodeAttributes, given: NodeAttributes) -> Notice:
    before = as_text(known.aligned(given.nodes).attribute(name))
    after = as_text(given.properties.attribute(name))
    row = int(to_mask(pc.not_equal(before, after)).argmax())
    return Notice(
        "column_varies",
        f"The {excerpt(name)} of {excerpt(given.nodes[row])} was {excerpt(before[row].as_py())}, and is now "
        f"{excerpt(after[row].as_py())}. So every line keeps its own, and each node has its newest.",
    )
