"""From a hypergraph to the blocks that store it: summarize, measure, encode, and prove that nothing was lost."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any, NamedTuple, cast

import numpy as np

from hypersum.app.logs import logged_time
from hypersum.app.serving.cache_folder import DecodedVersion
from hypersum.engine.accuracy import Accuracy, degree_statistics, measure_accuracy
from hypersum.engine.model.dataset import Dataset
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.summary import Reconstruction, Skeleton
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED
from hypersum.engine.runtime.heap import release_free_memory
from hypersum.engine.runtime.progress import reporting, stretch
from hypersum.engine.summarize import OldClusters, SummaryOptions, summarize
from hypersum.engine.summarize.options import PARAMETERS_OF_METHOD
from hypersum.storage import codec
from hypersum.storage.blocks import Blocks
from hypersum.storage.description import AccuracyFigures, Description, SummaryFigures, as_warnings

ReportProgress = Callable[[str, float], None]
"""Called with the stage that is under way, and the fraction of the whole job that is done."""

_STAGES = {
    "loading": (0.0, 0.05),
    "reading": (0.0, 0.08),
    "summarizing": (0.08, 0.72),
    "measuring": (0.72, 0.82),
    "encoding": (0.82, 0.91),
    "verifying": (0.91, 0.97),
    "writing": (0.97, 1.0),
}
"""Where each stage starts and ends, by its usual share of the time."""


class BuiltVersion(NamedTuple):
    """A version that is ready to be written."""

    blocks: Blocks
    description: Description
    decoded: DecodedVersion


@contextmanager
def stage(report: ReportProgress, name: str) -> Iterator[None]:
    """Report the work inside the block as one stage of a job that writes a hypergraph."""
    start, end = _STAGES[name]
    report(name, start)
    release_free_memory()
    with (
        reporting(lambda done: report(name, start + (end - start) * done)),
        logged_time("A stage has ended.", stage=name),
    ):
        yield


def build(
    dataset: Dataset,
    input_bytes: int,
    options: SummaryOptions,
    report: ReportProgress = lambda stage, fraction: None,
    previous: OldClusters | None = None,
) -> BuiltVersion:
    """Summarize a dataset. `previous` has the clusters of the version that it extends, if any."""
    hypergraph = dataset.hypergraph
    with stage(report, "summarizing"):
        summary, indexed = summarize(hypergraph, options, previous)

    with stage(report, "measuring"):
        with stretch(0.5):
            statistics = degree_statistics(indexed, summary.skeleton)
        accuracy = measure_accuracy(indexed, summary.skeleton, statistics, options.seed)
    degrees = indexed.all_neighbor_counts(NEVER_CANCELLED).astype(np.int32)[indexed.supernode_of]
    del indexed

    with stage(report, "encoding"):
        with stretch(0.6 if len(dataset.records) else 0.9):
            coded = codec.encode_summary(summary, statistics)
        ids, blocks = _encode(dataset, coded, quickly=False)
    figures = _figures(summary.skeleton, len(summary.corrections.weights), summary.cost, statistics.nbytes)
    del summary, statistics

    with stage(report, "verifying"):
        with stretch(0.1):
            nodes = codec.decode_nodes(blocks.nodes)
        skeleton_bytes, correction_bytes = (sum(map(len, own)) for own in (blocks.superhyperedges, blocks.corrections))
        with stretch(0.8 * skeleton_bytes / (skeleton_bytes + correction_bytes)):
            skeleton = codec.decode_skeleton(blocks.supernodes, blocks.superhyperedges)
        whole = _verified(codec.decode_hyperedges(blocks.corrections, skeleton, nodes), blocks, dataset)
    description = _describe(dataset, ids, input_bytes, options, blocks, figures, accuracy)
    return BuiltVersion(blocks, description, DecodedVersion(ids, whole, degrees))


def build_trivial(dataset: Dataset, input_bytes: int, options: SummaryOptions, report: ReportProgress) -> BuiltVersion:
    """Store a dataset as quickly as can be. A refresh will summarize it by the options."""
    hypergraph = dataset.hypergraph
    with stage(report, "encoding"):
        ids, blocks = _encode(dataset, codec.SummaryBlocks([], codec.encode_trivial(hypergraph), []), quickly=True)
    with stage(report, "verifying"):
        skeleton, nodes = codec.decode_trivial(blocks.superhyperedges), codec.decode_nodes(blocks.nodes)
        _verified(codec.reconstruct_trivial(skeleton, nodes), blocks, dataset)
    skeleton = skeleton._replace(superedges=hypergraph.edges, weights=hypergraph.weights)  # One copy will do.
    figures = {"trivial": True, **_figures(skeleton, 0, hypergraph.cost, 0)}
    description = _describe(dataset, ids, input_bytes, options, blocks, figures, _exact_accuracy(len(ids)))
    return BuiltVersion(blocks, description, DecodedVersion(ids, codec.reconstruct_trivial(skeleton, ids), None))


def _encode(dataset: Dataset, summary: codec.SummaryBlocks, *, quickly: bool) -> tuple[NodeIds, Blocks]:
    hypergraph = dataset.hypergraph
    with stretch(0.25):
        nodes = codec.encode_nodes(ids := NodeIds.of(hypergraph.nodes), quickly=quickly)
        annotations = codec.encode_annotations(dataset.annotations, hypergraph.nodes, quickly=quickly)
    return ids, Blocks(nodes, annotations, *summary, codec.encode_records(dataset.records, hypergraph, quickly=quickly))


def _figures(skeleton: Skeleton, corrections: int, cost: int, statistics_bytes: int) -> dict[str, Any]:
    return {
        "supernodes": skeleton.supernode_count,
        "superhyperedges": skeleton.superedges.rows,
        "superhyperedge_incidences": len(skeleton.superedges.items),
        "statistics_bytes": statistics_bytes,
        "corrections": corrections,
        "cost": cost,
    }


def _exact_accuracy(nodes: int) -> Accuracy:
    """Return the report of a summary that is the hypergraph itself, for which no pair need be compared."""
    return Accuracy(
        closeness_top15_overlap=1.0,
        degree_top15_overlap=1.0,
        hyperdegree_top15_overlap=1.0,
        closeness_nodes=nodes,
        distance_exact_share=1.0,
        distance_max_error=0,
        pairs=0,
        distance_mae=0.0,
        reachability_error=0.0,
        degree_ndcg=1.0,
        hyperdegree_ndcg=1.0,
        closeness_ndcg=1.0,
    )


def _describe(
    dataset: Dataset,
    ids: NodeIds,
    input_bytes: int,
    options: SummaryOptions,
    blocks: Blocks,
    figures: dict[str, Any],
    accuracy: Accuracy,
) -> Description:
    hypergraph = dataset.hypergraph
    summary = {
        "method": options.method,
        "options": {name: asdict(options)[name] for name in (*PARAMETERS_OF_METHOD[options.method], "seed")},
        **figures,
        "input_cost": dataset.input_cost,
        "distinct_cost": hypergraph.cost,
        "stored_bytes": blocks.nbytes,
        "input_bytes": input_bytes,
    }
    return {
        "nodes": len(hypergraph.nodes),
        "hyperedges": hypergraph.edges.rows,
        "total_weight": hypergraph.total_weight,
        "incidences": len(hypergraph.edges.items),
        "id_bytes": int(ids.texts[1][-1]),
        "records": len(dataset.records),
        "directed": bool(dataset.records.incidences.direction.any()),
        "format": dataset.format,
        "read_options": dataset.reading.options,
        "columns": dataset.reading.columns,
        "summary": cast(SummaryFigures, summary),
        "accuracy": cast(AccuracyFigures, accuracy._asdict()),
        "warnings": as_warnings(dataset.warnings),
    }


def _verified(whole: Reconstruction, blocks: Blocks, dataset: Dataset) -> Reconstruction:
    """Compare what the very bytes that will be stored decode to, so that the proof covers the codec too."""
    nodes = whole.hypergraph.nodes
    if not whole.hypergraph.equals(dataset.hypergraph):
        raise RuntimeError("The summary does not reconstruct its input.")
    whole = whole._replace(hypergraph=dataset.hypergraph)  # One copy will do.
    if codec.decode_annotations(blocks.annotations, nodes) != dataset.annotations:
        raise RuntimeError("The stored attributes differ from the input's.")
    if len(records := dataset.records):
        hypergraph = dataset.hypergraph
        if records.weights.min() < 1 or (records.set_weights(hypergraph.edges.rows) > hypergraph.weights).any():
            raise RuntimeError("The weights of the records do not fit those of the hyperedges.")
        if not codec.decode_records(blocks.records, hypergraph).equals(records):
            raise RuntimeError("The stored records differ from the input's.")
    return whole
