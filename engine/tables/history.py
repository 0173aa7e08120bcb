"""Change the attributes of nodes or records, and leave each line of the table the cells that it had."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.model import columns, sparse
from hypersum.engine.model.columns import TEXT, as_text, to_mask
from hypersum.engine.model.dataset import Dataset
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.schema import Field, Place, TableColumn
from hypersum.engine.runtime.arrays import BoolArray
from hypersum.engine.tables.lines import Lines, informative
from hypersum.engine.tables.notes import cell_note


def lines_of(dataset: Dataset) -> Lines:
    """Return the lines of a data set's stored records."""
    nodes = dataset.annotations.attributes.aligned(dataset.hypergraph.nodes)
    return Lines.of(dataset.hypergraph, dataset.records, nodes)


def keep_cells(dataset: Dataset, place: Place, later: PropertyTable, to_lines: Collection[str] = ()) -> Dataset:
    """Copy cells to the lines, so that giving the nodes or records the `later` properties changes no line.

    Where one of the table's columns would read differently, all the lines get its values as their own. So they do for
    the attributes `to_lines`.
    """
    schema, known = dataset.annotations.schema, dataset.annotations.attributes
    now = dataset.records.properties if place == "record" else known.aligned(dataset.hypergraph.nodes)
    described = [column for column in schema.table if column.role in ("label", "key", "attribute")]
    changed = [
        column
        for column in described
        if column.attribute in to_lines
        or (
            place in column.sources and differ(now.attribute(column.attribute), later.attribute(column.attribute)).any()
        )
    ]
    if not changed:
        return dataset
    lines, fields = lines_of(dataset), dict[tuple[Place, str], Field]()
    for column in changed:
        after = replace(lines, records=later) if place == "record" else replace(lines, nodes=later)
        properties, name = (
            _preserving_cells(column, lines, after, is_forced=column.attribute in to_lines),
            column.attribute,
        )
        if name in properties.attributes and ("member", name) not in schema.fields and column.role != "label":
            fields["member", name] = schema.field_of([*column.places, place][0], name)
        lines = lines.with_members(properties)
    records = replace(dataset.records, incidences=informative(lines.members, keeps_repeats=True))
    return replace(
        dataset, records=records, annotations=replace(dataset.annotations, schema=schema.with_fields(fields))
    )


def differ(first: pa.Array, second: pa.Array) -> BoolArray:
    """Mark the rows in which two columns would be written differently."""
    return to_mask(pc.not_equal(as_text(first).fill_null(""), as_text(second).fill_null("")))


def _preserving_cells(column: TableColumn, before: Lines, after: Lines, *, is_forced: bool) -> PropertyTable:
    properties, cells, values = before.members.properties, before.cells(column), before.values(column)
    is_noted = to_mask(properties.note(cell_note(column)).is_valid())
    is_overwritten = differ(values, after.values(column)) & to_mask(values.is_valid())
    if column.role != "label" and (is_forced or (is_overwritten & ~is_noted).any()):
        own = columns.take(values, np.where(to_mask(cells.is_null()), -1, np.arange(len(values))))
        properties = properties.with_attributes({column.attribute: own})
    odd = np.flatnonzero(differ(cells, after.with_members(properties).cells(column)))
    if not len(odd):
        return properties
    note = sparse.patched(properties.note(cell_note(column)).cast(TEXT), odd, cells.take(odd).fill_null(""))
    return properties.with_notes({cell_note(column): note})
