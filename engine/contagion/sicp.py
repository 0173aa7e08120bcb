"""SICP: the susceptible-infected model with contact process dynamics.

It is from Xie, Zhan, Liu and Zhang, "Influence Maximization in Hypergraphs".

At each step, each infected node picks one of its hyperedges and infects each other member with probability β. A weight
is a repeat count, so the pick is in proportion to it. A node spreads from the step after its infection. On a summary,
a superhyperedge stands for a hyperedge of all the nodes of its supernodes.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from hypersum.engine.contagion.alias_table import AliasTable, Buckets, draw_gap, draw_link
from hypersum.engine.model.ragged import Ragged, starts_of
from hypersum.engine.queries.graphs import Graph
from hypersum.engine.runtime.arrays import Float64Array, Int32Array, Int64Array, UInt64Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken, is_cancelled
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.progress import Progress, unreported
from hypersum.engine.runtime.randomness import random_state
from hypersum.engine.runtime.threads import parallel_map, thread_count
from hypersum.engine.traversal.incidence_index import IncidenceIndex

_TRIALS_STREAM = 0x51C9
_MOST_TASKS = 20
_MOST_STEPS = 2**31 - 2

_Result = TypeVar("_Result")


class Spread(NamedTuple):
    """The mean number of infected nodes after the last step, seeds included. One trial has a standard error of 0."""

    mean: float
    standard_error: float


class _Model(NamedTuple):
    """`rate` is -log(1 - β): a member that k nodes expose escapes with probability exp(-k · rate).

    `before` counts the real nodes that all earlier links of hyperedges stand for. It is empty if each stands for one.
    """

    supernode_of: Int32Array
    member_starts: Int64Array
    members: Int32Array
    buckets: Buckets
    before: Int64Array
    rate: float
    steps: int


class _TrialState(NamedTuple):
    """The state of a trial. Between trials, `infected_at` is past the last step and `picks` is 0 throughout."""

    infected_at: Int32Array
    picks: Int32Array
    infected: Int32Array
    active: Int32Array
    active_until: Int32Array
    picked: Int32Array


def spread(
    graph: Graph,
    seeds: Int32Array,
    *,
    beta: float,
    steps: int,
    trials: int,
    seed: int,
    progress: Progress = unreported,
    token: CancelToken = NEVER_CANCELLED,
) -> Spread:
    """Simulate SICP from the given seeds."""
    stages = Ragged.from_sizes([len(seeds)], seeds)
    means, errors = staged_spreads(graph, stages, beta, steps, trials, seed, progress, token)
    return Spread(float(means[0]), float(errors[0]))


def check_model(beta: float, steps: int, trials: int) -> None:
    """Refuse settings that have no meaning."""
    if not (0 <= beta <= 1 and 0 <= steps <= _MOST_STEPS and trials >= 1):
        raise ValueError(f"SICP takes a beta from 0 to 1, 0 to {_MOST_STEPS} steps, and at least one trial.")


def staged_spreads(
    graph: Graph,
    stages: Ragged,
    beta: float,
    steps: int,
    trials: int,
    seed: int,
    progress: Progress,
    token: CancelToken,
) -> tuple[Float64Array, Float64Array]:
    """Return the mean spread, and its standard error, after each row of `stages` joins the seeds.

    The stages of a trial share its random events, so all of them together cost about what the last costs alone.
    """
    check_model(beta, steps, trials)
    incidence, nodes = graph.incidence, graph.node_count
    token.spend(incidence.extent)
    alias_table = AliasTable.of(
        incidence, incidence.nodes, np.concatenate([np.zeros(incidence.nodes), graph.weights]), token
    )
    has_sizes = incidence.nodes < nodes
    before = starts_of(incidence.sizes[incidence.items[graph.incidences :]]) if has_sizes else np.empty(0, np.int64)
    rate = -math.log1p(-beta) if beta < 1 else math.inf
    members = Ragged.grouping(graph.supernode_of, incidence.nodes)
    model = _Model(
        graph.supernode_of, members.starts, members.items, alias_table.buckets, before, rate, steps if beta else 0
    )
    within_reach, tasks = _within_reach(graph, stages), min(trials, _MOST_TASKS)

    def run(task: int) -> tuple[Float64Array, Float64Array]:
        infected_at, picks = np.full(nodes, steps + 1, np.int32), np.zeros(incidence.vertices, np.int32)
        outbreak = _TrialState(infected_at, picks, *np.empty((4, nodes), np.int32))
        sums, squares = np.zeros(stages.rows), np.zeros(stages.rows)
        count, state = len(range(task, trials, tasks)), random_state(seed, _TRIALS_STREAM, task)
        token.spend(
            _run_trials(incidence, model, outbreak, stages, within_reach, count, state, (sums, squares), token.signal)
        )
        return sums, squares

    sums, squares = np.sum(run_tasks(run, tasks, progress), axis=0)
    means = sums / trials
    return means, np.sqrt(np.maximum(squares / trials - means * means, 0) / max(trials - 1, 1))


def run_tasks(work: Callable[[int], _Result], tasks: int, progress: Progress) -> list[_Result]:
    """Run numbered tasks side by side, and report progress from the calling thread alone."""
    results: list[_Result] = []
    while len(results) < tasks:
        results += parallel_map(work, range(len(results), tasks)[: thread_count()])
        progress(len(results) / tasks)
    return results


def _within_reach(graph: Graph, stages: Ragged) -> Int64Array:
    """Return how many nodes share a component with a seed, after each stage."""
    supernodes = graph.supernode_of[stages.items]
    reach = graph.reach[supernodes]
    _, first = np.unique(np.where(reach > 1, graph.component[supernodes], -1 - stages.items), return_index=True)
    gains = np.zeros(len(reach) + 1, np.int64)
    gains[first + 1] = reach[first]
    return np.cumsum(gains)[stages.starts[1:]]


@kernel
def _run_trials(
    incidence: IncidenceIndex,
    model: _Model,
    outbreak: _TrialState,
    stages: Ragged,
    within_reach: Int64Array,
    trials: int,
    state: UInt64Array,
    moments: tuple[Float64Array, Float64Array],
    signal: Int64Array,
) -> int:
    """Run trials, and add each stage's count of infected nodes, and its square, to `moments`.

    New seeds can only bring infections forward. A node that they reach sooner is active for just the steps that it
    gained, since its later picks are already played out. So no pick of any node at any step is drawn twice.
    """
    starts, items, _ = incidence
    supernode_of, member_starts, members, buckets, before, rate, last_step = model
    infected_at, picks, infected, active, active_until, picked = outbreak
    never, offset, work = infected_at[0] if len(infected_at) else 0, len(items) // 2, 0
    for _ in range(trials):
        total = 0
        for stage in range(len(within_reach)):
            count = 0
            for node in stages.items[stages.starts[stage] : stages.starts[stage + 1]]:
                if infected_at[node] > 0:
                    if infected_at[node] == never:
                        infected[total] = node
                        total += 1
                    active[count], active_until[count], infected_at[node] = node, infected_at[node], 0
                    count += 1
            # Once whole components are infected, their times no longer matter to any later stage.
            complete = within_reach[stage]
            for step in range(1, last_step + 1):
                if not count or total == complete:
                    break
                kept = edges = 0
                for slot in range(count):
                    supernode = supernode_of[active[slot]]
                    if step <= active_until[slot] and starts[supernode] < starts[supernode + 1]:
                        active[kept], active_until[kept] = active[slot], active_until[slot]
                        kept += 1
                        edge = draw_link(buckets, starts[supernode], starts[supernode + 1], state)
                        picked[edges] = edge
                        edges += picks[edge] == 0
                        picks[edge] += 1
                    if slot & 0xFFF == 0 and is_cancelled(signal, work):
                        return work
                work, count = work + count, kept
                for slot in range(edges):
                    edge = picked[slot]
                    first, end, exposure = starts[edge], starts[edge + 1], rate * picks[edge]
                    picks[edge] = 0
                    # Skip from one infection to the next, along the real nodes of the hyperedge.
                    covered = before[end - offset] - before[first - offset] if len(before) else end - first
                    point = np.floor(draw_gap(exposure, state))
                    while point < covered:
                        if len(before):
                            position, rank = _locate(before, first - offset, end - offset, int(point))
                            node = members[member_starts[items[offset + position]] + rank]
                        else:
                            node = items[first + int(point)]
                        if step < infected_at[node]:
                            if infected_at[node] == never:
                                infected[total] = node
                                total += 1
                            active[count], active_until[count], infected_at[node] = node, infected_at[node], step
                            count += 1
                        point += 1 + np.floor(draw_gap(exposure, state))
                        work += 1
                    if is_cancelled(signal, work):
                        return work
            moments[0][stage] += total
            moments[1][stage] += float(total) ** 2
        for slot in range(total):
            infected_at[infected[slot]] = never
        work += 1 + total
        if is_cancelled(signal, work):
            break
    return work


@kernel
def _locate(before: Int64Array, first: int, end: int, rank: int) -> tuple[int, int]:
    """Return the link that stands for the real node of a given rank in a row, and that node's rank in its supernode."""
    point, length = before[first] + rank, end - first
    while length > 1:
        half = length >> 1
        first += half * (before[np.uint64(first + half)] <= point)
        length -= half
    return first, point - before[first]
