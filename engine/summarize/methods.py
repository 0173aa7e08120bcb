"""Run the method that the options name, from nothing or from an earlier summary."""

from typing import NamedTuple, get_args

import numpy as np

from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.partitions import identity
from hypersum.engine.model.summary import Summary
from hypersum.engine.model.twins import TwinClasses
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.progress import stretch, this_stretch
from hypersum.engine.summarize.compact import annealing, sharded
from hypersum.engine.summarize.compact.clustering import NO_PENALTY, Clustering
from hypersum.engine.summarize.faithful import search as faithful
from hypersum.engine.summarize.faithful.cover import cover
from hypersum.engine.summarize.hydra.search import hydra
from hypersum.engine.summarize.options import Method, SummaryOptions
from hypersum.engine.summarize.warm_start import OldClusters, carry_over, warm_start
from hypersum.engine.traversal.indexed import IndexedHypergraph

_MOST_GROWTH = 0.1
"""If a larger part of the incidences is new, the old clusters are not a good enough start."""


class Summarized(NamedTuple):
    """A summary, and the index of its hypergraph. A search may have built that, so it is passed on."""

    summary: Summary
    indexed: IndexedHypergraph


def summarize(
    hypergraph: Hypergraph,
    options: SummaryOptions,
    previous: OldClusters | None = None,
) -> Summarized:
    """Return a lossless summary that costs no more than the hypergraph. The options' seed fixes it.

    `previous` has the clusters from before an append or some changes. The search then starts from those.

    >>> hypergraph = Hypergraph.from_names(["abcd", "abcde", "abcdf"])
    >>> hypergraph.cost, summarize(hypergraph, SummaryOptions("compact")).summary.cost
    (17, 4)
    """
    with stretch(0.97):
        summary, indexed = _search(hypergraph, options, previous) if len(hypergraph.edges.items) else (None, None)
    if summary is None or summary.cost > hypergraph.cost:
        summary = identity(hypergraph)
    return Summarized(summary, indexed or IndexedHypergraph.of_twins(TwinClasses.of(hypergraph)))


def warm_up() -> None:
    """Compile every kernel of every method."""
    edges = ["abcdefgh", "abcdefg", "abcdefgi", "ab", "ij", "jk"]
    before, after = Hypergraph.from_names(edges), Hypergraph.from_names([*edges, "ab", "kl"])
    for method in get_args(Method):
        options = SummaryOptions(method)
        summarize(after, options, carry_over(summarize(before, options).summary.reconstruct(before.nodes), after))
    twins = Clustering.of_twins(TwinClasses.of(after), np.random.default_rng(0))
    cover(twins)
    twins.classes.edges.row_of_items()
    sharded.search(twins, NO_PENALTY, 1.0)
    faithful.search(*_start(Hypergraph.from_names([f"{n}", f"{n + 1}"] for n in range(300)), twins.rng), 0.25)


def _start(hypergraph: Hypergraph, rng: np.random.Generator) -> tuple[Clustering, IndexedHypergraph]:
    with stretch(0.04):
        classes = TwinClasses.of(hypergraph)
        return Clustering.of_twins(classes, rng), IndexedHypergraph.of_twins(classes)


def _search(
    hypergraph: Hypergraph, options: SummaryOptions, previous: OldClusters | None
) -> tuple[Summary, IndexedHypergraph | None]:
    rng, budget = np.random.default_rng(options.seed), float(options.max_distance_error)
    with stretch(0.05 if previous else 0):
        old, new_edges = _warm_start(hypergraph, previous, rng)
    if options.method == "hydra":
        summary = hydra(
            hypergraph,
            signature_size=options.signature_size,
            hash_tables=options.hash_tables,
            threshold=options.threshold,
            seed=options.seed,
            progress=this_stretch(),
            start=(old.node_cluster[old.classes.class_of], old.edge_cluster) if old else None,
        )
        return summary, None
    if old and options.method == "compact":
        with stretch(0.9):
            annealing.resume(old, new_edges)
        return old.summary(), None
    if old:
        with stretch(0.8):
            resumed = faithful.resume(old, indexed := IndexedHypergraph.of_twins(old.classes), new_edges, budget)
        if resumed:
            return resumed.summary(), indexed
        del old, indexed

    start, indexed = _start(hypergraph, rng)
    with stretch(0.96):
        found = annealing.search(start) if options.method == "compact" else faithful.search(start, indexed, budget)
    return found.summary(), indexed


def _warm_start(
    hypergraph: Hypergraph, previous: OldClusters | None, rng: np.random.Generator
) -> tuple[Clustering | None, Int32Array]:
    if previous is None:
        return None, np.zeros(0, np.int32)
    old, new_edges = warm_start(hypergraph, previous, rng)
    is_small = hypergraph.edges.sizes()[new_edges].sum() <= _MOST_GROWTH * len(hypergraph.edges.items)
    return old if is_small else None, new_edges
