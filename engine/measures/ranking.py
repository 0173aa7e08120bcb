"""The top k nodes by a measure."""

import numpy as np

from hypersum.engine.measures.registry import Measure, Values
from hypersum.engine.queries.view import View
from hypersum.engine.runtime.arrays import Float64Array, Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken


def top(
    view: View, measure: Measure, k: int, token: CancelToken = NEVER_CANCELLED, **options: object
) -> tuple[Int32Array, Values]:
    """Return the k nodes of highest value, highest first and equal ones by number, and their values."""
    key = measure.key(options)
    if (known := view.rankings.get(key)) and len(known[0]) >= min(k, view.node_count):
        return known[0][:k], known[1][:k]
    token.spend(view.node_count)
    if measure.top_scores and key not in view.results:
        values = measure.top_scores(view, max(k, 1), token, **options)
    else:
        values = measure.of(view, view.nodes(), token, **options)
    nodes = top_k(values, k)
    view.rankings[key] = nodes, values[nodes]
    return nodes, values[nodes]


def descending(view: View, measure: Measure, token: CancelToken, **options: object) -> Int32Array:
    """Return all the nodes in the order of `top`. The view remembers it."""

    def order() -> Int32Array:
        return np.argsort(-measure.of_all(view, token, **options), kind="stable").astype(np.int32)

    return view.results.get(f"order by {measure.key(options)}", order, token)


def top_k(values: Values, k: int) -> Int32Array:
    """Return the places of the k highest values, highest first, and equal ones in order of place.

    >>> top_k(np.array([1, 5, 3, 5, 3]), 3).tolist()
    [1, 3, 2]
    """
    k = min(k, len(values))
    if not k:
        return np.empty(0, np.int32)
    bar = np.partition(values, -k)[-k]
    above = np.flatnonzero(values > bar)
    above = above[np.argsort(-values[above], kind="stable")]
    return np.concatenate([above, np.flatnonzero(values == bar)[: k - len(above)]]).astype(np.int32)


def order_by(ranks: Float64Array, reverse: bool) -> Int64Array:
    """Return the places of some values in order. NaN comes last either way, and equal ones stay as they were."""
    return (-ranks if reverse else ranks).argsort(kind="stable")
