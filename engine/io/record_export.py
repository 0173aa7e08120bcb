"""For the writers of records: batches, ids for records that have none, and warnings."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import Notice
from hypersum.engine.io.export import annotations_left_out, isolated_nodes, left_out
from hypersum.engine.model.columns import TEXT, to_mask
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.records import Records
from hypersum.engine.runtime.arrays import Int64Array

_BATCH_RECORDS, _BATCH_INCIDENCES = 2**11, 2**15


def all_records(hypergraph: Hypergraph, records: Records | None) -> Records:
    """Return the records, or a plain one for each hyperedge."""
    return Records.none().completed(hypergraph) if records is None else records


def record_batches(hypergraph: Hypergraph, records: Records) -> Iterator[tuple[Int64Array, Records]]:
    """Yield a few records at a time, with their places."""
    starts = hypergraph.edges.starts
    first = 0
    while first < len(records):
        rows = records.edge_of[first : first + _BATCH_RECORDS]
        fitting = np.count_nonzero(np.cumsum(starts[rows + 1] - starts[rows]) <= _BATCH_INCIDENCES)
        places = np.arange(first, first + max(int(fitting), 1))
        yield places, records.take(places)
        first += len(places)


def fresh_ids(records: Records) -> Int64Array:
    """Return, for each record that has no id, a number from 1 that is no other's id."""
    fresh, lacking = np.zeros(len(records), np.int64), to_mask(records.ids.is_null())
    if lacking.any():
        numbers = np.arange(1, len(records) + 1)
        is_taken = to_mask(pc.is_in(pa.array(numbers).cast(TEXT), records.ids.drop_null()))
        fresh[lacking] = numbers[~is_taken][: np.count_nonzero(lacking)]
    return fresh


def nodes_left_out(hypergraph: Hypergraph, annotations: Annotations) -> tuple[Notice, ...]:
    """Return the warnings of a format that holds only records."""
    isolated = left_out("isolated_nodes", "isolated nodes", len(isolated_nodes(hypergraph)))
    return isolated + annotations_left_out(annotations)
