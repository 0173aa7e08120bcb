"""Records in Parquet, one to a row. The file's metadata says how to read it back, and other tools skip that."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from hypersum.engine.errors import Notice
from hypersum.engine.io.containers.arrow_columns import reading
from hypersum.engine.io.edge_list import EdgeList
from hypersum.engine.io.export import Export, Sink
from hypersum.engine.io.json_hyperedges import HyperedgeCollector, Record
from hypersum.engine.io.record_building import count_kept_repeats, free_name
from hypersum.engine.io.record_export import all_records, nodes_left_out, record_batches
from hypersum.engine.io.schema_reading import EXPORTED_SCHEMA, imported_schema
from hypersum.engine.io.tables.table import Table
from hypersum.engine.model.columns import JSON, TEXT
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.record_objects import record_objects
from hypersum.engine.model.records import Records

_KEY = "hypersum.records"
_REQUIRED = ("id", "nodes", "weight")
_OBJECTS = ("members", "repeats")
_OWN = (*_REQUIRED, "tail", "head", *_OBJECTS)
_GROUP_BYTES = 2**23
_BATCH = 2**12


class _Attribute(msgspec.Struct, array_like=True):
    column: str
    name: str
    is_json: bool


def write_parquet(hypergraph: Hypergraph, annotations: Annotations, records: Records | None) -> Export:
    """Write `id`, `nodes`, `weight`, a column for each attribute, and the other fields of a record if there are any."""
    records = all_records(hypergraph, records)
    attributes, taken = [], {*_OWN, *records.properties.attributes}
    for name, column in records.properties.attributes.items():
        title = free_name(f"attribute_{name}", taken) if name in _OWN or not name else name
        attributes.append(_Attribute(title, name, column.type == JSON))
        taken.add(title)
    warnings = nodes_left_out(hypergraph, annotations)
    if renamed := sum(attribute.column != attribute.name for attribute in attributes):
        detail = f"Attributes with the name of another column, written with attribute_ in front: {renamed}."
        warnings += (Notice("attributes_renamed", detail),)
    sides = ("tail", "head") if records.incidences.direction.any() else ()
    objects = {"members": records.incidences.properties.attributes, "repeats": count_kept_repeats(records.incidences)}
    objects = {name: own for name, own in objects.items() if own}
    metadata = {_KEY: attributes} | {key: own for key, own in annotations.notes.items() if key == EXPORTED_SCHEMA}

    def table(batch: Records, nodes: pa.Array) -> pa.Table:
        members, own = batch.members(hypergraph), batch.properties.attribute
        columns = {
            "id": batch.ids,
            "nodes": pa.LargeListArray.from_arrays(members.starts, nodes.take(members.items)),
            "weight": pa.array(batch.weights),
            **{a.column: own(a.name).cast(TEXT) if a.is_json else own(a.name) for a in attributes},
        }
        rows = (
            record_objects(replace(batch, properties=PropertyTable(len(batch))), hypergraph) if sides or objects else []
        )
        columns |= {side: pa.array([row.get(side) for row in rows], pa.large_list(TEXT)) for side in sides}
        for name in objects:
            columns[name] = pa.array([(cell := row.get(name)) and msgspec.json.encode(cell) for row in rows], TEXT)
        return pa.table(columns, metadata={key: msgspec.json.encode(value) for key, value in metadata.items()})

    def chunks() -> Iterator[bytes]:
        sink, nodes, group, size = Sink(), NodeIds.of(hypergraph.nodes).column(), [], 0
        with pq.ParquetWriter(sink, table(records.take(np.arange(0)), nodes).schema, compression="zstd") as writer:
            for rows, batch in record_batches(hypergraph, records):
                group.append(table(batch, nodes))
                size += group[-1].nbytes
                if size > _GROUP_BYTES or rows[-1] == len(records) - 1:
                    writer.write_table(pa.concat_tables(group))
                    group, size = [], 0
                    yield sink.drain()
        yield sink.drain()

    return Export(chunks(), "application/vnd.apache.parquet", "parquet", warnings)


def is_our_parquet(table: Table) -> bool:
    """Say whether a table is as we wrote it, and the user has not asked to read it in another way."""
    options = table.source.options
    return not options.chooses_columns and not options.rows and _layout(table) is not None


def read_parquet(table: Table) -> EdgeList:
    """Read a table that we wrote."""
    names, attributes = _layout(table) or ([], [])
    columns = {name: table.column(place) for place, name in enumerate(names)}
    fields = [name for name in names if name not in {attribute.column for attribute in attributes}]
    collector = HyperedgeCollector(table.source)
    for start in range(0, len(columns["id"]), _BATCH):
        with reading("Parquet"):
            batch = {name: _decoded(column.slice(start, _BATCH)) for name, column in columns.items()}
            rows = pa.table(batch).to_pylist()
            try:
                records = msgspec.convert([_object(row, fields, attributes) for row in rows], list[Record])
            except (msgspec.MsgspecError, TypeError, RecursionError) as error:
                raise ValueError(str(error)) from error
        collector.add_records(records, lambda index, start=start: table.row_location(start + index))  # type: ignore[misc]
    edge_list = collector.edge_list({})
    if exported := pq.read_schema(pa.BufferReader(table.source.data)).metadata.get(EXPORTED_SCHEMA.encode()):
        with reading("Parquet"):
            schema = imported_schema(table.source, msgspec.json.decode(exported))
        return edge_list._replace(annotations=replace(edge_list.annotations, schema=schema))
    return edge_list


def _layout(table: Table) -> tuple[list[str], list[_Attribute]] | None:
    """Return the columns and the attributes, if the metadata still describes the file."""
    if table.source.findings.container != "parquet":
        return None
    with reading("Parquet"), suppress(msgspec.DecodeError):
        schema = pq.read_schema(pa.BufferReader(table.source.data))
        attributes = msgspec.json.decode((schema.metadata or {}).get(_KEY.encode(), b""), type=list[_Attribute])
        columns = {*_REQUIRED, *(attribute.column for attribute in attributes)}
        if columns <= set(schema.names) <= columns.union(_OWN) and schema.field("id").type == TEXT:
            is_plain = all(_is_property_type(schema.field(attribute.column).type) for attribute in attributes)
            return (schema.names, attributes) if is_plain else None
    return None


def _is_property_type(kind: pa.DataType) -> bool:
    return (kind.value_type if pa.types.is_large_list(kind) else kind) in (
        TEXT,
        pa.int64(),
        pa.float64(),
        pa.bool_(),
        pa.null(),
    )


def _decoded(cells: pa.Array) -> pa.Array:
    """Take text out of its dictionary, from which Python gets each value many times more slowly."""
    if pa.types.is_large_list(cells.type) and pa.types.is_dictionary(cells.type.value_type):
        return cells.cast(pa.large_list(cells.type.value_type.value_type))
    return cells.dictionary_decode() if pa.types.is_dictionary(cells.type) else cells


def _object(row: dict[str, Any], fields: list[str], attributes: list[_Attribute]) -> dict[str, Any]:
    given = {name: row[name] for name in fields if row[name] is not None}
    given |= {name: msgspec.json.decode(given[name]) for name in _OBJECTS if name in given}
    cells = ((a, row[a.column]) for a in attributes if row[a.column] is not None and row[a.column] == row[a.column])
    return given | {"attributes": {a.name: msgspec.json.decode(cell) if a.is_json else cell for a, cell in cells}}
