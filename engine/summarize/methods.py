"""Run the method that the options name, from nothing or from the summary before an append."""

from typing import get_args

import numpy as np

from hypersum.engine.hypergraph import Hypergraph
from hypersum.engine.kernel import Ints
from hypersum.engine.partitions import from_templates, identity
from hypersum.engine.progress import Progress, unreported
from hypersum.engine.summarize import compact, faithful
from hypersum.engine.summarize.carry_over import carry_over
from hypersum.engine.summarize.clustering import Clustering
from hypersum.engine.summarize.cover import cover
from hypersum.engine.summarize.hydra import hydra
from hypersum.engine.summarize.locality import localize
from hypersum.engine.summarize.options import Method, SummaryOptions
from hypersum.engine.summary import Summary

_LOCALIZED_COST = 1_500_000
_MOST_GROWTH = 0.1
"""If a larger part of the incidences is new, the old clusters are not a good enough start."""


def summarize(
    hypergraph: Hypergraph,
    options: SummaryOptions,
    progress: Progress = unreported,
    previous: tuple[list[str], Summary] | None = None,
) -> Summary:
    """Return a lossless summary that costs no more than the hypergraph. The options' seed fixes it.

    `previous` has the node ids and the summary of the version before an append. The search then starts from there.

    >>> hypergraph = Hypergraph.from_names(["abcd", "abcde", "abcdf"])
    >>> hypergraph.cost, summarize(hypergraph, SummaryOptions("compact")).cost
    (17, 4)
    """
    summary = _search(hypergraph, options, progress, previous) if len(hypergraph.edges.items) else None
    if summary is None or summary.cost > hypergraph.cost:
        summary = identity(hypergraph)
    progress(1.0)
    return summary


def warm_up() -> None:
    """Compile every kernel of every method."""
    edges = ["abcdefgh", "abcdefg", "abcdefgi", "ab", "ij", "jk"]
    before, after = Hypergraph.from_names(edges), Hypergraph.from_names([*edges, "ab", "kl"])
    for method in get_args(Method):
        options = SummaryOptions(method)
        summarize(after, options, previous=(before.nodes, summarize(before, options)))
    localize(after)
    cover(Clustering.of_twins(after, np.random.default_rng(0)))


def _search(
    hypergraph: Hypergraph, options: SummaryOptions, progress: Progress, previous: tuple[list[str], Summary] | None
) -> Summary:
    rng, budget = np.random.default_rng(options.seed), float(options.max_distance_error)
    old, new_edges = _warm_start(hypergraph, previous, rng)
    if options.method == "hydra":
        return hydra(
            hypergraph,
            signature_size=options.signature_size,
            hash_tables=options.hash_tables,
            threshold=options.threshold,
            seed=options.seed,
            progress=progress,
            start=(old.node_cluster, old.edge_cluster) if old else None,
        )
    if old and options.method == "compact":
        return compact.resume(old, new_edges).summary()
    if old and (resumed := faithful.resume(old, new_edges, budget)):
        return resumed.summary()

    local = localize(hypergraph) if hypergraph.cost > _LOCALIZED_COST else None
    start = Clustering.of_twins(local.hypergraph if local else hypergraph, rng)
    found = compact.search(start, progress) if options.method == "compact" else faithful.search(start, budget, progress)
    if local is None:
        return found.summary()
    node_cluster, edge_cluster = found.node_cluster[local.node_number], found.edge_cluster[local.edge_number]
    return from_templates(hypergraph, node_cluster, found.templates(), edge_cluster)


def _warm_start(
    hypergraph: Hypergraph, previous: tuple[list[str], Summary] | None, rng: np.random.Generator
) -> tuple[Clustering | None, Ints]:
    if previous is None:
        return None, np.zeros(0, np.int32)
    old, new_edges = carry_over(hypergraph, *previous, rng)
    is_small = hypergraph.edges.sizes()[new_edges].sum() <= _MOST_GROWTH * len(hypergraph.edges.items)
    return old if is_small else None, new_edges
