"""Compile or load every kernel of the queries before a user needs it."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from hypersum.engine.accuracy import degree_statistics, measure_accuracy
from hypersum.engine.changes.change import Change, Id, NewRecord, Removal
from hypersum.engine.changes.merge import merged
from hypersum.engine.changes.overlay import Overlay
from hypersum.engine.contagion.influence import find_seeds
from hypersum.engine.filters.selecting import with_filter
from hypersum.engine.limits import Limits
from hypersum.engine.measures import MEASURES
from hypersum.engine.measures.community import modularity
from hypersum.engine.measures.ranking import top
from hypersum.engine.mining.itemsets import MOST_SETS, Search, find_itemsets
from hypersum.engine.mining.overlaps import log_p_values
from hypersum.engine.mining.transactions import WeightedRows
from hypersum.engine.model.columns import TEXT
from hypersum.engine.model.dataset import Dataset
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.partitions import identity
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.schema import Declarations
from hypersum.engine.model.summary import Skeleton
from hypersum.engine.model.text_index import TextIndex
from hypersum.engine.queries.components import components
from hypersum.engine.queries.distance import distances, shortest_path
from hypersum.engine.queries.graphs import ExactGraph
from hypersum.engine.queries.mean_distance import mean_distance
from hypersum.engine.queries.s_walks import s_walk_graph
from hypersum.engine.runtime.cache import Cache
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED
from hypersum.engine.runtime.threads import limit_threads
from hypersum.engine.scan.listing import Listing
from hypersum.engine.scan.rows import shares_a_row
from hypersum.engine.scan.runs import unmarked
from hypersum.engine.scan.scan import Scan
from hypersum.engine.scan.selection import Selection
from hypersum.engine.segments.records import NO_INT32S, StoredSegment
from hypersum.engine.segments.table import Table, TableBuilder
from hypersum.engine.traversal.indexed import IndexedHypergraph


def warm_up_accuracy() -> None:
    """Measure a summary, as every job that writes does."""
    nodes = np.arange(2, dtype=np.int32)
    with limit_threads(1):
        for hypergraph in Hypergraph.from_names(["ab", "bc"]), _long_path():
            indexed, skeleton = IndexedHypergraph.of(hypergraph), identity(hypergraph).skeleton
            measure_accuracy(indexed, skeleton, degree_statistics(indexed, skeleton), 0)
        distances(graph := ExactGraph.of(hypergraph), nodes, nodes)
        top(graph, MEASURES["closeness"], 1)


def warm_up_queries() -> None:
    """Run every query."""
    warm_up_accuracy()
    hypergraph, nodes = _long_path(), np.arange(2, dtype=np.int32)
    count, edges, indexed = len(hypergraph.nodes), hypergraph.edges, IndexedHypergraph.of(hypergraph)
    with limit_threads(1):
        graph = ExactGraph.of(hypergraph)
        paired = Skeleton(np.arange(count, dtype=np.int32) // 2, Ragged.from_lists([[0, 1]]), np.ones(1, np.int64))
        shortest_path(graph, 0, count - 1)
        components(graph)
        for measure in MEASURES.values():
            measure.compute(graph, nodes, NEVER_CANCELLED)
            top(graph, measure, 1)
        mean_distance(graph)
        large = Hypergraph.build(hypergraph.nodes, Ragged.from_lists([range(300), range(1, 301)]))
        s_walk_graph(large, 2)
        s_walk_graph(large, 2, weights=np.ones(2))
        modularity(
            ExactGraph.of_index(IndexedHypergraph.of_skeleton(paired)), np.zeros(count, np.int64), 1, NEVER_CANCELLED
        )
        find_seeds(graph, beta=0.1, steps=1, trials=1, max_seeds=1, seed=0)
        lean = ExactGraph.of_index(indexed).reweighted(np.ones(edges.rows))
        MEASURES["pagerank"].compute(lean, nodes, NEVER_CANCELLED)
        MEASURES["degree"].compute(lean, nodes, NEVER_CANCELLED)


def warm_up_changes() -> None:
    """Make a change of every kind, undo one, and merge them."""
    overlay = Overlay.of(Dataset(Hypergraph.from_names(["ab", "bc"]), 6, "lines"))
    many: list[list[Id] | NewRecord] = [[node] for node in range(200)]
    overlay.apply(Change([Removal(nodes=["b", "c"])], add=[NewRecord(["a", "c"], "x"), *many]), 2, Limits())
    overlay.apply(Change(remove_nodes=["c"]), 3, Limits())
    overlay.roll_back(overlay.savepoint())
    merged(overlay.state())
    TextIndex.of(pa.array(["x"], TEXT)).find(["x"])


def warm_up_scans() -> None:
    """Read through a change and a filter."""
    dataset = Dataset(_long_path(), 0, "lines")
    token = NEVER_CANCELLED
    nodes = np.arange(2, dtype=np.int32)
    graph, stored = ExactGraph.of(dataset.hypergraph), Table.of(dataset, Declarations(), Cache())
    base = StoredSegment(dataset.hypergraph, dataset.records, graph, stored.reader, Cache())
    overlay = Overlay(graph, stored.nodes.base.ids, dataset.annotations, dataset.records)
    overlay.apply(Change(add=[["0", "new"]]), 2, Limits())
    table = TableBuilder(replace(stored, segments=[base])).table(overlay.state(), token)
    for selection in Selection.whole(table), with_filter(Selection.whole(table), "_size > 1 OR _node = '0'", 0, token):
        scan = Scan(selection, Cache(), token)
        scan.hyperdegrees(nodes, token)
        scan.degrees(nodes, token)
        scan.path(0, 1, token)
        scan.neighbors(0, 1, token)
        scan.sums_by_node(scan.rows(token), scan.weights, token)
        scan.sums_by_node(scan.rows(token), [own.astype(np.float64) for own in scan.weights], token)
        Listing.of(scan, scan.rows(token), token).refs(table)
    shares_a_row(base.index(token), np.zeros(0, np.bool_), 0, nodes)
    unmarked(np.zeros(1, np.bool_))


def warm_up_mining() -> None:
    """Search for itemsets, and test an overlap."""
    rows = WeightedRows(Scan.of(_long_path()), None, NO_INT32S, None, NEVER_CANCELLED)
    find_itemsets(rows, Search(commonest=2, max_size=2), MOST_SETS, NEVER_CANCELLED).members(slice(None))
    log_p_values(np.ones(1, np.int64), np.ones(1, np.int64), 1, 2)


def _long_path() -> Hypergraph:
    """Return a long path with one large hyperedge, which takes the queries through all their kernels."""
    edges = Ragged.from_lists([range(40), *([node, node + 1] for node in range(39, 399))])
    return Hypergraph.build([str(node) for node in range(400)], edges)
