"""PageRank of the walk that picks one of a node's hyperedges by weight, then any node in it.

PageRank is from Page, Brin, Motwani and Winograd, "The PageRank Citation Ranking", and this walk from Zhou, Huang and
Schölkopf, "Learning with Hypergraphs". The solver is Golub and Varga's Chebyshev semi-iterative method.
"""

import math

import numpy as np

from hypersum.engine.measures.registry import Measure, register_measure
from hypersum.engine.queries.graphs import Graph
from hypersum.engine.runtime.arrays import Float64Array, Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken, is_cancelled
from hypersum.engine.runtime.intrinsics import prefetch
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.traversal.incidence_index import IncidenceIndex

DAMPING = 0.85

_SCORES = "PageRank of supernodes"
_LOOKAHEAD = np.uint64(32)
_TOLERANCE = 1e-11
"""The most that the errors of all scores add up to, whatever the number of nodes."""


def pagerank(
    graph: Graph, nodes: Int32Array, token: CancelToken = NEVER_CANCELLED, seeds: tuple[int, ...] = ()
) -> Float64Array:
    """Return x = 0.15 / n + 0.85 · walk(x). Walks from isolated nodes go to all nodes alike, so scores add up to 1.

    With some distinct `seeds`, the 0.15 and the walks from isolated nodes go to those alone.

    >>> from hypersum.engine.model.hypergraph import Hypergraph
    >>> from hypersum.engine.queries.graphs import ExactGraph
    >>> graph = ExactGraph.of(Hypergraph.from_names(["ab", "bc"]))
    >>> pagerank(graph, graph.nodes()).round(4).tolist()
    [0.2625, 0.475, 0.2625]
    """
    if seeds:
        return graph.cache.get((_SCORES, seeds), lambda: _of_seeds(graph, seeds, token), token).take(nodes)
    return graph.cache.get(_SCORES, lambda: _of_supernodes(graph, token), token).take(graph.supernode_of.take(nodes))


def _of_supernodes(graph: Graph, token: CancelToken) -> Float64Array:
    scores = _solve(graph, np.ones(len(graph.incidence.sizes)), token)
    return scores / ((scores * graph.incidence.sizes).sum() or math.inf)


def _of_seeds(graph: Graph, seeds: tuple[int, ...], token: CancelToken) -> Float64Array:
    """Return every node's score. The walk reaches all of a supernode alike, but a teleport only its seeds."""
    sizes, chosen = graph.incidence.sizes, list(seeds)
    teleports = np.bincount(graph.supernode_of[chosen], minlength=len(sizes)) / sizes
    scores = np.maximum(_solve(graph, teleports, token) - teleports, 0).take(graph.supernode_of)
    scores[chosen] += 1
    return np.asarray(scores / scores.sum())


def _solve(graph: Graph, teleports: Float64Array, token: CancelToken) -> Float64Array:
    """Solve x = teleports + damping · walk(x). Isolated nodes need no term: they only scale the result.

    The walk is reversible with no negative eigenvalue, so the spectrum of the system lies in [1 - damping, 1].
    Chebyshev's iteration for that interval takes a fifth of the passes that the power method takes.
    """
    incidence = graph.incidence
    token.spend(incidence.extent)
    sizes = incidence.sizes.astype(np.float64)
    leaving = sizes / np.where(graph.hyperdegrees > 0, graph.hyperdegrees, 1)
    passing = DAMPING * graph.weights / np.maximum(incidence.sum_over_nodes(sizes, token), 1)
    centre, radius = 1 - DAMPING / 2, DAMPING / 2
    scores, residual = np.zeros_like(sizes), teleports.copy()
    step, ratio = residual / centre, radius / centre
    enough = _TOLERANCE * (1 - DAMPING) / 2 * (teleports * sizes).sum()
    while (np.abs(residual) * sizes).sum() > enough:
        scores += step
        residual -= step
        token.spend(_add_walk(incidence, step * leaving, passing, residual, token.signal))
        previous, ratio = ratio, 1 / (2 * centre / radius - ratio)
        step = ratio * previous * step + 2 * ratio / radius * residual
    return scores


@kernel
def _add_walk(
    incidence: IncidenceIndex, leaving: Float64Array, passing: Float64Array, arriving: Float64Array, signal: Int64Array
) -> int:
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
        if is_cancelled(signal, steps):
            break
    return steps


register_measure(
    Measure(
        name="pagerank",
        title="PageRank",
        definition="The node's share of the time of a walk that picks one of its node's hyperedges by weight, then any "
        "node in it. Damping is 0.85, and the scores add up to 1.",
        compute=pagerank,
        options=("seeds",),
        is_weighted=True,
        is_lookup=lambda graph: _SCORES in graph.cache,
    )
)
