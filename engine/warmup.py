"""Compile or load every kernel of the queries before a user needs it."""

import numpy as np

from hypersum.engine.accuracy import degree_statistics, measure_accuracy
from hypersum.engine.changes.change import Change, Id, NewRecord, Removal
from hypersum.engine.changes.overlay import Overlay
from hypersum.engine.contagion.influence import find_seeds
from hypersum.engine.limits import Limits
from hypersum.engine.measures import MEASURES
from hypersum.engine.measures.community import modularity
from hypersum.engine.measures.ranking import top
from hypersum.engine.model.dataset import Dataset
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.partitions import identity
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.summary import Skeleton
from hypersum.engine.model.text_index import TextIndex
from hypersum.engine.queries.components import components
from hypersum.engine.queries.distance import distances, shortest_path
from hypersum.engine.queries.mean_distance import mean_distance
from hypersum.engine.queries.s_walks import s_walk_view
from hypersum.engine.queries.similar import overlaps, similar
from hypersum.engine.queries.view import View
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED
from hypersum.engine.runtime.threads import limit_threads
from hypersum.engine.traversal.indexed import IndexedHypergraph


def warm_up_accuracy() -> None:
    """Measure a summary, as every job that writes does."""
    nodes = np.arange(2, dtype=np.int32)
    with limit_threads(1):
        for hypergraph in Hypergraph.from_names(["ab", "bc"]), _long_path():
            indexed, skeleton = IndexedHypergraph.of(hypergraph), identity(hypergraph).skeleton
            measure_accuracy(indexed, skeleton, degree_statistics(indexed, skeleton), 0)
        distances(view := View.exact(hypergraph), nodes, nodes)
        top(view, MEASURES["closeness"], 1)


def warm_up_queries() -> None:
    """Run every query."""
    warm_up_accuracy()
    hypergraph, nodes = _long_path(), np.arange(2, dtype=np.int32)
    count, edges, indexed = len(hypergraph.nodes), hypergraph.edges, IndexedHypergraph.of(hypergraph)
    with limit_threads(1):
        view = View.exact(hypergraph)
        paired = Skeleton(np.arange(count, dtype=np.int32) // 2, Ragged.from_lists([[0, 1]]), np.ones(1, np.int64))
        shortest_path(view, 0, count - 1)
        components(view)
        for measure in MEASURES.values():
            measure.compute(view, nodes, NEVER_CANCELLED)
            top(view, measure, 1)
        similar(view, 0)
        overlaps(view, nodes)
        mean_distance(view)
        s_walk_view(Hypergraph.build(hypergraph.nodes, Ragged.from_lists([range(300), range(1, 301)])), 2)
        modularity(View(IndexedHypergraph.of_skeleton(paired), None), np.zeros(count, np.int64), 1, NEVER_CANCELLED)
        find_seeds(view, beta=0.1, steps=1, trials=1, max_seeds=1, seed=0)
        lean = View(indexed, None, lean=True).reweighted(np.ones(edges.rows))
        MEASURES["pagerank"].compute(lean, nodes, NEVER_CANCELLED)
        MEASURES["degree"].compute(lean, nodes, NEVER_CANCELLED)


def warm_up_changes() -> None:
    """Make a change of every kind, undo one, and read them back."""
    overlay, nodes = Overlay.of(Dataset(Hypergraph.from_names(["ab", "bc"]), 6, "lines")), np.arange(2, dtype=np.int32)
    many: list[list[Id] | NewRecord] = [[node] for node in range(200)]
    overlay.apply(Change([Removal(nodes=["b", "c"])], add=[NewRecord(["a", "c"], "x"), *many]), Limits())
    overlay.apply(Change(remove_nodes=["c"]), Limits())
    overlay.roll_back(overlay.savepoint())
    snapshot = overlay.snapshot()
    snapshot.degrees(nodes, NEVER_CANCELLED)
    snapshot.hyperdegrees(nodes, NEVER_CANCELLED)
    snapshot.path(0, 1, NEVER_CANCELLED)
    snapshot.neighbors(0, 1, NEVER_CANCELLED)
    TextIndex.of(snapshot.records([], nodes[:1], NEVER_CANCELLED)[1].ids).find(["x"])


def _long_path() -> Hypergraph:
    """Return a long path with one large hyperedge, which takes the queries through all their kernels."""
    edges = Ragged.from_lists([range(40), *([node, node + 1] for node in range(39, 399))])
    return Hypergraph.build([str(node) for node in range(400)], edges)
