"""Leiden's method, from Traag, Waltman and van Eck, "From Louvain to Leiden: Guaranteeing Well-Connected Communities".

Each level moves groups between communities, splits each community into connected pieces, and makes those the groups
of the next. A group joins the piece that suits it best, where the paper draws one at random.
"""

from operator import itemgetter

import numpy as np

from hypersum.engine.communities.modularity import PairWeights
from hypersum.engine.communities.ties import Ties, TieSampler
from hypersum.engine.model.partitions import renumber
from hypersum.engine.runtime.arrays import Float64Array, Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import CancelToken, is_cancelled
from hypersum.engine.runtime.intrinsics import prefetch
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.progress import tick
from hypersum.engine.runtime.randomness import random_state
from hypersum.engine.runtime.threads import parallel_map
from hypersum.engine.traversal.incidence_index import prefetch_rows

_WORK, _MOST_SEARCHES = 300_000, 6
"""The number of searches is 1 + `_WORK` // ties, up to `_MOST_SEARCHES`."""
_MOST_ROUNDS, _LEAST_GAIN = 8, 0.01
"""A search ends with a round that adds less than this part of the modularity."""
_MOST_SWEEPS, _LEAST_SWEEP_GAIN = 12, 0.001


def leiden(
    pairs: PairWeights, component_of: Int32Array, resolution: float, seed: int, token: CancelToken
) -> Int32Array:
    """Return the community of each supernode. Each community is connected, and a supernode with no pairs is alone."""
    if not pairs.strengths.any():
        return np.arange(len(component_of), dtype=np.int32)
    sampler = TieSampler(pairs, token)
    found = _best_search(sampler.draw(seed, token), resolution, seed, token)
    if sampler.is_exact:
        return found
    # A search fits the noise of its own sample too, which can split a large hyperedge. A fresh one shows that.
    joined = _best_search(sampler.draw(seed + 1, token).merged(found), resolution, seed, token)[found]
    return max(joined, component_of, key=lambda community_of: pairs.modularity(community_of, resolution))


def _best_search(ties: Ties, resolution: float, seed: int, token: CancelToken) -> Int32Array:
    def search(number: int) -> tuple[float, Int32Array]:
        rng = np.random.default_rng(random_state(seed, number, 0))
        best = -np.inf, np.arange(len(ties.strengths), dtype=np.int32)
        for _ in range(_MOST_ROUNDS):
            before, best = best[0], max(best, _climb(ties, best[1].copy(), resolution, rng, token), key=itemgetter(0))
            if best[0] - before <= _LEAST_GAIN * abs(best[0]):
                break
        return best

    searches = min(1 + _WORK // (1 + len(ties.weights)), _MOST_SEARCHES)
    return max(parallel_map(search, range(searches)), key=itemgetter(0))[1]


def _climb(
    ties: Ties, community: Int32Array, resolution: float, rng: np.random.Generator, token: CancelToken
) -> tuple[float, Int32Array]:
    """Go up through the levels once, from some communities. Return the modularity, and the new communities."""
    group_of = np.arange(len(community), dtype=np.int32)
    while True:
        order, pieces = rng.permutation(len(community)).astype(np.int32), np.arange(len(community), dtype=np.int32)
        token.spend(_move(ties, resolution, order, community, token.signal))
        token.spend(_refine(ties, resolution, order, community, pieces, token.signal))
        tick()
        if (pieces := renumber(pieces)).max() + 1 == len(pieces):
            # Nothing in any community gains by joining anything else in it, so the groups are the communities.
            return ties.modularity(resolution), group_of
        above = np.empty(pieces.max() + 1, np.int32)
        above[pieces] = community
        ties, group_of, community = ties.merged(pieces), pieces[group_of], renumber(above)


@kernel
def _tally(
    ties: Ties, order: Int32Array, place: int, cluster_of: Int32Array, weight_to: Float64Array, found: Int32Array
) -> int:
    """Add up the ties of the group at a place by cluster, in `weight_to`. List the clusters, and return how many."""
    (starts, items), count = ties.others, 0
    prefetch_rows(starts, items, order, place, len(order) - 1)
    prefetch(ties.weights, starts[order[min(place + 8, len(order) - 1)]])
    for position in range(np.uint64(starts[order[place]]), np.uint64(starts[order[place] + 1])):
        cluster = found[count] = cluster_of[np.uint32(items[position])]
        count += weight_to[np.uint32(cluster)] == 0
        # The addend keeps a weight that has rounded to nothing from listing its cluster twice.
        weight_to[np.uint32(cluster)] += ties.weights[position] + 1e-300
    return count


@kernel
def _move(ties: Ties, resolution: float, order: Int32Array, community: Int32Array, signal: Int64Array) -> int:
    """Move each group to its best community, or to an empty one, in sweeps over those whose surroundings changed."""
    (starts, items), strengths, groups = ties.others, ties.strengths, len(order)
    totals, members = np.zeros(groups), np.zeros(groups, np.int32)
    for group in range(groups):
        totals[community[group]] += strengths[group]
        members[community[group]] += 1
    empty, vacant = np.empty(groups + 1, np.int32), 0
    for number in range(groups):
        empty[vacant] = number
        vacant += members[number] == 0
    weight_to, found, is_stale, steps = np.zeros(groups), np.empty(groups + 1, np.int32), np.ones(groups, np.bool_), 0
    for _ in range(_MOST_SWEEPS):
        gained, due = 0.0, order[is_stale[order]]
        for place, group in enumerate(due):
            is_stale[group], own, cost = False, community[group], resolution * strengths[group]
            count = _tally(ties, due, place, community, weight_to, found)
            totals[own] -= strengths[group]
            best, staying = own, weight_to[own] - cost * totals[own] * (members[own] > 1)
            most = staying + 1e-7 * strengths[group]
            for slot in range(count):
                other = found[slot]
                gain, weight_to[other] = weight_to[other] - cost * totals[other], 0
                if gain > most:
                    best, most = other, gain
            if most < 0:
                vacant -= 1
                best, most = empty[vacant], 0.0
            totals[best] += strengths[group]
            steps += starts[group + 1] - starts[group]
            if best != own:
                community[group], gained, empty[vacant] = best, gained + most - staying, own
                members[own] -= 1
                members[best] += 1
                vacant += members[own] == 0
                for position in range(starts[group], starts[group + 1]):
                    is_stale[items[position]] |= community[items[position]] != best
            if is_cancelled(signal, steps):
                return int(steps)
        if gained <= _LEAST_SWEEP_GAIN:
            break
    return int(steps)


@kernel
def _refine(
    ties: Ties, resolution: float, order: Int32Array, community: Int32Array, pieces: Int32Array, signal: Int64Array
) -> int:
    """Join each group that is still alone to the best piece of its own community. A piece is named by its founder."""
    strengths, groups, steps = ties.strengths, len(order), 0
    totals, is_alone = strengths.copy(), np.ones(groups, np.bool_)
    weight_to, found = np.zeros(groups), np.empty(groups + 1, np.int32)
    for place, group in enumerate(order):
        if not is_alone[group]:
            continue
        count, best, most = _tally(ties, order, place, pieces, weight_to, found), group, 0.0
        for slot in range(count):
            other = found[slot]
            gain, weight_to[other] = weight_to[other] - resolution * strengths[group] * totals[other], 0
            if gain > most and community[other] == community[group]:
                best, most = other, gain
        if best != group:
            pieces[group], is_alone[best] = best, False
            totals[best] += strengths[group]
        steps += count
        if is_cancelled(signal, steps):
            break
    return steps
