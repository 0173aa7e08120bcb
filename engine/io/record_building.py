"""What a reader knows of its hyperedges beside their nodes, and how that becomes records."""

from collections.abc import Container, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, count
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import excerpt, excerpts
from hypersum.engine.io.source import Source
from hypersum.engine.io.tables.cells import codes_of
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
from hypersum.engine.model.columns import TEXT, ColumnsBuilder, from_values, to_mask
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.dates import fits_format, parse_dates
from hypersum.engine.model.facts import Facts
from hypersum.engine.model.record_ids import renamed
from hypersum.engine.model.records import ID, NO_DIRECTION, Incidences, Records
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array


def named(ids: pa.Array, attributes: Mapping[str, pa.Array] | None = None) -> Facts:
    """Return the facts of hyperedges that have ids."""
    return Facts(len(ids), attributes or {}, {ID: ids})


def typed_ids(texts: pa.Array) -> pa.Array:
    """Return ids from a text as integers, if all are spelled as integers are.

    >>> typed_ids(pa.array(["7", "-1"])).to_pylist(), typed_ids(pa.array(["7", "01"])).to_pylist()
    ([7, -1], ['7', '01'])
    """
    with suppress(pa.ArrowInvalid):
        if texts.type != pa.int64() and (numbers := texts.cast(pa.int64())).cast(texts.type).equals(texts):
            return numbers
    return texts


def id_texts(ids: pa.Array) -> pa.Array:
    """Return ids of any type as text."""
    return replace(Records.none(), edge_of=np.empty(len(ids), np.int32), facts=named(ids)).ids


def free_name(name: str, taken: Container[str]) -> str:
    """Return a name, with a number after it if it is taken."""
    return next(free for free in chain([name], (f"{name}_{number}" for number in count(2))) if free not in taken)


def add_objects(source: Source, builder: ColumnsBuilder, objects: Sequence[dict[str, Any]]) -> None:
    """Add a batch of attributes. Each name costs a cell in every row, so a short file could fill the memory."""
    names = len(builder.parts.keys() | set(chain.from_iterable(objects)))
    check_width(names)
    source.budget.check(8 * names * (builder.rows + len(objects)))
    builder.add(objects)


def with_weights(source: Source, facts: Facts, weights: Weights) -> Facts:
    """Return the facts with weights that are no counts as the attribute `weight`."""
    warn_of_no_counts(source)
    attributes = dict(facts.attributes)
    if WEIGHT in attributes:
        name = free_name(WEIGHT, attributes)
        attributes[name] = attributes[WEIGHT]
        source.warn("attributes_renamed", f"The attribute 'weight' is kept as {name!r}, as the weights take its name.")
    places = pa.array(np.full(facts.rows, IN_ENTRY | IN_ATTRS | IS_ATTRIBUTE), mask=np.isnan(weights))
    return Facts(facts.rows, attributes | {WEIGHT: number_column(weights)}, {**facts.notes, PLACE: places})


def informative(incidences: Incidences) -> Incidences:
    """Return the incidences of which something is known, with any other mention of their node in their record."""
    incidences = incidences._replace(facts=incidences.facts.in_use())
    is_known = _has_facts(incidences.facts) | (incidences.direction != NO_DIRECTION)
    if not is_known.any():
        return Incidences.none()
    if is_known.all():
        return incidences
    pairs = _pairs(incidences)
    return incidences.take(np.flatnonzero(np.isin(pairs, pairs[is_known])))


def count_kept_repeats(incidences: Incidences) -> int:
    """Return how often they name a node again in one record."""
    return int(np.count_nonzero(np.diff(np.sort(_pairs(incidences))) == 0))


def count_described(records: Records) -> int:
    """Return how many records have an id, an attribute or a known incidence."""
    is_described = _has_facts(records.facts)
    is_described[records.incidences.record] = True
    return int(np.count_nonzero(is_described))


def to_records(source: Source, rows: Records, number: Int32Array) -> Records:
    """Keep the rows of which something is known. `number` is each listed node's number in the hypergraph."""
    facts, known = rows.facts.in_use(), rows.incidences
    is_record = _has_facts(facts)
    is_record[known.record] = True
    if not is_record.any():
        return Records.none()
    records = Records(rows.edge_of, rows.weights, facts, known._replace(node=number[known.node]).in_order())
    records = records if is_record.all() else records.take(np.flatnonzero(is_record))
    records = _with_distinct_ids(source, records.in_use())
    ids = records.facts.notes.get(ID)
    if ids is not None and (ids.type != pa.int64() or source.limits.max_id_length < len(str(-(2**63)))):
        lengths = pc.utf8_length(records.ids)
        if (longest := pc.max(lengths).as_py()) > source.limits.max_id_length:
            name = records.ids[pc.index(lengths, longest).as_py()].as_py()
            source.limits.refuse("max_id_length", f"The hyperedge id {excerpt(name)} has {longest:,} characters")
    return records


def check_dates(source: Source, records: Records, annotations: Annotations) -> None:
    """Warn of dates whose day and month could swap, and of a `date_format` that fits no attribute."""
    given, is_used, doubtful = source.options.date_format, False, []
    of_nodes: dict[str, list[Any]] = {}
    for attributes in annotations.attributes.values():
        for name, value in attributes.items():
            of_nodes.setdefault(name, []).append(value)
    texts = ((name, from_values(values)) for name, values in of_nodes.items() if type(values[0]) is str)
    for name, column in chain(records.facts.attributes.items(), records.incidences.facts.attributes.items(), texts):
        if column.type == TEXT and (dates := parse_dates(column, given)):
            doubtful += [name] * (dates.micros is None)
            is_used = is_used or bool(given and fits_format(column, given))
    if doubtful:
        source.warn(
            "ambiguous_dates",
            f"Day and month could swap in {excerpts(doubtful)}, so these dates compare as text. To say which comes "
            "first, pass date_format=%d/%m/%Y or date_format=%m/%d/%Y, with the signs that the file has.",
        )
    if given and not is_used and given != source.precedent.options.get("date_format"):
        source.warn("date_format_unused", f"No attribute holds dates that fit the date_format {excerpt(given)}.")


def _has_facts(facts: Facts) -> BoolArray:
    found = np.zeros(facts.rows, np.bool_)
    for column in chain(facts.attributes.values(), facts.notes.values()):
        found |= to_mask(column.is_valid())
    return found


def _pairs(incidences: Incidences) -> Int64Array:
    return incidences.record.astype(np.int64) << 32 | incidences.node


def _with_distinct_ids(source: Source, records: Records) -> Records:
    """Give each record whose id an earlier one has that id with ~2, ~3 and so on after it."""
    ids = records.facts.notes.get(ID)
    if ids is None or (ids.type == pa.int64() and np.diff(np.sort(ids.drop_null().to_numpy())).all()):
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
