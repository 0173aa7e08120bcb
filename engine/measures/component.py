"""Component: which connected component a node is in."""

import numpy as np

from hypersum.engine.measures.registry import Measure, register_measure
from hypersum.engine.queries.components import COMPONENTS, components
from hypersum.engine.queries.graphs import Graph
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken


def component(graph: Graph, nodes: Int32Array, token: CancelToken = NEVER_CANCELLED) -> Int64Array:
    """Return the place of each node's component among all, largest first. An isolated node is a component.

    >>> from hypersum.engine.model.hypergraph import Hypergraph
    >>> from hypersum.engine.queries.graphs import ExactGraph
    >>> graph = ExactGraph.of(Hypergraph.from_names(["ab", "cde"]))
    >>> component(graph, graph.nodes()).tolist()
    [1, 1, 0, 0, 0]
    """
    return components(graph, token).of_node.take(nodes).astype(np.int64)


register_measure(
    Measure(
        name="component",
        title="Component number",
        definition="The id of the node's connected component. Components are numbered from 0, largest first.",
        compute=component,
        is_group=True,
        follows_hops=True,
        is_lookup=lambda graph: COMPONENTS in graph.cache,
    )
)
