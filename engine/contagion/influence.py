"""Influence maximization: the seeds from which SICP spreads furthest, for every size of seed set.

The search is greedy over reverse-reachable sets (Borgs et al., "Maximizing Social Influence in Nearly Optimal Time").
Such a set holds the nodes that would have infected one random node in time, so a seed set's spread is in proportion to
the sets that it meets. Sampling takes the contacts of different nodes as independent. That steers the search only:
the spreads that are reported come from simulating SICP itself.
"""

from typing import NamedTuple

import numpy as np

from hypersum.engine.contagion.alias_table import AliasTable, Buckets, draw_gap, draw_link
from hypersum.engine.contagion.sicp import check_model, run_tasks, staged_spreads
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.queries.graphs import Graph, SummaryGraph
from hypersum.engine.runtime.arrays import BoolArray, Float64Array, Int32Array, Int64Array, UInt64Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken, is_cancelled
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.progress import Progress, portion, unreported
from hypersum.engine.runtime.randomness import next_below, random_state
from hypersum.engine.traversal.incidence_index import IncidenceIndex

_SEARCH_STREAM = 0x5EED
_TASKS = 16
_RUNS_OF_ROOTS = 2048
"""Roots are shuffled in runs of consecutive nodes, which lie together in memory."""
_SETS_PER_TRIAL_AND_SUPERNODE = 16
_DRAWS_PER_TRIAL_AND_SUPERNODE = 256
_FEWEST_DRAWS = 400_000
"""Some milliseconds. With fewer, a long contagion on a tiny hypergraph would get only a handful of sets."""
_MOST_DRAWS = 32_000_000
"""The sets hold at most one node for each draw, so this bounds their memory too."""


class ParetoFront(NamedTuple):
    """The first i seeds are the set of size i, and `spreads[i - 1]` is its mean spread."""

    seeds: Int32Array
    spreads: Float64Array
    standard_errors: Float64Array


class _Contacts(NamedTuple):
    """Who infects whom, seen from the infected side. `rates` has the contacts that a supernode's node gets per step."""

    supernode_of: Int32Array
    member_starts: Int64Array
    members: Int32Array
    reach: Int32Array
    buckets: Buckets
    rates: Float64Array
    steps: int


class _ReverseSearch(NamedTuple):
    """The state of one set: the step by which each node must be infected, and up to which its contacts are drawn."""

    deadline: Int32Array
    drawn_to: Int32Array
    queue: Int32Array
    is_queued: BoolArray


def find_seeds(
    graph: Graph,
    *,
    beta: float,
    steps: int,
    trials: int,
    max_seeds: int,
    seed: int,
    progress: Progress = unreported,
    token: CancelToken = NEVER_CANCELLED,
) -> ParetoFront:
    """Return up to `max_seeds` real nodes in the order chosen, with the spread of each prefix in fresh trials.

    `trials` also sets the effort of the search.
    """
    check_model(beta, steps, trials)
    seeds = np.empty(0, np.int32)
    if count := min(max_seeds, graph.node_count):
        samples = _sample(graph, beta, steps, trials, seed, portion(progress, 0, 0.7), token)
        seeds = _cover(graph, samples, count, portion(progress, 0.7, 0.8), token)
    reported = portion(progress, 0.8, 1)
    return ParetoFront(
        seeds, *staged_spreads(graph, Ragged.singletons(seeds), beta, steps, trials, seed, reported, token)
    )


def _contacts(graph: Graph, beta: float, steps: int, token: CancelToken) -> _Contacts:
    """Weigh each hyperedge by how often it is picked: the sum of weight / hyperdegree over its real nodes."""
    incidence, nodes = graph.incidence, graph.incidence.nodes
    token.spend(incidence.extent)
    pick_rates = incidence.sizes / np.maximum(graph.hyperdegrees, 1) * _calibration(graph, token)
    picks = graph.weights * incidence.sum_over_nodes(pick_rates, token)
    buckets, totals = AliasTable.of(incidence, incidence.vertices, np.append(pick_rates, picks), token)
    members = Ragged.grouping(graph.supernode_of, nodes)
    return _Contacts(
        graph.supernode_of, members.starts, members.items, graph.reach, buckets, beta * totals[:nodes], steps
    )


def _calibration(graph: Graph, token: CancelToken) -> Float64Array:
    """Return a factor on each supernode's contacts, for the weight that its superhyperedges do not show.

    The true hyperdegree says how much is missing, most of it from corrected hyperedges that repeat. Those tend to be
    small, so each missing repeat is taken to expose one node.
    """
    incidence, structural = graph.incidence, graph.hyperdegrees.astype(np.float64)
    if not isinstance(graph, SummaryGraph):
        return np.ones(incidence.nodes)
    missing = np.maximum(graph.statistics.hyperdegree.means(incidence.sizes, graph.supernodes()) - structural, 0)
    others = incidence.sum_over_nodes(incidence.sizes.astype(np.float64), token) - 1
    exposed = incidence.sum_over_edges(graph.weights * others, token)
    return np.where(
        exposed > 0, (exposed + missing) * structural / np.maximum(exposed * (structural + missing), 1), 1.0
    )


def _sample(
    graph: Graph, beta: float, steps: int, trials: int, seed: int, progress: Progress, token: CancelToken
) -> list[Ragged]:
    """Draw sets. The nodes of a supernode are alike and pool their evidence, so a summary needs fewer sets."""
    contacts, nodes = _contacts(graph, beta, steps, token), graph.node_count
    effort = trials * graph.incidence.nodes
    draws = min(max(_DRAWS_PER_TRIAL_AND_SUPERNODE * effort, _FEWEST_DRAWS), _MOST_DRAWS) // _TASKS
    sets = min(_SETS_PER_TRIAL_AND_SUPERNODE * effort // _TASKS, draws)
    # Taking roots in turn, and not at random, covers all nodes equally and so removes most of the noise.
    runs = np.array_split(np.arange(nodes, dtype=np.int32), min(nodes, _RUNS_OF_ROOTS))
    order = np.random.default_rng(random_state(seed, _SEARCH_STREAM)).permutation(len(runs))
    roots = np.concatenate([runs[run] for run in order])

    def draw(task: int) -> Ragged:
        drawn_to, queue = np.zeros((2, nodes), np.int32)
        trace = _ReverseSearch(np.full(nodes, -1, np.int32), drawn_to, queue, np.zeros(nodes, np.bool_))
        found = Ragged(np.zeros(sets + 1, np.int64), np.empty(draws + nodes, np.int32))
        own_roots, state = np.roll(roots, -(task * nodes // _TASKS)), random_state(seed, _SEARCH_STREAM, task)
        count, work = _draw_sets(graph.incidence, contacts, trace, own_roots, draws, state, found, token.signal)
        token.spend(work)
        return Ragged(found.starts[: count + 1].copy(), found.items[: found.starts[count]].copy())

    return run_tasks(draw, _TASKS, progress)


def _cover(graph: Graph, samples: list[Ragged], count: int, progress: Progress, token: CancelToken) -> Int32Array:
    """Take, time after time, a node of the supernode whose free nodes meet the most uncovered sets on average."""
    members = Ragged.grouping(graph.supernode_of, graph.incidence.nodes)
    gains, free = np.zeros(graph.incidence.nodes, np.int64), members.sizes()
    for sets in samples:
        token.spend(len(sets.items))
        gains += np.bincount(graph.supernode_of[sets.items], minlength=len(gains))
    covered, seeds = [np.zeros(sets.rows, np.bool_) for sets in samples], np.empty(count, np.int32)
    for rank in range(count):
        best = int(np.argmax(np.where(free > 0, gains / np.maximum(free, 1), -1)))
        seeds[rank] = members.items[members.starts[best + 1] - free[best]]
        free[best] -= 1
        for sets, is_covered in zip(samples, covered, strict=True):
            token.spend(len(sets.items))
            met = np.searchsorted(sets.starts, np.flatnonzero(sets.items == seeds[rank]), side="right") - 1
            met = met[~is_covered[met]]
            is_covered[met] = True
            np.subtract.at(gains, graph.supernode_of[sets.take(met).items], 1)
        progress((rank + 1) / count)
    return seeds


@kernel
def _draw_sets(
    incidence: IncidenceIndex,
    contacts: _Contacts,
    trace: _ReverseSearch,
    roots: Int32Array,
    draws: int,
    state: UInt64Array,
    found: Ragged,
    signal: Int64Array,
) -> tuple[int, int]:
    """Fill `found` until its rows or the draws run out. Return the number of sets, and the draws taken."""
    starts, _, sizes = incidence
    supernode_of, member_starts, members, reach, buckets, rates, last_step = contacts
    deadline, drawn_to, queue, is_queued = trace
    set_starts, set_items = found
    count = filled = work = 0
    while count < len(set_starts) - 1 and work < draws:
        root = roots[count % len(roots)]
        full = filled + reach[supernode_of[root]]
        set_items[filled], queue[0], deadline[root] = root, root, last_step
        filled, head, tail, work = filled + 1, 0, 1, work + 1
        while head < tail and filled < full and work < draws:
            node = queue[head % len(queue)]
            head += 1
            is_queued[node] = False
            supernode = supernode_of[node]
            # A contact at a time from t - 1 to t is one of step t, and needs a source infected by step t - 1.
            time, drawn_to[node] = drawn_to[node] + draw_gap(rates[supernode], state), deadline[node]
            while time < drawn_to[node] and filled < full and work < draws:
                edge = draw_link(buckets, starts[supernode], starts[supernode + 1], state)
                other = draw_link(buckets, starts[edge], starts[edge + 1], state)
                source = members[member_starts[other] + (next_below(state, sizes[other]) if sizes[other] > 1 else 0)]
                if deadline[source] < 0:
                    set_items[filled] = source
                    filled += 1
                if deadline[source] < int(time):
                    deadline[source] = int(time)
                    if not is_queued[source]:
                        queue[tail % len(queue)], is_queued[source] = source, True
                        tail += 1
                time += draw_gap(rates[supernode], state)
                work += 1
                if is_cancelled(signal, work):
                    return count, work
        for position in range(set_starts[count], filled):
            node = set_items[position]
            deadline[node], drawn_to[node], is_queued[node] = -1, 0, False
        count += 1
        set_starts[count] = filled
    return count, work
