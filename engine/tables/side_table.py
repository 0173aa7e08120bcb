"""Join a table that has a row for each node or each record, such as a list of products, to a hypergraph."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import InputError, Notice, excerpt, excerpts
from hypersum.engine.model.columns import TEXT, bytes_of, to_mask
from hypersum.engine.model.dataset import Annotations, Dataset
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_attributes import NodeAttributes
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.schema import Schema
from hypersum.engine.runtime.arrays import BoolArray
from hypersum.engine.tables.appending import append
from hypersum.engine.tables.history import differ, keep_cells
from hypersum.engine.tables.lines import coalesce
from hypersum.engine.tables.notes import GIVEN_ID

UnknownKeys = Literal["add", "skip"]


class SideTable(NamedTuple):
    """Distinct keys from the column `key_title`, a row of properties for each, and the fields of those."""

    key_title: str
    keys: pa.Array
    properties: PropertyTable
    schema: Schema


def join_to_nodes(dataset: Dataset, table: SideTable, unknown_keys: UnknownKeys) -> Dataset:
    """Merge the rows into the nodes' attributes. The warnings are only those of the join."""
    keys, nodes = NodeIds(bytes_of(table.keys)), NodeIds.of(dataset.hypergraph.nodes)
    is_known, notices = nodes.find(keys) >= 0, []
    _require_a_match(table, is_known, "node", nodes.column())
    if not is_known.all():
        is_added = unknown_keys == "add"
        fate = "added as nodes on no line. To leave them out, pass unknown_keys=skip" if is_added else "left out"
        notices.append(_unknown_notice(table, is_known, "node", fate))
    rows = np.flatnonzero(is_known | (unknown_keys == "add"))
    attributes = NodeAttributes(keys.subset(rows), table.properties.take(rows).in_use())
    hypergraph = Hypergraph.build_with_places(attributes.nodes, Ragged.from_lists([]), None)[0]
    added = Dataset(hypergraph, 0, dataset.format, Annotations(attributes, schema=table.schema), tuple(notices))
    # A key in a table is always text, which says nothing of whether its node was given as an integer.
    joined = append(dataset, added)
    return replace(joined, warnings=tuple(notice for notice in joined.warnings if notice.code != "id_types_differ"))


def join_to_records(dataset: Dataset, table: SideTable) -> Dataset:
    """Merge the rows into the records' attributes. The warnings are only those of the join."""
    records, notices = dataset.records, []
    given_ids = coalesce([records.properties.note(GIVEN_ID), records.ids]).cast(TEXT)
    places = pc.coalesce(*(pc.index_in(ids, table.keys) for ids in (records.ids, given_ids))).fill_null(-1).to_numpy()
    is_known = np.isin(np.arange(len(table.keys)), places)
    _require_a_match(table, is_known, "record", records.ids.drop_null())
    if not is_known.all():
        notices.append(_unknown_notice(table, is_known, "record", "left out"))
    later = records.properties.overlaid(table.properties.take(places)).in_use()
    for name in table.properties.attributes:
        before = records.properties.attribute(name)
        if count := np.count_nonzero(differ(before, later.attribute(name)) & to_mask(before.is_valid())):
            detail = (
                f"Values of the records' {excerpt(name)} to which the table gives another, which was taken: {count:,}."
            )
            notices.append(Notice("attributes_replaced", detail))
    dataset = keep_cells(dataset, "record", later)
    annotations = replace(dataset.annotations, schema=dataset.annotations.schema.extended(table.schema))
    return replace(
        dataset, records=replace(dataset.records, properties=later), annotations=annotations, warnings=tuple(notices)
    )


def _require_a_match(table: SideTable, is_known: BoolArray, what: str, ids: pa.Array) -> None:
    if not is_known.any() and (len(ids) or what == "record"):
        known = f"Their ids are {excerpts(ids[:6].to_pylist())}" if len(ids) else "None of them has an id"
        raise InputError(
            f"No key in {excerpt(table.key_title)} ({excerpts(table.keys[:6].to_pylist())}) is the id of a {what}. "
            f"{known}. Check key_column= and of=."
        )


def _unknown_notice(table: SideTable, is_known: BoolArray, what: str, fate: str) -> Notice:
    return Notice(
        "unknown_keys",
        f"Keys in {excerpt(table.key_title)} that no {what} had: {np.count_nonzero(~is_known):,}, such as "
        f"{excerpt(table.keys[int(is_known.argmin())].as_py())}. They were {fate}.",
    )
