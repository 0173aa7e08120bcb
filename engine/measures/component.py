"""Component: which connected component a node is in."""

import numpy as np

from hypersum.engine.measures.registry import Measure, register_measure
from hypersum.engine.queries.components import components
from hypersum.engine.queries.view import View
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken


def component(view: View, nodes: Int32Array, token: CancelToken = NEVER_CANCELLED) -> Int64Array:
    """Return the place of each node's component among all, largest first. An isolated node is a component.

    >>> from hypersum.engine.model.hypergraph import Hypergraph
    >>> view = View.exact(Hypergraph.from_names(["ab", "cde"]))
    >>> component(view, view.nodes()).tolist()
    [1, 1, 0, 0, 0]
    """
    return components(view, token).of_node.take(nodes).astype(np.int64)


register_measure(
    Measure(
        name="component",
        title="Component number",
        definition="The id of the node's connected component. Components are numbered from 0, largest first.",
        compute=component,
        is_group=True,
        is_lookup=lambda view: view.components.value is not None,
    )
)
