"""The search for the nodes of highest closeness, which need not search from every node."""

import numpy as np

from hypersum.engine.model.canonical import distinct_rows
from hypersum.engine.model.ordering import top_k
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.queries.graphs import Graph
from hypersum.engine.runtime.arrays import Float64Array, Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.threads import thread_count
from hypersum.engine.traversal.bfs import bfs
from hypersum.engine.traversal.farness import NO_CEILING, farness, group_farness
from hypersum.engine.traversal.incidence_index import IncidenceIndex
from hypersum.engine.traversal.multi_source_bfs import LANES
from hypersum.engine.traversal.neighbor_counts import LARGE, neighbor_counts

_FIRST_ROUND = 32
_MANY_WAITING = 8 * LANES
_GROUP_SIZES = 256, 32, 6
_WORTH_SIFTING_AGAIN = 1.03
"""The factor by which the k-th best score must have risen."""


def top_scores(graph: Graph, k: int, token: CancelToken) -> Float64Array:
    """Return a score for each node that is its closeness, if that is among the k highest."""
    # Supernodes are numbered by their first nodes, so the top k nodes are all in the top k supernodes.
    return _top_supernodes(graph, k, token)[graph.supernode_of]


def _top_supernodes(graph: Graph, k: int, token: CancelToken) -> Float64Array:
    """Return a score for each supernode: its closeness if that is among the k highest, and no more than that if not.

    Candidates are searched in the order of an upper bound, until no bound can match the k-th best so far. The bounds
    are those of Bergamini et al., "Computing Top-k Closeness Centrality Faster in Unweighted Graphs".
    """
    everyone = graph.supernodes()
    if not len(everyone):
        return np.empty(0)
    if graph.farness is not None:
        return closeness_of(graph, everyone, graph.farness)
    bounds = closeness_of(graph, everyone, _farness_by_degrees(graph, token))
    scores = np.full(len(everyone), -1.0)
    leaders = top_k(bounds, max(k, _FIRST_ROUND))
    scores[leaders] = closeness_of(graph, leaders, farness(graph.incidence, graph.reach, leaders, token))
    leaders = top_k(scores, k)

    def contenders(among: Int32Array) -> Int32Array:
        kth_score, bound = scores[leaders[-1]], bounds[among]
        return among.compress((bound > kth_score) | ((bound == kth_score) & (among < leaders[-1])))

    waiting = contenders(everyone[scores < 0])
    if len(waiting) > LANES:
        np.minimum(bounds, closeness_of(graph, everyone, _farness_by_levels(graph, waiting, token)), out=bounds)
        waiting = contenders(waiting)
    if len(waiting) > LANES:
        waiting = _without_late_twins(graph, waiting, k, token)
    waiting, size = waiting[np.argsort(-bounds[waiting], kind="stable")], _FIRST_ROUND
    sifted_at = 0.0
    # The order is that of the final ranking, so once a round has no contender, no later round has one.
    while len(batch := contenders(waiting[:size])):
        ceilings = _ceilings(graph, batch, scores[leaders[-1]])
        scores[batch] = closeness_of(graph, batch, farness(graph.incidence, graph.reach, batch, token, ceilings))
        rivals = np.sort(np.concatenate([leaders, batch]))
        leaders = rivals[top_k(scores[rivals], k)]
        waiting, size = waiting[size:], min(8 * size, 4 * LANES * thread_count())
        kth_score = float(scores[leaders[-1]])
        if (
            size > LANES
            and kth_score > _WORTH_SIFTING_AGAIN * sifted_at
            and len(left := contenders(waiting)) > _MANY_WAITING
        ):
            waiting, sifted_at = _without_far_groups(graph, left, scores, kth_score, token), kth_score
    return scores


def closeness_of(graph: Graph, supernodes: Int32Array, sums: Int64Array) -> Float64Array:
    """Return the closeness that some sums of distances give."""
    others = graph.reach.take(supernodes) - 1.0
    scores: Float64Array = others * others / np.maximum((graph.node_count - 1.0) * sums, 1.0)
    return scores


def _ceilings(graph: Graph, supernodes: Int32Array, kth_score: float) -> Int64Array:
    """Return a farness above which each supernode scores less than `kth_score`, with room for rounding."""
    if kth_score <= 0:
        return np.full(len(supernodes), NO_CEILING)
    ceilings = closeness_of(graph, supernodes, np.ones(len(supernodes), np.int64)) / kth_score * (1 + 1e-12) + 1
    return np.minimum(ceilings, NO_CEILING).astype(np.int64)


def _farness_by_degrees(graph: Graph, token: CancelToken) -> Int64Array:
    """Bound farness from below: the neighbours are known, and the next ring is at most what they add."""
    incidence, others = graph.incidence, graph.reach.astype(np.int64) - 1
    first_ring = graph.degree_ceilings(token)
    covered = incidence.sum_over_nodes(incidence.sizes.astype(np.int64), token)
    # Each member of a hyperedge has the whole of it as neighbours, and those are not new.
    onward = incidence.sum_over_nodes(first_ring + 1, token) - covered * np.diff(incidence.starts[incidence.nodes :])
    second_ring = incidence.sum_over_edges(np.minimum(onward, graph.node_count), token)
    beyond = others - first_ring
    bounds: Int64Array = others + beyond + np.maximum(beyond - second_ring, 0)
    return bounds


def _farness_by_levels(graph: Graph, supernodes: Int32Array, token: CancelToken) -> Int64Array:
    """Bound farness from below in the components of some supernodes, by the triangle inequality.

    Two nodes are at least as far apart as their levels in a search from the rim, and at least 2 unless they are
    neighbours. On a path that bound is exact.
    """
    incidence = graph.incidence
    found, hops = bfs(incidence, np.unique(graph.component[supernodes]), incidence.nodes, token)
    rim = found[np.append(hops[1:] == 0, True)]
    found, hops = bfs(incidence, rim, incidence.nodes, token)
    bounds = np.zeros(incidence.nodes, np.int64)
    _sum_level_gaps(found, hops, incidence.sizes, np.zeros(incidence.nodes + 2, np.int64), bounds)
    return (bounds - graph.degree_ceilings(token)).clip(0)


def _without_far_groups(
    graph: Graph, supernodes: Int32Array, scores: Float64Array, kth_score: float, token: CancelToken
) -> Int32Array:
    """Drop whole groups that are too far from the rest, even if each node may start from any member of its group.

    Nodes that a search from the centre finds one after another are alike, so they make groups with a close bound.
    """
    component = np.bincount(graph.component[supernodes]).argmax()
    centre = np.array([np.where(graph.component == component, scores, -2).argmax()], np.int32)
    is_waiting = np.zeros(graph.incidence.nodes, np.bool_)
    is_waiting[supernodes] = True
    found, _ = bfs(graph.incidence, centre, graph.incidence.nodes, token)
    reach, ceiling = int(graph.reach[centre[0]]), int(_ceilings(graph, centre, kth_score)[0])
    for size in _GROUP_SIZES:
        # The outermost come first, and once a round drops few, those further in would not repay their searches.
        left, at_once = found[is_waiting[found]][::-1], size * LANES * thread_count()
        for first in range(0, len(left), at_once):
            members = np.ascontiguousarray(left[first : first + at_once])
            groups = Ragged(np.append(np.arange(0, len(members), size), len(members)), members)
            is_far = group_farness(graph.incidence, reach, groups, ceiling, token) > ceiling
            is_waiting[members[is_far[groups.row_of_items()]]] = False
            if is_far.mean() < 2 / size:
                break
    return supernodes[is_waiting[supernodes]]


def _without_late_twins(graph: Graph, supernodes: Int32Array, k: int, token: CancelToken) -> Int32Array:
    """Keep the first k of each set of twins: supernodes with the same large hyperedges, and no neighbour outside them.

    Twins tie, so no bound tells them apart, and a huge hyperedge makes a great many.
    """
    incidence = graph.incidence
    edges = incidence.links.span(incidence.nodes, incidence.vertices)
    large = IncidenceIndex.of(
        edges.span(0, int(np.count_nonzero(edges.sizes() > LARGE))), incidence.nodes, incidence.sizes
    )
    is_twin = neighbor_counts(large, supernodes, token) == graph.degree_ceilings(token)[supernodes]
    twins = supernodes[is_twin]
    kinds, kind_of = distinct_rows(large.links.take(twins))
    groups = Ragged.grouping(kind_of, kinds.rows)
    ranks = np.arange(len(twins)) - np.repeat(groups.starts[:-1], groups.sizes())
    return np.union1d(supernodes[~is_twin], twins[groups.items[ranks < k]])


@kernel
def _sum_level_gaps(
    found: Int32Array, hops: Int32Array, sizes: Int32Array, on_level: Int64Array, bounds: Int64Array
) -> None:
    """Sum, over all other real nodes, the gap in levels or 2, whichever is more. Level l is at `on_level[l + 1]`."""
    first = 0
    while first < len(found):
        end, total, ahead, behind = first, 0, 0, 0
        while end == first or (end < len(found) and hops[end]):
            on_level[hops[end] + 1] += sizes[found[end]]
            total += np.int64(hops[end]) * sizes[found[end]]
            ahead += sizes[found[end]]
            end += 1
        for place in range(first, end):
            level = hops[place] + 1
            if place > first and hops[place] != hops[place - 1]:
                ahead, behind = ahead - on_level[level - 1], behind + on_level[level - 1]
                total += behind - ahead
            bounds[found[place]] = total + on_level[level - 1] + 2 * (on_level[level] - 1) + on_level[level + 1]
        for place in range(first, end):
            on_level[hops[place] + 1] = 0
        first = end
