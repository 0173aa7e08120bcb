"""Connected components by union-find with path halving.

See Tarjan and van Leeuwen, "Worst-case Analysis of Set Union Algorithms".
"""

import numpy as np

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.intrinsics import prefetch
from hypersum.engine.runtime.kernel import kernel

_LOOKAHEAD = 48


def component_labels(edges: Ragged, nodes: int) -> Int32Array:
    """Return, for each node, the least node of its connected component.

    >>> component_labels(Ragged.from_lists([[1, 3], [3, 4]]), 5).tolist()
    [0, 1, 2, 1, 1]
    """
    parent = np.arange(nodes, dtype=np.int32)
    _join_members(edges.starts, edges.items, parent)
    return parent


@kernel
def _join_members(starts: Int64Array, items: Int32Array, parent: Int32Array) -> None:
    """No parent is above its child, so one ascending pass flattens the forest."""
    for edge in range(len(starts) - 1):
        joint = -1
        for position in range(starts[edge], starts[edge + 1]):
            prefetch(parent, items[min(position + _LOOKAHEAD, len(items) - 1)])
            root = items[position]
            while parent[root] != root:
                parent[root] = parent[parent[root]]
                root = parent[root]
            if joint < 0:
                joint = root
            parent[max(joint, root)] = min(joint, root)
            joint = min(joint, root)
    for node in range(len(parent)):
        parent[node] = parent[parent[node]]
