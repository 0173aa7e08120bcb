"""Core number: how deep a node lies in the hypergraph.

The k-core is the largest set of nodes in which each is in k distinct hyperedges that lie wholly inside the set. So a
hyperedge goes with the first of its nodes. The peeling is that of Batagelj and Zaversnik, "An O(m) Algorithm for Cores
Decomposition of Networks".
"""

import numpy as np

from hypersum.engine.measures.registry import Measure, register_measure
from hypersum.engine.queries.graphs import ExactGraph
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken, is_cancelled
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.traversal.incidence_index import IncidenceIndex, prefetch_rows


def core(graph: ExactGraph, nodes: Int32Array, token: CancelToken = NEVER_CANCELLED) -> Int64Array:
    """Return the largest k for which each node is in the k-core. Weights play no part, and an isolated node has 0.

    >>> from hypersum.engine.model.hypergraph import Hypergraph
    >>> graph = ExactGraph.of(Hypergraph.from_names(["ab", "bc", "ac", "abd"]))
    >>> core(graph, graph.nodes()).tolist()
    [2, 2, 2, 1]
    """
    incidence = graph.incidence
    token.spend(incidence.nodes)
    left = np.diff(incidence.starts[: incidence.nodes + 1]).astype(np.int32)
    is_gone, queue = np.zeros(incidence.vertices, np.bool_), np.empty(incidence.nodes + 1, np.int32)
    token.spend(
        _peel(
            incidence,
            left,
            graph.supernodes(),
            queue,
            np.empty(left.max(initial=0) + 1, np.int32),
            is_gone,
            token.signal,
        )
    )
    return left.take(nodes).astype(np.int64)


@kernel
def _peel(
    incidence: IncidenceIndex,
    left: Int32Array,
    waiting: Int32Array,
    queue: Int32Array,
    dying: Int32Array,
    is_gone: BoolArray,
    signal: Int64Array,
) -> int:
    """`left` counts each node's hyperedges, down to the level at which it goes.

    A level looks at all the nodes that are `waiting`. Each has at least that many hyperedges, so this is linear.
    """
    starts, items, _ = incidence
    steps, count, level = 0, len(waiting), 0
    while count:
        head = tail = kept = 0
        for node in waiting[:count]:
            queue[tail], waiting[kept] = node, node
            tail += left[node] == level
            kept += left[node] > level
        while head < tail:
            prefetch_rows(starts, items, queue, head, tail - 1)
            found = 0
            for position in range(starts[queue[head]], starts[queue[head] + 1]):
                dying[found] = items[position]
                found += not is_gone[items[position]]
                is_gone[items[position]] = True
            for slot in range(found):
                prefetch_rows(starts, items, dying, slot, found - 1)
                steps += starts[dying[slot] + 1] - starts[dying[slot]]
                for position in range(starts[dying[slot]], starts[dying[slot] + 1]):
                    member = queue[tail] = items[position]
                    tail += left[member] == level + 1
                    left[member] -= left[member] > level
            head += 1
            if is_cancelled(signal, steps):
                return steps
        count, level = kept, level + 1
    return steps


register_measure(
    Measure(
        name="core",
        title="Core number",
        definition="The largest k such that the node is in a set whose every node is in k distinct hyperedges that lie "
        "inside the set.",
        compute=core,
        modes=("exact",),
        is_global=True,
    )
)
