"""Modularity on a hypergraph, in which a hyperedge gives each of its pairs weight / (size - 1).

So a node's pairs weigh as much as its hyperedges of two or more nodes. That is from Kumar, Vaidyanathan,
Ananthapadmanabhan, Parthasarathy and Ravindran, "Hypergraph Clustering by Iteratively Reweighted Modularity
Maximization". No pair is listed: a hyperedge only says how many nodes it has in each community.
"""

from typing import NamedTuple

import numpy as np

from hypersum.engine.queries.graphs import Graph
from hypersum.engine.runtime.arrays import Float64Array, Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.traversal.incidence_index import IncidenceIndex


class PairWeights(NamedTuple):
    """The weighted pairs of a graph, as its hyperedges imply them."""

    incidence: IncidenceIndex
    weights: Float64Array
    """For each hyperedge: the weight that it gives to each pair of its real nodes."""
    strengths: Float64Array
    """For each supernode: the weight of its real nodes' pairs, with those inside it counted from both ends."""

    @classmethod
    def of(cls, graph: Graph, token: CancelToken) -> "PairWeights":
        """Weigh the pairs."""
        incidence, is_plain = graph.incidence, graph.incidence.nodes == graph.node_count
        sizes = incidence.links.sizes()[incidence.nodes :]
        real_sizes = sizes if is_plain else incidence.sum_over_nodes(incidence.sizes.astype(np.float64), token)
        weights = np.where(real_sizes > 1, graph.weights, 0).astype(np.float64)
        strengths = incidence.sum_over_edges(weights, token) * incidence.sizes
        return cls(incidence, weights / np.maximum(real_sizes - 1, 1), strengths)

    def modularity(self, community_of: Int32Array, resolution: float) -> float:
        """Return the share of the weight that lies inside communities, less `resolution` times that share by chance.

        It is 0 if there are no pairs.

        >>> from hypersum.engine.model.hypergraph import Hypergraph
        >>> from hypersum.engine.queries.graphs import ExactGraph
        >>> pairs = PairWeights.of(ExactGraph.of(Hypergraph.from_names(["abc", "def"])), CancelToken())
        >>> pairs.modularity(np.array([0, 0, 0, 1, 1, 1], np.int32), 1)
        0.5
        """
        if not (total := self.strengths.sum()):
            return 0.0
        shares = np.bincount(community_of, self.strengths) / total
        between = _weight_between(self, community_of, np.zeros(len(shares), np.int64))
        return float(1 - between / total - resolution * np.square(shares).sum())


@kernel
def _weight_between(pairs: PairWeights, community_of: Int32Array, held: Int64Array) -> float:
    (starts, items, sizes), between = pairs.incidence, 0.0
    for edge in range(len(pairs.weights)):
        first, end, seen, apart = starts[len(sizes) + edge], starts[len(sizes) + edge + 1], 0, 0
        for position in range(first, end):
            community, size = community_of[items[position]], sizes[items[position]]
            apart += size * (seen - held[community])
            held[community] += size
            seen += size
        for position in range(first, end):
            held[community_of[items[position]]] = 0
        between += 2 * pairs.weights[edge] * apart
    return between
