"""The mean distance between connected nodes: exact where that is affordable, and else from a sample of sources."""

import math
from typing import NamedTuple

import numpy as np

from hypersum.engine.queries.graphs import Graph
from hypersum.engine.runtime.arrays import Float64Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken
from hypersum.engine.traversal.farness import farness
from hypersum.engine.traversal.multi_source_bfs import LANES

SAMPLES = 4 * LANES
_EXACT_STEPS = 30_000_000


class MeanDistance(NamedTuple):
    """The mean is None if no two nodes are connected. Its standard error is 0 if every pair was measured."""

    mean: float | None
    standard_error: float


def mean_distance(
    graph: Graph, token: CancelToken = NEVER_CANCELLED, *, samples: int | None = None, seed: int = 0
) -> MeanDistance:
    """Return the mean over pairs of different, connected nodes. `samples` is the most sources to search from.

    >>> from hypersum.engine.model.hypergraph import Hypergraph
    >>> from hypersum.engine.queries.graphs import ExactGraph
    >>> mean_distance(ExactGraph.of(Hypergraph.from_names(["ab", "bc", "de"])))
    MeanDistance(mean=1.25, standard_error=0.0)
    """
    key = f"mean distance samples={samples} seed={seed}"
    mean, error = graph.cache.get(key, lambda: _measure(graph, samples, seed, token), token).tolist()
    return MeanDistance(None if math.isnan(mean) else mean, error)


def _measure(graph: Graph, samples: int | None, seed: int, token: CancelToken) -> Float64Array:
    incidence = graph.incidence
    token.spend(incidence.nodes)
    sources = np.flatnonzero(graph.reach > 1).astype(np.int32)
    if not len(sources):
        return np.array([math.nan, 0])
    pairs = incidence.sizes[sources] * (graph.reach[sources] - 1.0)
    is_cheap = samples is None and len(sources) // LANES * incidence.extent <= _EXACT_STEPS
    if is_cheap or len(sources) <= (samples or SAMPLES):
        totals = farness(incidence, graph.reach, sources, token).astype(np.float64)
        return np.array([totals @ incidence.sizes[sources] / pairs.sum(), 0])
    # A source is drawn as often as it is in a pair, so the mean of the sources' own means has no bias.
    drawn = np.random.default_rng(seed).choice(sources, samples or SAMPLES, p=pairs / pairs.sum())
    distinct, place = np.unique(drawn, return_inverse=True)
    means = farness(incidence, graph.reach, distinct, token)[place] / (graph.reach[drawn] - 1)
    # A sample that happens to agree with itself has still not measured every pair.
    return np.array([means.mean(), max(means.std(ddof=1) / math.sqrt(len(means)), 1 / len(means))])
