"""Each node's ties to others, which are all that Leiden's method reads.

To list every pair would take the sum of the hyperedges' squared sizes. So the nodes share a budget that is linear in
the incidences, and one that would read more than its share reads a sample, drawn by weight and scaled to have no bias.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypersum.engine.communities.modularity import PairWeights
from hypersum.engine.model.ragged import Ragged, starts_of
from hypersum.engine.runtime.arrays import Float64Array, Int32Array, Int64Array, UInt64Array
from hypersum.engine.runtime.cancellation import CancelToken, is_cancelled
from hypersum.engine.runtime.intrinsics import prefetch
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.randomness import next_unit, random_state
from hypersum.engine.runtime.threads import parallel_map
from hypersum.engine.traversal.incidence_index import prefetch_rows

FREE_READS, _READS_PER_INCIDENCE = 20_000_000, 3
_MOST_READS_OF_ONE_LINK = 512
_TASKS = 8


class Ties(NamedTuple):
    """A weighted graph over groups of nodes, with each tie listed from both ends. Ties inside a group are left out."""

    others: Ragged
    weights: NDArray[np.float32]
    """As parts of the sum of all strengths, like the `strengths` themselves."""
    strengths: Float64Array

    def merged(self, group_of: Int32Array) -> "Ties":
        """Return the ties between larger groups, which are numbered from 0."""
        strengths = np.bincount(group_of, self.strengths).astype(np.float64)
        others = Ragged(np.zeros(len(strengths) + 1, np.int64), np.empty(len(self.weights) + 1, np.int32))
        weights = np.empty_like(self.weights)
        _merge(self, group_of, Ragged.grouping(group_of, len(strengths)), Ties(others, weights, strengths))
        return Ties(Ragged(others.starts, others.items[: others.starts[-1]]), weights[: others.starts[-1]], strengths)

    def modularity(self, resolution: float) -> float:
        """Return the modularity of the groups as communities."""
        return float(1 - self.weights.sum(dtype=np.float64) - resolution * np.square(self.strengths).sum())


class TieSampler:
    """Lists the ties of the supernodes of a graph, which must have some pairs."""

    def __init__(self, pairs: PairWeights, token: CancelToken) -> None:
        self._pairs, incidence = pairs, pairs.incidence
        links = incidence.links.sizes()
        sizes = links[incidence.nodes :].astype(np.float64)
        reads = incidence.sum_over_edges(sizes, token)
        most = np.minimum(reads, _MOST_READS_OF_ONE_LINK * links[: incidence.nodes])
        self._allowed = _share_out(most, FREE_READS + _READS_PER_INCIDENCE * sizes.sum())
        self.is_exact = bool((self._allowed >= reads).all())
        self._strides = np.zeros_like(reads)
        if not self.is_exact:
            weights = incidence.sum_over_edges(pairs.weights * sizes, token)
            np.divide(weights, self._allowed, out=self._strides, where=self._allowed < reads)

    def draw(self, seed: int, token: CancelToken) -> Ties:
        """Return the ties. Unless they are exact, each seed gives another sample."""
        pairs, before = self._pairs, starts_of(self._allowed + 1)
        total, nodes = pairs.strengths.sum(), pairs.incidence.nodes
        cuts, degrees = before.searchsorted(before[-1] * np.arange(_TASKS + 1) // _TASKS), np.empty(nodes, np.int64)

        def tie(task: int) -> tuple[Int32Array, NDArray[np.float32]]:
            first, stop = cuts[task : task + 2]
            # A sample can be twice its mean size. Pages that are never touched cost nothing.
            room = int(np.minimum(2 * self._allowed[first:stop] + 2, nodes).sum()) + 1
            others, weights, state = np.empty(room, np.int32), np.empty(room, np.float32), random_state(seed, task)
            token.spend(
                _tie(pairs, self._strides, first, degrees[first:stop], others, weights, total, state, token.signal)
            )
            return others[: degrees[first:stop].sum()], weights[: degrees[first:stop].sum()]

        others, weights = map(np.concatenate, zip(*parallel_map(tie, range(_TASKS)), strict=True))
        return Ties(Ragged.from_sizes(degrees, others), weights, pairs.strengths / total)


def _share_out(wanted: Float64Array, budget: float) -> Int64Array:
    """Meet each demand if there is enough, and else give shares that grow with the square root of the demand.

    >>> _share_out(np.array([4.0, 400, 1600]), 124).tolist()
    [4, 40, 80]
    """
    shares, roots = wanted, np.sqrt(wanted)
    if wanted.sum() > budget:
        is_met = wanted == 0
        for _ in range(4):
            rate = (budget - wanted[is_met].sum()) / roots[~is_met].sum()
            is_met = roots <= rate
        shares = np.minimum(wanted, rate * roots)
    return np.ceil(shares).astype(np.int64)


@kernel
def _tie(
    pairs: PairWeights,
    strides: Float64Array,
    first_node: int,
    degrees: Int64Array,
    others: Int32Array,
    weights: NDArray[np.float32],
    total: float,
    state: UInt64Array,
    signal: Int64Array,
) -> int:
    """Pass the members of a node's hyperedges, and take one after each stride of weight, give or take a half."""
    (starts, items, sizes), steps, filled = pairs.incidence, 0, 0
    weight_to = np.zeros(len(sizes))
    for node in range(first_node, first_node + len(degrees)):
        stride, begun, weight_to[node] = strides[node], filled, 1
        due, last = stride * next_unit(state), starts[len(sizes)] - 1
        for slot in range(starts[node], starts[node + 1]):
            prefetch_rows(starts, items, items, slot, last)
            prefetch(pairs.weights, items[min(slot + 16, last)] - len(sizes))
            first, end, weight = starts[items[slot]], starts[items[slot] + 1], pairs.weights[items[slot] - len(sizes)]
            if weight < stride:
                while due < weight * (end - first):
                    other = others[filled] = items[min(first + int(due / weight), end - 1)]
                    filled += weight_to[other] == 0
                    weight_to[other] += stride
                    due += stride * (0.5 + next_unit(state))
                due -= weight * (end - first)
            elif weight:
                for position in range(np.uint64(first), np.uint64(end)):
                    other = others[filled] = items[position]
                    filled += weight_to[np.uint32(other)] == 0
                    weight_to[np.uint32(other)] += weight
        for place in range(begun, filled):
            weights[place] = weight_to[others[place]] * sizes[node] * sizes[others[place]] / total
            weight_to[others[place]] = 0
        degrees[node - first_node], weight_to[node] = filled - begun, 0
        steps += starts[node + 1] - starts[node] + filled - begun
        if is_cancelled(signal, steps):
            break
    return steps


@kernel
def _merge(old: Ties, group_of: Int32Array, members: Ragged, new: Ties) -> None:
    (starts, items), others, filled = old.others, new.others.items, 0
    weight_to, last_seen = np.zeros(len(new.strengths)), np.full(len(new.strengths), -1, np.int32)
    for group in range(len(weight_to)):
        begun, last_seen[group] = filled, group
        for slot in range(members.starts[group], members.starts[group + 1]):
            prefetch_rows(starts, items, members.items, slot, len(group_of) - 1)
            member = members.items[slot]
            for position in range(np.uint64(starts[member]), np.uint64(starts[member + 1])):
                other = others[filled] = group_of[np.uint32(items[position])]
                filled += last_seen[np.uint32(other)] != group
                last_seen[np.uint32(other)] = group
                weight_to[np.uint32(other)] += old.weights[position]
        for place in range(begun, filled):
            new.weights[place], weight_to[others[place]] = weight_to[others[place]], 0
        new.others.starts[group + 1], weight_to[group] = filled, 0
