"""From a hypergraph to the blocks that store it: summarize, measure, encode, and prove that nothing was lost."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import NamedTuple, cast

import numpy as np

from hypersum.app.serving.cache_folder import Decoded
from hypersum.engine.accuracy import degree_statistics, measure_accuracy
from hypersum.engine.model.dataset import Dataset
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.summary import Reconstruction
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED
from hypersum.engine.runtime.heap import release_free_memory
from hypersum.engine.runtime.progress import reporting, stretch
from hypersum.engine.summarize import OldClusters, SummaryOptions, summarize
from hypersum.engine.summarize.options import PARAMETERS_OF_METHOD
from hypersum.storage import codec
from hypersum.storage.blocks import Blocks
from hypersum.storage.description import AccuracyFigures, Description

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
    decoded: Decoded


@contextmanager
def stage(report: ReportProgress, name: str) -> Iterator[None]:
    """Report the work inside the block as one stage of a job that writes a hypergraph."""
    start, end = _STAGES[name]
    report(name, start)
    release_free_memory()
    with reporting(lambda done: report(name, start + (end - start) * done)):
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
        with stretch(0.1):
            nodes = codec.encode_nodes(ids := NodeIds.of(hypergraph.nodes))
            annotations = codec.encode_annotations(dataset.annotations, hypergraph.nodes)
        with stretch(0.6 if len(dataset.records) else 1):
            coded = codec.encode_summary(summary, statistics)
        blocks = Blocks(nodes, annotations, *coded, records=codec.encode_records(dataset.records, hypergraph))
    supernodes, superhyperedges = summary.skeleton.supernode_count, summary.skeleton.superedges.rows
    listed, corrections, cost = len(summary.skeleton.superedges.items), len(summary.corrections.weights), summary.cost
    statistics_bytes = statistics.nbytes
    del summary, statistics

    with stage(report, "verifying"):
        decoded = Decoded(ids, _verify(blocks, dataset), degrees)

    description: Description = {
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
        "summary": {
            "method": options.method,
            "options": {name: asdict(options)[name] for name in (*PARAMETERS_OF_METHOD[options.method], "seed")},
            "supernodes": supernodes,
            "superhyperedges": superhyperedges,
            "superhyperedge_incidences": listed,
            "statistics_bytes": statistics_bytes,
            "corrections": corrections,
            "cost": cost,
            "input_cost": dataset.input_cost,
            "distinct_cost": hypergraph.cost,
            "stored_bytes": blocks.nbytes,
            "input_bytes": input_bytes,
        },
        "accuracy": cast(AccuracyFigures, accuracy._asdict()),
        "warnings": [{"code": code, "detail": detail} for code, detail in dataset.warnings],
    }
    return BuiltVersion(blocks, description, decoded)


def _verify(blocks: Blocks, dataset: Dataset) -> Reconstruction:
    """Decode the very bytes that will be stored, so that the proof covers the codec as well as the summarizer."""
    with stretch(0.1):
        nodes = codec.decode_nodes(blocks.nodes)
    skeleton_bytes, correction_bytes = (sum(map(len, own)) for own in (blocks.superhyperedges, blocks.corrections))
    with stretch(0.8 * skeleton_bytes / (skeleton_bytes + correction_bytes)):
        skeleton = codec.decode_skeleton(blocks.supernodes, blocks.superhyperedges)
    whole = codec.decode_hyperedges(blocks.corrections, skeleton, nodes)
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
