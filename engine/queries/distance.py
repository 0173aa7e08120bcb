"""Distance, reachability and the shortest path."""

from typing import Any, NamedTuple

import numpy as np

from hypersum.engine.queries.view import SPARE_SCRATCHES, View
from hypersum.engine.runtime.arrays import BoolArray, Int32Array, Int64Array, UInt8Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken, QueryCancelledError, is_cancelled
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.threads import parallel_map
from hypersum.engine.traversal.bidirectional_bfs import Scratch, bidirectional_bfs
from hypersum.engine.traversal.incidence_index import IncidenceIndex
from hypersum.engine.traversal.landmarks import hops_by_landmark

_PAIRS_PER_TASK = 512
_STEPS_PER_PAIR = 64
_STEPS_BEFORE_THREADS = 300_000


class Path(NamedTuple):
    """The nodes of a walk, and the row of the hyperedge between each and the next."""

    nodes: Int32Array
    hyperedges: Int32Array


def distances(view: View, sources: Int32Array, targets: Int32Array, token: CancelToken = NEVER_CANCELLED) -> Int32Array:
    """Return the fewest hyperedges on a walk from each source to its target, or -1 if there is no walk.

    Two nodes of one supernode are 1 apart if a superhyperedge holds it, and otherwise unconnected.

    >>> from hypersum.engine.model.hypergraph import Hypergraph
    >>> view = View.exact(Hypergraph.from_names(["abc", "cd", "e"]))
    >>> distances(view, np.array([0, 0], np.int32), np.array([3, 4], np.int32)).tolist()
    [2, -1]
    """
    return _distances_within(view, sources, targets, view.node_count, token)


def reachable(
    view: View, sources: Int32Array, targets: Int32Array, max_hops: int | None, token: CancelToken = NEVER_CANCELLED
) -> BoolArray:
    """Say whether each source has a walk to its target, of at most `max_hops` hyperedges if that is given."""
    if max_hops is not None or view.is_directed:
        limit = view.node_count if max_hops is None else min(max_hops, view.node_count)
        return _distances_within(view, sources, targets, limit, token) >= 0
    token.spend(len(sources))
    first, second = view.supernode_of.take(sources), view.supernode_of.take(targets)
    together: BoolArray = (view.component.take(first) == view.component.take(second)) & (view.reach.take(first) > 1)
    together |= sources == targets
    return together


def shortest_path(view: View, source: int, target: int, token: CancelToken = NEVER_CANCELLED) -> Path | None:
    """Return one of the shortest walks between two nodes, or None if there is none."""
    view.require_exact("A shortest path")
    incidence = view.incidence
    if view.component[source] != view.component[target]:
        return None
    if source == target:
        return Path(np.array([source], np.int32), np.empty(0, np.int32))
    try:
        scratch = view.path_scratch.pop()
    except IndexError:
        scratch = None
    if scratch is None or not scratch.lasts_for(1):
        token.spend(incidence.vertices // 16)
        scratch = Scratch.of(incidence, np.empty(0, np.int32), parents=True)
    try:
        ends: tuple[Any, Any] = np.int32(source), np.int32(target)
        hops, steps = bidirectional_bfs(incidence, view.backward, scratch, *ends, view.node_count, token.signal, 0)
        token.spend(steps)
        if hops < 0:
            return None
        walk = np.empty(2 * hops + 1, np.int32)
        trace_walk(scratch, *ends, walk)
    finally:
        view.path_scratch[:] = [scratch]
    return Path(walk[::2].copy(), view.edge_rows[walk[1::2] - incidence.nodes])


def _distances_within(
    view: View, sources: Int32Array, targets: Int32Array, max_hops: int, token: CancelToken
) -> Int32Array:
    if len(sources) != len(targets):
        raise ValueError(f"There are {len(sources)} sources and {len(targets)} targets.")
    found = np.empty(len(sources), np.int32)
    # Starting threads costs more than most batches do, so this thread goes first.
    done = _search(view, sources, targets, max_hops, found, 2**62 if token.has_budget else _STEPS_BEFORE_THREADS, token)
    if done < len(found):
        parts = [slice(first, first + _PAIRS_PER_TASK) for first in range(done, len(found), _PAIRS_PER_TASK)]
        parallel_map(lambda p: _search(view, sources[p], targets[p], max_hops, found[p], 2**62, token), parts)
    return found


def _search(
    view: View,
    sources: Int32Array,
    targets: Int32Array,
    max_hops: int,
    found: Int32Array,
    pause_after: int,
    token: CancelToken,
) -> int:
    """Answer pairs in order until they run out or `pause_after` steps are taken. Return how many were answered."""
    incidence, landmarks = view.incidence, view.landmarks
    pool = view.reserved_scratch if token.has_budget else view.spare_scratch
    try:
        scratch = pool.pop()
    except IndexError:
        scratch = None
    if scratch is None or not scratch.lasts_for(len(sources)):
        if scratch is None and token.has_budget:
            raise QueryCancelledError
        scratch = Scratch.of(incidence, landmarks.vertices)
    try:
        tables = view.supernode_of, view.component, landmarks.hops, landmarks.crossing
        done, steps = _search_pairs(
            incidence, view.backward, scratch, tables, sources, targets, max_hops, found, pause_after, token.signal
        )
    finally:
        if len(pool) < SPARE_SCRATCHES:
            pool.append(scratch)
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
