"""Run the method that the options name, from nothing or from an earlier summary."""

from typing import NamedTuple, get_args

import numpy as np

from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.partitions import from_templates, identity
from hypersum.engine.model.summary import Reconstruction, Summary
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.progress import Progress, unreported
from hypersum.engine.summarize.compact import annealing
from hypersum.engine.summarize.compact.clustering import Clustering
from hypersum.engine.summarize.faithful import search as faithful
from hypersum.engine.summarize.faithful.cover import cover
from hypersum.engine.summarize.hydra.search import hydra
from hypersum.engine.summarize.label_propagation import localize
from hypersum.engine.summarize.options import Method, SummaryOptions
from hypersum.engine.summarize.warm_start import warm_start
from hypersum.engine.traversal.indexed import IndexedHypergraph

_LOCALIZED_COST = 1_500_000
_MOST_GROWTH = 0.1
"""If a larger part of the incidences is new, the old clusters are not a good enough start."""


class Summarized(NamedTuple):
    """A summary, and the index of its hypergraph. A search may have built that, so it is passed on."""

    summary: Summary
    indexed: IndexedHypergraph


def summarize(
    hypergraph: Hypergraph,
    options: SummaryOptions,
    progress: Progress = unreported,
    previous: Reconstruction | None = None,
) -> Summarized:
    """Return a lossless summary that costs no more than the hypergraph. The options' seed fixes it.

    `previous` is the version before an append or some changes. The search then starts from its clusters.

    >>> hypergraph = Hypergraph.from_names(["abcd", "abcde", "abcdf"])
    >>> hypergraph.cost, summarize(hypergraph, SummaryOptions("compact")).summary.cost
    (17, 4)
    """
    summary, indexed = _search(hypergraph, options, progress, previous) if len(hypergraph.edges.items) else (None, None)
    if summary is None or summary.cost > hypergraph.cost:
        summary = identity(hypergraph)
    progress(1.0)
    return Summarized(summary, indexed or IndexedHypergraph.of(hypergraph))


def warm_up() -> None:
    """Compile every kernel of every method."""
    edges = ["abcdefgh", "abcdefg", "abcdefgi", "ab", "ij", "jk"]
    before, after = Hypergraph.from_names(edges), Hypergraph.from_names([*edges, "ab", "kl"])
    for method in get_args(Method):
        options = SummaryOptions(method)
        summarize(after, options, previous=summarize(before, options).summary.reconstruct(before.nodes))
    localize(after)
    cover(Clustering.of_twins(after, np.random.default_rng(0)))


def _search(
    hypergraph: Hypergraph, options: SummaryOptions, progress: Progress, previous: Reconstruction | None
) -> tuple[Summary, IndexedHypergraph | None]:
    rng, budget = np.random.default_rng(options.seed), float(options.max_distance_error)
    old, new_edges = _warm_start(hypergraph, previous, rng)
    if options.method == "hydra":
        summary = hydra(
            hypergraph,
            signature_size=options.signature_size,
            hash_tables=options.hash_tables,
            threshold=options.threshold,
            seed=options.seed,
            progress=progress,
            start=(old.node_cluster, old.edge_cluster) if old else None,
        )
        return summary, None
    if old and options.method == "compact":
        return annealing.resume(old, new_edges).summary(), None
    indexed = IndexedHypergraph.of(hypergraph) if old else None
    if old and indexed and (resumed := faithful.resume(old, indexed, new_edges, budget)):
        return resumed.summary(), indexed

    local = localize(hypergraph) if hypergraph.cost > _LOCALIZED_COST else None
    start = Clustering.of_twins(local.hypergraph if local else hypergraph, rng)
    if options.method == "compact":
        found = annealing.search(start, progress)
    else:
        if local or not indexed:
            indexed = IndexedHypergraph.of(start.hypergraph, local.node_number if local else None)
        found = faithful.search(start, indexed, budget, progress)
    if local is None:
        return found.summary(), indexed
    node_cluster, edge_cluster = found.node_cluster[local.node_number], found.edge_cluster[local.edge_number]
    return from_templates(hypergraph, node_cluster, found.templates(), edge_cluster), indexed


def _warm_start(
    hypergraph: Hypergraph, previous: Reconstruction | None, rng: np.random.Generator
) -> tuple[Clustering | None, Int32Array]:
    if previous is None:
        return None, np.zeros(0, np.int32)
    old, new_edges = warm_start(hypergraph, previous, rng)
    is_small = hypergraph.edges.sizes()[new_edges].sum() <= _MOST_GROWTH * len(hypergraph.edges.items)
    return old if is_small else None, new_edges
