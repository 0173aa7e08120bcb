"""Closeness, and the search for the nodes where it is highest."""

import numpy as np

from hypersum.engine.canonical import distinct_rows
from hypersum.engine.kernel import Floats, Ints, Longs, kernel
from hypersum.engine.queries.breadth_first import explore
from hypersum.engine.queries.farness import NO_CEILING, farness
from hypersum.engine.queries.incidence import Incidence
from hypersum.engine.queries.stop import NEVER, Stop
from hypersum.engine.queries.unions import LARGE, neighbor_counts
from hypersum.engine.queries.view import View
from hypersum.engine.queries.waves import LANES
from hypersum.engine.ragged import Ragged
from hypersum.engine.threads import thread_count

_FIRST_ROUND = 32


def closeness(view: View, nodes: Ints, stop: Stop | None = None) -> Floats:
    """Return (r - 1)² / ((n - 1) · sum of distances), over the r nodes of each node's component; 0 if r is 1."""
    stop = stop or NEVER
    stop.spend(len(nodes))
    supernodes = view.supernode_of.take(nodes)
    if view.farness is not None:
        return _score(view, supernodes, view.farness.take(supernodes))
    distinct, place = np.unique(supernodes, return_inverse=True)
    return _score(view, distinct, farness(view.incidence, view.reach, distinct, stop))[place]


def leading_closeness(view: View, k: int, stop: Stop) -> Floats:
    """Return a score for each supernode: its closeness if that is among the k highest, and no more than that if not.

    Candidates are searched in the order of an upper bound, until no bound can match the k-th best so far. The bounds
    are those of Bergamini et al., "Computing Top-k Closeness Centrality Faster in Unweighted Graphs".
    """
    everyone = view.supernodes()
    if not len(everyone):
        return np.empty(0)
    if view.farness is not None:
        return _score(view, everyone, view.farness)
    bounds = _score(view, everyone, _farness_by_degrees(view, stop))
    scores = np.full(len(everyone), -1.0)
    leaders = highest(bounds, max(k, _FIRST_ROUND))
    scores[leaders] = _score(view, leaders, farness(view.incidence, view.reach, leaders, stop))
    leaders = highest(scores, k)

    def contenders(among: Ints) -> Ints:
        bar, bound = scores[leaders[-1]], bounds[among]
        return among.compress((bound > bar) | ((bound == bar) & (among < leaders[-1])))

    waiting = contenders(everyone[scores < 0])
    if len(waiting) > LANES:
        np.minimum(bounds, _score(view, everyone, _farness_by_levels(view, waiting, stop)), out=bounds)
        waiting = contenders(waiting)
    if len(waiting) > LANES:
        waiting = _without_late_twins(view, waiting, k, stop)
    waiting, size = waiting[np.argsort(-bounds[waiting], kind="stable")], _FIRST_ROUND
    # The order is that of the final ranking, so once a round has no contender, no later round has one.
    while len(batch := contenders(waiting[:size])):
        ceilings = _ceilings(view, batch, scores[leaders[-1]])
        scores[batch] = _score(view, batch, farness(view.incidence, view.reach, batch, stop, ceilings))
        rivals = np.sort(np.concatenate([leaders, batch]))
        leaders = rivals[highest(scores[rivals], k)]
        waiting, size = waiting[size:], min(8 * size, 4 * LANES * thread_count())
    return scores


def highest(values: Floats | Longs, k: int) -> Ints:
    """Return the places of the k highest values, highest first, and equal ones in order of place.

    >>> highest(np.array([1, 5, 3, 5, 3]), 3).tolist()
    [1, 3, 2]
    """
    k = min(k, len(values))
    if not k:
        return np.empty(0, np.int32)
    bar = np.partition(values, -k)[-k]
    above = np.flatnonzero(values > bar)
    above = above[np.argsort(-values[above], kind="stable")]
    return np.concatenate([above, np.flatnonzero(values == bar)[: k - len(above)]]).astype(np.int32)


def _score(view: View, supernodes: Ints, sums: Longs) -> Floats:
    others = view.reach.take(supernodes) - 1.0
    scores: Floats = others * others / np.maximum((view.node_count - 1.0) * sums, 1.0)
    return scores


def _ceilings(view: View, supernodes: Ints, bar: float) -> Longs:
    """Return a farness above which each supernode scores less than `bar`, with room for rounding."""
    if bar <= 0:
        return np.full(len(supernodes), NO_CEILING)
    ceilings = _score(view, supernodes, np.ones(len(supernodes), np.int64)) / bar * (1 + 1e-12) + 1
    return np.minimum(ceilings, NO_CEILING).astype(np.int64)


def _farness_by_degrees(view: View, stop: Stop) -> Longs:
    """Bound farness from below: the neighbours are known, and the next ring is at most what they add."""
    incidence, others = view.incidence, view.reach - 1
    first_ring = view.all_neighbor_counts(stop)
    covered = incidence.sum_over_nodes(incidence.sizes.astype(np.int64), stop)
    # Each member of a hyperedge has the whole of it as neighbours, and those are not new.
    onward = incidence.sum_over_nodes(first_ring + 1, stop) - covered * np.diff(incidence.starts[incidence.nodes :])
    second_ring = incidence.sum_over_edges(np.minimum(onward, view.node_count), stop)
    beyond = others - first_ring
    bounds: Longs = others + beyond + np.maximum(beyond - second_ring, 0)
    return bounds


def _farness_by_levels(view: View, supernodes: Ints, stop: Stop) -> Longs:
    """Bound farness from below in the components of some supernodes, by the triangle inequality.

    Two nodes are at least as far apart as their levels in a search from the rim, and at least 2 unless they are
    neighbours. On a path that bound is exact.
    """
    incidence = view.incidence
    found, hops = explore(incidence, np.unique(view.component[supernodes]), incidence.nodes, stop)
    rim = found[np.append(hops[1:] == 0, True)]
    found, hops = explore(incidence, rim, incidence.nodes, stop)
    bounds = np.zeros(incidence.nodes, np.int64)
    _sum_level_gaps(found, hops, incidence.sizes, np.zeros(incidence.nodes + 2, np.int64), bounds)
    return (bounds - view.all_neighbor_counts(stop)).clip(0)


def _without_late_twins(view: View, supernodes: Ints, k: int, stop: Stop) -> Ints:
    """Keep the first k of each set of twins: supernodes with the same large hyperedges, and no neighbour outside them.

    Twins tie, so no bound tells them apart, and a huge hyperedge makes a great many.
    """
    incidence = view.incidence
    edges = incidence.links.span(incidence.nodes, incidence.vertices)
    large = Incidence.of(edges.span(0, int(np.count_nonzero(edges.sizes() > LARGE))), incidence.nodes, incidence.sizes)
    is_twin = neighbor_counts(large, supernodes, stop) == view.all_neighbor_counts(stop)[supernodes]
    twins = supernodes[is_twin]
    kinds, kind_of = distinct_rows(large.links.take(twins))
    groups = Ragged.grouping(kind_of, kinds.rows)
    ranks = np.arange(len(twins)) - np.repeat(groups.starts[:-1], groups.sizes())
    return np.union1d(supernodes[~is_twin], twins[groups.items[ranks < k]])


@kernel
def _sum_level_gaps(found: Ints, hops: Ints, sizes: Ints, on_level: Longs, bounds: Longs) -> None:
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
