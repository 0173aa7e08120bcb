"""Compile or load every kernel of the queries before a user needs it."""

import numpy as np

from hypersum.engine.hypergraph import Hypergraph
from hypersum.engine.queries.accuracy import measure_accuracy
from hypersum.engine.queries.closeness_centrality import closeness
from hypersum.engine.queries.connectivity import components
from hypersum.engine.queries.degree import degree_statistics
from hypersum.engine.queries.distance import distances, shortest_path
from hypersum.engine.queries.ranking import top
from hypersum.engine.queries.seed_search import influence
from hypersum.engine.queries.view import View, as_skeleton
from hypersum.engine.ragged import Ragged
from hypersum.engine.threads import limit_threads


def warm_up() -> None:
    """Run the queries on a long path with one large hyperedge, which takes them through all their kernels."""
    count = 400
    edges = Ragged.from_lists([range(40), *([node, node + 1] for node in range(39, count - 1))])
    hypergraph = Hypergraph.build([str(node) for node in range(count)], edges)
    skeleton, nodes = as_skeleton(hypergraph), np.arange(2, dtype=np.int32)
    with limit_threads(1):
        measure_accuracy(hypergraph, skeleton, degree_statistics(hypergraph, skeleton), 0)
        view = View.exact(hypergraph)
        distances(view, nodes, nodes)
        shortest_path(view, 0, count - 1)
        closeness(view, nodes)
        components(view)
        top(view, "closeness", 1)
        top(view, "pagerank", 1)
        influence(view, beta=0.1, steps=1, trials=1, max_seeds=1, seed=0)
