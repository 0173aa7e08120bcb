"""How far a summary's approximate answers are from the exact ones.

Rankings are compared by NDCG, from Järvelin and Kekäläinen, "Cumulated Gain-based Evaluation of IR Techniques".
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hypersum.engine.measures import MEASURES
from hypersum.engine.measures.closeness import closeness
from hypersum.engine.measures.degree import degree
from hypersum.engine.measures.hyperdegree import hyperdegree
from hypersum.engine.measures.ranking import top
from hypersum.engine.model.degree_statistics import DegreeStatistics, Statistic
from hypersum.engine.model.ordering import top_k
from hypersum.engine.model.summary import Skeleton
from hypersum.engine.queries.distance import distances
from hypersum.engine.queries.graphs import LANDMARKS, ExactGraph, Graph, SummaryGraph
from hypersum.engine.runtime.arrays import BoolArray, Float64Array, Int32Array, Int64Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken, QueryCancelledError
from hypersum.engine.runtime.progress import stretch, tick
from hypersum.engine.runtime.randomness import random_state
from hypersum.engine.runtime.threads import limit_threads, parallel_map, thread_count
from hypersum.engine.traversal.indexed import IndexedHypergraph
from hypersum.engine.traversal.multi_source_bfs import LANES, distance_table

_ACCURACY_STREAM = 0xACC
_DEPTH = 15
_MOST_NODES_FOR_ALL_PAIRS = 1024
_MOST_EXTENT_TO_RANK, _RANKING_STEPS = 2_000_000, 300_000_000
_ROUNDING = 1e-12
_MOST_NODES_SIDE_BY_SIDE = 2**19
_PAIRS_PER_ROUND = 500
_LEAST_PAIRS, _MOST_PAIRS = 10_000, 200_000
_STANDARD_ERROR = 0.005
_SEARCH_STEPS = 20_000_000
_SEARCH_PASSES = 4
_MOST_RENEWALS, _ROUGH_ERROR = 3, 0.01
"""The work allowed is doubled so often, while the standard error is still above this."""


class Accuracy(NamedTuple):
    """The errors of distances are over the pairs that both modes connect, and the shares over all `pairs`."""

    closeness_top15_overlap: float
    degree_top15_overlap: float
    hyperdegree_top15_overlap: float
    closeness_nodes: int
    distance_exact_share: float
    distance_max_error: int
    pairs: int
    distance_mae: float
    reachability_error: float
    degree_ndcg: float
    hyperdegree_ndcg: float
    closeness_ndcg: float


def degree_statistics(indexed: IndexedHypergraph, skeleton: Skeleton) -> DegreeStatistics:
    """Work out the exact degrees of all nodes, and gather them by supernode."""
    supernodes = skeleton.supernodes()
    degrees = indexed.all_neighbor_counts(NEVER_CANCELLED)
    hyperdegrees = indexed.incidence.sum_over_edges(indexed.weights)
    return DegreeStatistics(
        *(Statistic.of(values[indexed.supernode_of], supernodes) for values in (degrees, hyperdegrees))
    )


def measure_accuracy(
    indexed: IndexedHypergraph, skeleton: Skeleton, statistics: DegreeStatistics, seed: int
) -> Accuracy:
    """Compare the two modes on all of a small hypergraph, and on uniform samples of a large one."""
    graphs: list[Callable[[], Graph]] = [
        lambda: ExactGraph.of_index(indexed, LANDMARKS["exact"]),
        lambda: SummaryGraph.of_index(IndexedHypergraph.of_skeleton(skeleton), statistics),
    ]
    with stretch(0.3):
        exact, rough = parallel_map(lambda make: make(), graphs)
    random, count = np.random.default_rng(random_state(seed, _ACCURACY_STREAM)), exact.node_count
    nodes = sample = np.arange(count, dtype=np.int32)
    if count <= _MOST_NODES_FOR_ALL_PAIRS:
        true_hops, rough_hops = _all_pairs(exact), _all_pairs(rough)
    else:
        with stretch(0.6):
            true_hops, rough_hops = _sampled_pairs(exact, rough, random)
        sample = np.sort(random.choice(nodes, LANES, replace=False))
    errors = _errors(true_hops, rough_hops)
    contenders = None if sample is nodes else _contenders(exact, rough)
    exact, rough = exact.with_landmarks(0), rough.with_landmarks(0)  # That frees the scratch arrays too.
    # Each of these searches takes 100 bytes a node.
    with limit_threads(1 if count > _MOST_NODES_SIDE_BY_SIDE else thread_count()):
        true_closeness, rough_closeness = parallel_map(lambda graph: closeness(graph, sample), [exact, rough])
    leading = (true_closeness, rough_closeness) if contenders is None else contenders
    degrees, hyperdegrees = ((measure(exact, nodes), measure(rough, nodes)) for measure in (degree, hyperdegree))
    return Accuracy(
        closeness_top15_overlap=top_overlap(*leading, _DEPTH),
        degree_top15_overlap=top_overlap(*degrees, _DEPTH),
        hyperdegree_top15_overlap=top_overlap(*hyperdegrees, _DEPTH),
        closeness_nodes=len(sample) if contenders is None else count,
        distance_exact_share=float(np.mean(true_hops == rough_hops)) if len(true_hops) else 1.0,
        distance_max_error=int(errors.max(initial=0)),
        pairs=len(true_hops),
        distance_mae=float(errors.sum() / max(len(errors), 1)),
        reachability_error=float(np.count_nonzero((true_hops < 0) != (rough_hops < 0)) / max(len(true_hops), 1)),
        degree_ndcg=ndcg(*degrees, _DEPTH),
        hyperdegree_ndcg=ndcg(*hyperdegrees, _DEPTH),
        closeness_ndcg=ndcg(true_closeness, rough_closeness, _DEPTH),
    )


def top_overlap(truth: Int64Array | Float64Array, estimates: Int64Array | Float64Array, depth: int) -> float:
    """Return the share of the top by estimate that is in the true top.

    Nodes whose estimates tie for the last places share those places. Any node that truly ties for the last places may
    fill one of them.

    >>> top_overlap(np.array([9, 8, 1, 0]), np.array([5, 2, 2, 0]), 2)
    0.75
    """
    if not (depth := min(depth, len(truth))):
        return 1.0
    (is_above, is_tied), (is_found, is_shared) = (_against_the_bar(values, depth) for values in (truth, estimates))
    chance = is_found + is_shared * np.float32((depth - is_found.sum()) / is_shared.sum())
    hits = chance[is_above].sum(dtype=float) + min(chance[is_tied].sum(dtype=float), depth - is_above.sum())
    return round(float(hits / depth), 6)


def ndcg(truth: Int64Array | Float64Array, estimates: Int64Array | Float64Array, depth: int) -> float:
    """Return the discounted true value of the top by estimate, over that of the true top; 1 if all values are 0.

    >>> round(ndcg(np.array([3, 1, 0]), np.array([1, 2, 0]), 2), 3)
    0.797
    """
    discounts = 1 / np.log2(np.arange(min(depth, len(truth))) + 2)
    found, best = ((truth[top_k(values, depth)] * discounts).sum() for values in (estimates, truth))
    return min(float(found / best), 1.0) if best else 1.0


def _against_the_bar(values: Int64Array | Float64Array, depth: int) -> tuple[BoolArray, BoolArray]:
    """Mark the values above the last of the top, and those that equal it but for rounding."""
    bar = np.partition(values, -depth)[-depth]
    return values > bar * (1 + _ROUNDING), (values >= bar * (1 - _ROUNDING)) & (values <= bar * (1 + _ROUNDING))


def _contenders(exact: Graph, rough: Graph) -> tuple[Float64Array, Float64Array] | None:
    """Return the true and the estimated closeness of the nodes that lead by either, if those are quick to find."""
    if exact.incidence.extent > _MOST_EXTENT_TO_RANK:
        return None
    token = CancelToken(_RANKING_STEPS)
    try:
        with limit_threads(1):  # So the budget runs out at the same point every time.
            true_top = top(exact, MEASURES["closeness"], _DEPTH, token)[0]
            rough_top, estimates = top(rough, MEASURES["closeness"], LANES - _DEPTH, token)
    except QueryCancelledError:
        return None
    if np.isclose(estimates[_DEPTH - 1], estimates[-1], _ROUNDING, 0):
        return None  # More nodes tie for the last place than were ranked.
    nodes = np.union1d(true_top, rough_top)
    return closeness(exact, nodes), closeness(rough, nodes)


def _errors(true_hops: Int32Array, rough_hops: Int32Array) -> Int32Array:
    return abs(true_hops - rough_hops).compress((true_hops >= 0) & (rough_hops >= 0))


def _all_pairs(graph: Graph) -> Int32Array:
    table = distance_table(graph.incidence, graph.supernodes())
    np.fill_diagonal(table, np.where(graph.incidence.is_held(), 1, -1))
    sources, targets = np.triu_indices(graph.node_count, 1)
    return table[graph.supernode_of[sources], graph.supernode_of[targets]]


def _sampled_pairs(exact: Graph, rough: Graph, random: np.random.Generator) -> tuple[Int32Array, Int32Array]:
    """Draw pairs of different nodes until the mean error is known well, or the work allowed for it is done.

    Each pair has its own source, because the errors from one source go together.
    """
    count = exact.node_count
    # A budget for each graph keeps the point where sampling ends the same on any number of threads.
    steps = _SEARCH_STEPS + _SEARCH_PASSES * exact.incidence.extent
    allowed, renewals = {graph: CancelToken(steps) for graph in (exact, rough)}, 0

    def measure(size: int, tokens: dict[Graph, CancelToken]) -> Int32Array:
        sources = random.integers(count, size=size, dtype=np.int32)
        targets = ((sources + random.integers(1, count, size=size)) % count).astype(np.int32)
        return np.stack(
            parallel_map(
                lambda graph: distances(graph, sources, targets, tokens.get(graph, NEVER_CANCELLED)), [exact, rough]
            )
        )

    hops = measure(_PAIRS_PER_ROUND, {})
    while hops.shape[1] < _MOST_PAIRS:
        tick()
        errors = _errors(*hops)
        is_known = len(errors) >= _LEAST_PAIRS // 2 and errors.var() <= len(errors) * _STANDARD_ERROR**2
        if is_known and hops.shape[1] >= _LEAST_PAIRS:
            break
        try:
            hops = np.hstack([hops, measure(max(hops.shape[1] // 4, _PAIRS_PER_ROUND), allowed)])
        except QueryCancelledError:
            if renewals == _MOST_RENEWALS or not len(errors) or errors.var() <= len(errors) * _ROUGH_ERROR**2:
                break
            renewals += 1
            allowed = {graph: CancelToken(steps << renewals) for graph in allowed}
    return hops[0], hops[1]
