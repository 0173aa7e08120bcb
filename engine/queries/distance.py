"""Distance, reachability and the shortest path."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hypersum.engine.queries.graphs import Topology
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array
from hypersum.engine.runtime.borrowing import borrowed
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken, is_cancelled
from hypersum.engine.runtime.intrinsics import prefetch
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.threads import parallel_map
from hypersum.engine.traversal.bidirectional_bfs import (
    BLOCKED,
    QUEUE_IS_FULL,
    UNSEEN,
    Scratch,
    bidirectional_bfs,
    trace_walk,
)
from hypersum.engine.traversal.incidence_index import IncidenceIndex
from hypersum.engine.traversal.landmarks import Landmarks, hops_by_landmark, prefetch_row
from hypersum.engine.traversal.scratch_pool import BorrowedScratch

_PAIRS_PER_TASK = 512
_STEPS_PER_PAIR = 64
_STEPS_BEFORE_THREADS = 150_000
_LOOKAHEAD = 2


class Path(NamedTuple):
    """The nodes of a walk, and the row of the hyperedge between each and the next."""

    nodes: Int32Array
    hyperedges: Int32Array
    vertices: Int32Array
    """The same hyperedges as vertices of the index."""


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
        return Path(np.array([source], np.int32), np.empty(0, np.int32), np.empty(0, np.int32))
    ends: tuple[Any, Any] = np.int32(source), np.int32(target)

    def search(scratch: Scratch) -> int:
        hops, steps = bidirectional_bfs(incidence, graph.backward, scratch, *ends, graph.node_count, token.signal, 0)
        token.spend(steps)
        return hops

    with _borrow_scratch(graph, token) as lent:
        if (hops := search(scratch := lent.with_parents())) == QUEUE_IS_FULL:
            hops = search(scratch := lent.with_whole_queue().with_parents())
        if hops < 0:
            return None
        trace_walk(scratch, walk := np.empty(2 * hops + 1, np.int32))
    return Path(walk[::2].copy(), graph.edge_rows[walk[1::2] - incidence.nodes], walk[1::2])


def _borrow_scratch(graph: Topology, token: CancelToken) -> BorrowedScratch[Scratch]:
    vertices = graph.incidence.vertices
    return BorrowedScratch(graph.cache, "scratch", partial(Scratch.of, vertices), vertices, 1, token)


def _distances_within(
    graph: Topology, sources: Int32Array, targets: Int32Array, max_hops: int, token: CancelToken
) -> Int32Array:
    if len(sources) != len(targets):
        raise ValueError(f"There are {len(sources)} sources and {len(targets)} targets.")
    if graph.pair_hops is not None:
        token.spend(len(sources))
        found = graph.pair_hops.take(sources * graph.node_count + targets).astype(np.int32)
        found[found > max_hops] = -1
        return found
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
    indexes, tables = (graph.incidence, graph.backward), (graph.supernode_of, graph.component, graph.landmarks)

    def search(scratch: Scratch, first: int) -> tuple[int, bool]:
        done, is_full, steps = _search_pairs(
            indexes, scratch, tables, sources, targets, first, max_hops, found, pause_after, token.signal
        )
        token.spend(steps)
        return done, is_full

    with _borrow_scratch(graph, token) as scratch:
        done, is_full = search(scratch, 0)
        return search(scratch.with_whole_queue(), done)[0] if is_full else done


@kernel
def _search_pairs(
    indexes: tuple[IncidenceIndex, IncidenceIndex],
    scratch: Scratch,
    tables: tuple[Int32Array, Int32Array, Landmarks],
    sources: Int32Array,
    targets: Int32Array,
    first: int,
    max_hops: int,
    found: Int32Array,
    pause_after: int,
    signal: Int64Array,
) -> tuple[int, bool, int]:
    """Return the first pair that has no answer yet, whether it needs a longer queue, and the steps."""
    indexes, scratch, tables, sources, targets, signal = borrowed((indexes, scratch, tables, sources, targets, signal))
    (incidence, backward), (supernode_of, component, landmarks) = indexes, tables
    starts, steps, pair, is_full = incidence.starts, 0, first, False
    for vertex in landmarks.vertices:
        scratch.marks[vertex] = BLOCKED
    while pair < len(found):
        steps += _STEPS_PER_PAIR
        if steps > pause_after or is_cancelled(signal, steps):
            break
        _prefetch_ends(incidence, tables, sources, pair)
        _prefetch_ends(backward, tables, targets, pair)
        source, target = supernode_of[sources[pair]], supernode_of[targets[pair]]
        if sources[pair] == targets[pair]:
            hops = 0
        elif component[source] != component[target] or starts[source] == starts[source + 1]:
            hops = -1
        elif source == target:
            hops = 1
        else:
            hops = hops_by_landmark(landmarks, component[source], source, target)
            shorter, steps = bidirectional_bfs(
                incidence, backward, scratch, source, target, min(hops - 1, max_hops), signal, steps
            )
            if shorter == QUEUE_IS_FULL:
                is_full = True
                break
            if shorter >= 0:
                hops = shorter
        found[pair] = hops if hops <= max_hops else -1
        pair += 1
    for vertex in landmarks.vertices:
        scratch.marks[vertex] = UNSEEN
    return pair, is_full, steps


@kernel
def _prefetch_ends(
    incidence: IncidenceIndex, tables: tuple[Int32Array, Int32Array, Landmarks], nodes: Int32Array, pair: int
) -> None:
    """Prepare for the pairs to come. Each stage reads the data that the one before it prefetched."""
    if pair + 3 * _LOOKAHEAD < len(nodes):
        supernode_of, component, landmarks = tables
        prefetch(supernode_of, nodes[pair + 3 * _LOOKAHEAD])
        later = supernode_of[nodes[pair + 2 * _LOOKAHEAD]]
        prefetch(component, later)
        prefetch(incidence.starts, later)
        prefetch_row(landmarks, later)
        prefetch(incidence.items, incidence.starts[supernode_of[nodes[pair + _LOOKAHEAD]]])
