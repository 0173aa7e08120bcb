"""PageRank of the walk that picks one of a node's hyperedges by weight, then any node in it."""

import math

import numpy as np

from hypersum.engine.kernel import Floats, Ints, Longs, kernel
from hypersum.engine.queries.incidence import Incidence
from hypersum.engine.queries.instructions import prefetch
from hypersum.engine.queries.stop import NEVER, Stop, tripped
from hypersum.engine.queries.view import View

DAMPING = 0.85

_LOOKAHEAD = np.uint64(32)
_TOLERANCE = 1e-11
"""The most that the errors of all scores add up to, whatever the number of nodes."""


def pagerank(view: View, nodes: Ints, stop: Stop | None = None) -> Floats:
    """Return each node's score. Teleports, and walks from isolated nodes, go to all nodes alike. Scores add up to 1."""
    return supernode_pagerank(view, stop or NEVER).take(view.supernode_of.take(nodes))


def supernode_pagerank(view: View, stop: Stop) -> Floats:
    """Return the score of one node of each supernode."""
    return view.pagerank.get(lambda: _solve(view, stop), stop)


def _solve(view: View, stop: Stop) -> Floats:
    """Solve x = 1 + damping · walk(x), and normalize. Isolated nodes need no term: they only scale the result.

    The walk is reversible with no negative eigenvalue, so the spectrum of the system lies in [1 - damping, 1].
    Chebyshev's iteration for that interval takes a fifth of the passes that the power method takes.
    """
    incidence = view.incidence
    stop.spend(incidence.extent)
    sizes = incidence.sizes.astype(np.float64)
    leaving = sizes / np.maximum(view.hyperdegrees, 1)
    passing = DAMPING * view.weights / np.maximum(incidence.sum_over_nodes(sizes, stop), 1)
    centre, radius = 1 - DAMPING / 2, DAMPING / 2
    scores, residual = np.zeros_like(sizes), np.ones_like(sizes)
    step, ratio = residual / centre, radius / centre
    while (np.abs(residual) * sizes).sum() > _TOLERANCE * (1 - DAMPING) / 2 * view.node_count:
        scores += step
        residual -= step
        stop.spend(_add_walk(incidence, step * leaving, passing, residual, stop.signal))
        previous, ratio = ratio, 1 / (2 * centre / radius - ratio)
        step = ratio * previous * step + 2 * ratio / radius * residual
    return scores / ((scores * sizes).sum() or math.inf)


@kernel
def _add_walk(incidence: Incidence, leaving: Floats, passing: Floats, arriving: Floats, signal: Longs) -> int:
    starts, items, sizes = incidence
    steps, last = 0, np.uint64(len(items) - 1)
    for row in range(len(passing)):
        first, end = starts[len(sizes) + row], starts[len(sizes) + row + 1]
        share = 0.0
        for position in range(np.uint64(first), np.uint64(end)):
            ahead = items[min(position + _LOOKAHEAD, last)]
            prefetch(leaving, ahead)
            prefetch(arriving, ahead)
            share += leaving[np.uint32(items[position])]
        share *= passing[row]
        for position in range(np.uint64(first), np.uint64(end)):
            arriving[np.uint32(items[position])] += share
        steps += end - first
        if tripped(signal, steps):
            break
    return steps
