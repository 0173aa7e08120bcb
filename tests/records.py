"""Records for tests, made from plain Python and turned back into it."""

import numpy as np
from hypothesis import strategies as st
from msgspec import UNSET

from hypersum.engine.model import columns
from hypersum.engine.model.dataset import Dataset
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.property_table import ColumnsBuilder, PropertyTable
from hypersum.engine.model.records import ID, Incidences, Records


def dataset_of(records, plain=()):
    """Each record is (id or None, nodes, weight, attributes, {node: direction}). `plain` hyperedges have no record."""
    ids, sets, weights, attributes, directions = zip(*records, strict=True) if records else [()] * 5
    hypergraph = Hypergraph.from_names([*sets, *plain], [*weights, *[1] * len(plain)])
    row_of = {frozenset(hypergraph.nodes[v] for v in row): i for i, row in enumerate(hypergraph.edges.to_lists())}
    builder = ColumnsBuilder()
    builder.add(attributes)
    known = sorted((i, hypergraph.nodes.index(v), way) for i, own in enumerate(directions) for v, way in own.items())
    record, node, direction = np.array(known, np.int32).reshape(-1, 3).T
    made = Records(
        np.array([row_of[frozenset(nodes)] for nodes in sets], np.int32),
        np.array(weights, np.int64),
        PropertyTable(len(ids), builder.columns(), {ID: columns.from_values([UNSET if i is None else i for i in ids])}),
        Incidences(record, node, direction.astype(np.int8), PropertyTable(len(known))),
    )
    return Dataset(hypergraph, sum(1 + len(nodes) for nodes in (*sets, *plain)), "json", records=made)


def listed(records, hypergraph):
    """Undo `dataset_of`."""
    directions = [{} for _ in range(len(records))]
    for record, node, way in zip(*records.incidences[:3], strict=True):
        directions[record][hypergraph.nodes[node]] = way
    ids = [None if i is UNSET else i for i in columns.to_values(records.properties.notes[ID])]
    sets = [{hypergraph.nodes[v] for v in row} for row in records.members(hypergraph).to_lists()]
    return list(zip(ids, sets, records.weights.tolist(), records.properties.objects(), directions, strict=True))


@st.composite
def _record(draw):
    nodes = draw(st.sets(st.sampled_from(["a", "b", "c", "10"]), max_size=3))
    record_id = draw(st.sampled_from([None, 1, 2, "1", "x", "x~2", "1~3", "~"]))
    attributes = draw(st.dictionaries(st.sampled_from("pq"), st.sampled_from([1, 2, "one", None, [0.5]])))
    directions = {node: way for node in sorted(nodes) if (way := draw(st.integers(0, 2)))}
    return record_id, nodes, draw(st.integers(1, 3)), attributes, directions


record_lists = st.lists(_record(), max_size=6)
