"""The top k nodes by a measure."""

from collections.abc import Mapping

import numpy as np

from hypersum.engine.measures.registry import Measure, Values
from hypersum.engine.model.ordering import top_k
from hypersum.engine.queries.graphs import Graph
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken


def top(
    graph: Graph, measure: Measure, k: int, token: CancelToken = NEVER_CANCELLED, **options: object
) -> tuple[Int32Array, Values]:
    """Return the k nodes of highest value, highest first and equal ones by number, and their values."""
    if known := cached_top(graph, measure, k, options):
        return known
    token.spend(graph.node_count)
    if measure.top_scores and measure.key(options) not in graph.cache:
        values = measure.top_scores(graph, max(k, 1), token, **options)
    else:
        values = measure.of(graph, graph.nodes(), token, **options)
    nodes = top_k(values, k)
    graph.cache.put(("top", measure.key(options)), (nodes, values[nodes]))
    return nodes, values[nodes]


def cached_top(
    graph: Graph, measure: Measure, k: int, options: Mapping[str, object]
) -> tuple[Int32Array, Values] | None:
    """Return the answer of `top`, if an earlier one was at least as long."""
    known = graph.cache.peek(("top", measure.key(options)))
    return (known[0][:k], known[1][:k]) if known and len(known[0]) >= min(k, graph.node_count) else None


def descending(graph: Graph, measure: Measure, token: CancelToken, **options: object) -> Int32Array:
    """Return all the nodes in the order of `top`. It is cached."""

    def order() -> Int32Array:
        return np.argsort(-measure.of_all(graph, token, **options), kind="stable").astype(np.int32)

    return graph.cache.get(("order", measure.key(options)), order, token)
