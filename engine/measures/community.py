"""Community: the cluster that a node belongs to, by Leiden's method. `engine.communities` has the definitions."""

import numpy as np

from hypersum.engine.communities.leiden import leiden
from hypersum.engine.communities.modularity import Pairs
from hypersum.engine.measures.registry import Measure, register_measure
from hypersum.engine.model.partitions import renumber
from hypersum.engine.queries.view import View
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken


def community(
    view: View, nodes: Int32Array, token: CancelToken = NEVER_CANCELLED, *, resolution: float = 1.0, seed: int = 0
) -> Int64Array:
    """Return each node's community. They are numbered from the largest, and equal ones by their first nodes.

    A higher `resolution` gives smaller communities. A node that shares no hyperedge is alone.

    >>> from hypersum.engine.model.hypergraph import Hypergraph
    >>> view = View.exact(Hypergraph.from_names(["abc", "ab", "cd", "defg", "efg"]))
    >>> community(view, view.nodes()).tolist()
    [1, 1, 2, 2, 0, 0, 0]
    """
    token.spend(view.incidence.extent)
    pairs = Pairs.of(view, token)
    found = leiden(pairs, view.component, resolution, seed, token)[view.supernode_of]
    found = renumber(np.where(pairs.strengths[view.supernode_of] > 0, found, view.incidence.nodes + view.nodes()))
    return np.argsort(np.argsort(-np.bincount(found), kind="stable"))[found.take(nodes)]


def modularity(view: View, community_of: Int32Array | Int64Array, resolution: float, token: CancelToken) -> float:
    """Return the modularity of any communities that keep each connected supernode whole."""
    of_supernode = np.empty(view.incidence.nodes, np.int32)
    of_supernode[view.supernode_of] = community_of
    return Pairs.of(view, token).modularity(of_supernode, resolution)


register_measure(
    Measure(
        name="community",
        title="Community",
        definition="The node's cluster, numbered from 0, largest first. Leiden's method finds them, on the modularity "
        "in which a hyperedge gives each of its pairs weight / (size − 1).",
        compute=community,
        options=("resolution", "seed"),
        is_weighted=True,
        is_global=True,
        is_group=True,
    )
)
