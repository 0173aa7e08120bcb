"""Distance, reachability and the shortest path."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hypersum.engine.queries.graphs import Topology
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array, UInt8Array
from hypersum.engine.runtime.borrowing import borrowed
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken, is_cancelled
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.threads import parallel_map
from hypersum.engine.traversal.bidirectional_bfs import Scratch, bidirectional_bfs
from hypersum.engine.traversal.incidence_index import IncidenceIndex
from hypersum.engine.traversal.landmarks import hops_by_landmark
from hypersum.engine.traversal.scratch_pool import BorrowedScratch

_PAIRS_PER_TASK = 512
_STEPS_PER_PAIR = 64
_STEPS_BEFORE_THREADS = 300_000


class Path(NamedTuple):
    """The nodes of a walk, and the row of the hyperedge between each and the next."""

    nodes: Int32Array
    hyperedges: Int32Array


def distances(
    graph: Topology,
    sources: Int32Array,
    targets: Int32Array,
    token: CancelToken = NEVER_CANCELLED,
    max_hops: int | None = None,
) -> Int32Array:
    """Return the fewest hyperedges on a walk from each source to its target, or -1 if none has at most `max_hops`.

    Two nodes of one supernode are 1 apart if a superhyperedge holds it, and otherwise unconnected.

    >>> from hypersum.engine.model.hypergraph import Hypergraph
    >>> from hypersum.engine.queries.graphs import ExactGraph
    >>> graph = ExactGraph.of(Hypergraph.from_names(["abc", "cd", "e"]))
    >>> distances(graph, np.array([0, 0], np.int32), np.array([3, 4], np.int32)).tolist()
    [2, -1]
    """
    limit = graph.node_count if max_hops is None else min(max_hops, graph.node_count)
    return _distances_within(graph, sources, targets, limit, token)


def reachable(
    graph: Topology,
    sources: Int32Array,
    targets: Int32Array,
    max_hops: int | None,
    token: CancelToken = NEVER_CANCELLED,
) -> BoolArray:
    """Say whether each source has a walk to its target, of at most `max_hops` hyperedges if that is given."""
    if max_hops is not None or graph.is_directed:
        return distances(graph, sources, targets, token, max_hops) >= 0
    token.spend(len(sources))
    first, second = graph.supernode_of.take(sources), graph.supernode_of.take(targets)
    together: BoolArray = (graph.component.take(first) == graph.component.take(second)) & (graph.reach.take(first) > 1)
    together |= sources == targets
    return together


def shortest_path(graph: Topology, source: int, target: int, token: CancelToken = NEVER_CANCELLED) -> Path | None:
    """Return one of the shortest walks between two nodes, or None if there is none. It is not for a summary."""
    incidence = graph.incidence
    if graph.component[source] != graph.component[target]:
        return None
    if source == target:
        return Path(np.array([source], np.int32), np.empty(0, np.int32))
    make = partial(Scratch.of, incidence, np.empty(0, np.int32), parents=True)
    with BorrowedScratch(graph.cache, "path scratch", make, incidence.vertices, 1, token) as scratch:
        ends: tuple[Any, Any] = np.int32(source), np.int32(target)
        hops, steps = bidirectional_bfs(incidence, graph.backward, scratch, *ends, graph.node_count, token.signal, 0)
        token.spend(steps)
        if hops < 0:
            return None
        walk = np.empty(2 * hops + 1, np.int32)
        trace_walk(scratch, *ends, walk)
    return Path(walk[::2].copy(), graph.edge_rows[walk[1::2] - incidence.nodes])


def _distances_within(
    graph: Topology, sources: Int32Array, targets: Int32Array, max_hops: int, token: CancelToken
) -> Int32Array:
    if len(sources) != len(targets):
        raise ValueError(f"There are {len(sources)} sources and {len(targets)} targets.")
    found = np.empty(len(sources), np.int32)
    # Starting threads costs more than most batches do, so this thread goes first.
    done = _search(
        graph, sources, targets, max_hops, found, 2**62 if token.has_budget else _STEPS_BEFORE_THREADS, token
    )
    if done < len(found):
        parts = [slice(first, first + _PAIRS_PER_TASK) for first in range(done, len(found), _PAIRS_PER_TASK)]
        parallel_map(lambda p: _search(graph, sources[p], targets[p], max_hops, found[p], 2**62, token), parts)
    return found


def _search(
    graph: Topology,
    sources: Int32Array,
    targets: Int32Array,
    max_hops: int,
    found: Int32Array,
    pause_after: int,
    token: CancelToken,
) -> int:
    """Answer pairs in order until they run out or `pause_after` steps are taken. Return how many were answered."""
    incidence, landmarks = graph.incidence, graph.landmarks
    make = partial(Scratch.of, incidence, landmarks.vertices)
    with BorrowedScratch(graph.cache, "scratch", make, incidence.vertices, len(sources), token) as scratch:
        tables = graph.supernode_of, graph.component, landmarks.hops, landmarks.crossing
        done, steps = _search_pairs(
            incidence, graph.backward, scratch, tables, sources, targets, max_hops, found, pause_after, token.signal
        )
    token.spend(steps)
    return done


@kernel
def _search_pairs(
    incidence: IncidenceIndex,
    backward: IncidenceIndex,
    scratch: Scratch,
    tables: tuple[Int32Array, Int32Array, UInt8Array, UInt8Array],
    sources: Int32Array,
    targets: Int32Array,
    max_hops: int,
    found: Int32Array,
    pause_after: int,
    signal: Int64Array,
) -> tuple[int, int]:
    incidence, backward, scratch, tables, signal = borrowed((incidence, backward, scratch, tables, signal))
    supernode_of, component, landmark_hops, crossing = tables
    starts, steps = incidence.starts, 0
    for pair in range(len(found)):
        steps += _STEPS_PER_PAIR
        if steps > pause_after or is_cancelled(signal, steps):
            return pair, steps
        source, target = supernode_of[sources[pair]], supernode_of[targets[pair]]
        if sources[pair] == targets[pair]:
            hops = 0
        elif component[source] != component[target] or starts[source] == starts[source + 1]:
            hops = -1
        elif source == target:
            hops = 1
        else:
            hops = hops_by_landmark(landmark_hops, crossing, source, target)
            shorter, steps = bidirectional_bfs(
                incidence, backward, scratch, source, target, min(hops - 1, max_hops), signal, steps
            )
            if shorter >= 0:
                hops = shorter
        found[pair] = hops if hops <= max_hops else -1
    return len(found), steps


@kernel
def trace_walk(scratch: Scratch, source: int, target: int, walk: Int32Array) -> None:
    """Fill in the vertices from source to target, after a search that recorded parents."""
    marks, _, parents = scratch
    toward_source, toward_target = parents[-2], parents[-1]
    if marks[toward_source] != marks[source]:
        toward_source, toward_target = toward_target, toward_source
    middle, vertex = 0, toward_source
    while vertex != source:
        middle, vertex = middle + 1, parents[vertex]
    for place in range(middle, 0, -1):
        walk[place], toward_source = toward_source, parents[toward_source]
    for place in range(middle + 1, len(walk) - 1):
        walk[place], toward_target = toward_target, parents[toward_target]
    walk[0], walk[-1] = source, target
