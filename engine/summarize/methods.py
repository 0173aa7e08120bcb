"""Run the method that the options name."""

from typing import get_args

from hypersum.engine.hypergraph import Hypergraph
from hypersum.engine.partitions import identity
from hypersum.engine.progress import Progress, unreported
from hypersum.engine.summarize.hydra import hydra
from hypersum.engine.summarize.options import Method, SummaryOptions
from hypersum.engine.summary import Summary


def summarize(
    hypergraph: Hypergraph,
    options: SummaryOptions,
    progress: Progress = unreported,
    previous: tuple[list[str], Summary] | None = None,
) -> Summary:
    """Return a lossless summary that costs no more than the hypergraph."""
    if options.method == "faithful":
        return identity(hypergraph)
    summary = hydra(
        hypergraph,
        signature_size=options.signature_size,
        hash_tables=options.hash_tables,
        threshold=options.threshold,
        seed=options.seed,
        progress=progress,
    )
    return summary if summary.cost <= hypergraph.cost else identity(hypergraph)


def warm_up() -> None:
    """Compile every kernel of every method."""
    for method in get_args(Method):
        summarize(Hypergraph.from_names(["abc", "abcd", "ab", "de"]), SummaryOptions(method))
