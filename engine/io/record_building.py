"""Make records from the ids, weights and attributes that a reader has found for its hyperedges."""

from collections.abc import Container, Mapping, Sequence
from contextlib import suppress
from itertools import chain, count
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import excerpt
from hypersum.engine.io.source import Source
from hypersum.engine.io.tables.table import check_width
from hypersum.engine.io.weights import (
    IN_ATTRS,
    IN_ENTRY,
    IS_ATTRIBUTE,
    PLACE,
    WEIGHT,
    Weights,
    number_column,
    warn_of_no_counts,
)
from hypersum.engine.model.columns import codes_of
from hypersum.engine.model.property_table import ColumnsBuilder, PropertyTable
from hypersum.engine.model.record_ids import renamed
from hypersum.engine.model.records import ID, Incidences, Records
from hypersum.engine.model.sparse import Column
from hypersum.engine.runtime.arrays import Int32Array, Int64Array


def properties_with_ids(ids: pa.Array, attributes: Mapping[str, Column] | None = None) -> PropertyTable:
    """Return the properties of hyperedges that have ids."""
    return PropertyTable(len(ids), attributes or {}, {ID: ids})


def typed_ids(texts: pa.Array) -> pa.Array:
    """Return ids from a text as integers, if all are spelled as integers are.

    >>> typed_ids(pa.array(["7", "-1"])).to_pylist(), typed_ids(pa.array(["7", "01"])).to_pylist()
    ([7, -1], ['7', '01'])
    """
    with suppress(pa.ArrowInvalid):
        if texts.type != pa.int64() and (numbers := texts.cast(pa.int64())).cast(texts.type).equals(texts):
            return numbers
    return texts


def free_name(name: str, taken: Container[str]) -> str:
    """Return a name, with a number after it if it is taken."""
    return next(free for free in chain([name], (f"{name}_{number}" for number in count(2))) if free not in taken)


def add_objects(builder: ColumnsBuilder, objects: Sequence[dict[str, Any]]) -> None:
    """Add a batch of attributes."""
    check_width(len(builder.parts.keys() | set(chain.from_iterable(objects))))
    builder.add(objects)


def with_weights(source: Source, properties: PropertyTable, weights: Weights) -> PropertyTable:
    """Return the properties with weights that are no counts as the attribute `weight`."""
    warn_of_no_counts(source)
    attributes = dict(properties.attributes)
    if WEIGHT in attributes:
        name = free_name(WEIGHT, attributes)
        attributes[name] = attributes[WEIGHT]
        source.warn("attributes_renamed", f"The attribute 'weight' is kept as {name!r}, as the weights take its name.")
    places = pa.array(np.full(properties.rows, IN_ENTRY | IN_ATTRS | IS_ATTRIBUTE), mask=np.isnan(weights))
    return PropertyTable(
        properties.rows, attributes | {WEIGHT: number_column(weights)}, {**properties.notes, PLACE: places}
    )


def count_kept_repeats(incidences: Incidences) -> int:
    """Count the incidences that repeat a node within a record."""
    return int(np.count_nonzero(np.diff(np.sort(_pairs(incidences))) == 0))


def count_described(records: Records) -> int:
    """Return how many records have an id, an attribute or a known incidence."""
    is_described = records.properties.is_described()
    is_described[records.incidences.record] = True
    return int(np.count_nonzero(is_described))


def to_records(source: Source, rows: Records, number: Int32Array) -> Records:
    """Keep the rows that have properties or incidences. `number` is each listed node's number in the hypergraph."""
    properties, known = rows.properties.in_use(), rows.incidences
    is_record = properties.is_described()
    is_record[known.record] = True
    if not is_record.any():
        return Records.none()
    records = Records(rows.edge_of, rows.weights, properties, known._replace(node=number[known.node]).in_order())
    records = records if is_record.all() else records.take(np.flatnonzero(is_record))
    records = _with_distinct_ids(source, records.in_use())
    ids = records.properties.note(ID)
    if ids.null_count < len(ids) and (ids.type != pa.int64() or source.limits.max_id_length < len(str(-(2**63)))):
        lengths = pc.utf8_length(records.ids)
        if (longest := pc.max(lengths).as_py()) > source.limits.max_id_length:
            name = records.ids[pc.index(lengths, longest).as_py()].as_py()
            source.limits.refuse("max_id_length", f"The hyperedge id {excerpt(name)} has {longest:,} characters")
    return records


def _pairs(incidences: Incidences) -> Int64Array:
    return incidences.record.astype(np.int64) << 32 | incidences.node


def _with_distinct_ids(source: Source, records: Records) -> Records:
    """Make repeated ids distinct, by adding ~2, ~3 and so on to the later ones."""
    ids = records.properties.note(ID)
    if ids.null_count == len(ids) or (ids.type == pa.int64() and np.diff(np.sort(ids.drop_null().to_numpy())).all()):
        return records
    if pc.count_distinct(ids).as_py() == len(ids) - ids.null_count:
        return records
    codes = codes_of(pc.dictionary_encode(records.ids))
    is_again = (codes >= 0) & (np.diff(np.maximum.accumulate(codes), prepend=-1) == 0)
    records = renamed(records, is_again, Records.none())
    source.warn(
        "ids_repeated",
        f"Records whose id an earlier one has were kept under a new id: {np.count_nonzero(is_again):,} "
        f"(the first is {excerpt(records.ids[int(is_again.argmax())].as_py())}).",
    )
    return records
