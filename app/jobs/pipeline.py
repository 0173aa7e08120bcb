"""From a hypergraph to the blocks that store it: summarize, measure, encode, and prove that nothing was lost."""

from collections.abc import Callable
from dataclasses import asdict
from typing import NamedTuple, cast

from hypersum.engine.accuracy import degree_statistics, measure_accuracy
from hypersum.engine.model.dataset import Dataset
from hypersum.engine.model.summary import Reconstruction
from hypersum.engine.summarize import SummaryOptions, summarize
from hypersum.engine.summarize.options import PARAMETERS_OF_METHOD
from hypersum.storage import codec
from hypersum.storage.blocks import Blocks
from hypersum.storage.description import AccuracyFigures, Description

ReportProgress = Callable[[str, float], None]
"""Called with the stage that is under way, and the fraction of the whole job that is done."""


class BuiltVersion(NamedTuple):
    """A version that is ready to be written."""

    blocks: Blocks
    description: Description


def build(
    dataset: Dataset,
    input_bytes: int,
    options: SummaryOptions,
    report: ReportProgress = lambda stage, fraction: None,
    previous: Reconstruction | None = None,
) -> BuiltVersion:
    """Summarize a dataset. `previous` is the version that it extends, if any."""
    hypergraph = dataset.hypergraph
    report("summarizing", 0.1)
    summary, indexed = summarize(hypergraph, options, lambda done: report("summarizing", 0.1 + 0.7 * done), previous)

    report("measuring", 0.8)
    statistics = degree_statistics(indexed, summary.skeleton)
    accuracy = measure_accuracy(indexed, summary.skeleton, statistics, options.seed)
    del indexed

    report("encoding", 0.87)
    blocks = Blocks(
        codec.encode_nodes(hypergraph.nodes),
        codec.encode_annotations(dataset.annotations, hypergraph.nodes),
        *codec.encode_summary(summary, statistics),
        records=codec.encode_records(dataset.records, hypergraph),
    )

    report("verifying", 0.92)
    _verify(blocks, dataset)

    description: Description = {
        "nodes": len(hypergraph.nodes),
        "hyperedges": hypergraph.edges.rows,
        "total_weight": hypergraph.total_weight,
        "incidences": len(hypergraph.edges.items),
        "records": len(dataset.records),
        "directed": bool(dataset.records.incidences.direction.any()),
        "format": dataset.format,
        "read_options": dataset.reading.options,
        "columns": dataset.reading.columns,
        "summary": {
            "method": options.method,
            "options": {name: asdict(options)[name] for name in (*PARAMETERS_OF_METHOD[options.method], "seed")},
            "supernodes": summary.skeleton.supernode_count,
            "superhyperedges": summary.skeleton.superedges.rows,
            "corrections": len(summary.corrections.weights),
            "cost": summary.cost,
            "input_cost": dataset.input_cost,
            "distinct_cost": hypergraph.cost,
            "stored_bytes": blocks.nbytes,
            "input_bytes": input_bytes,
        },
        "accuracy": cast(AccuracyFigures, accuracy._asdict()),
        "warnings": [{"code": code, "detail": detail} for code, detail in dataset.warnings],
    }
    return BuiltVersion(blocks, description)


def _verify(blocks: Blocks, dataset: Dataset) -> None:
    """Decode the very bytes that will be stored, so that the proof covers the codec as well as the summarizer."""
    nodes = codec.decode_nodes(blocks.nodes)
    skeleton = codec.decode_skeleton(blocks.supernodes, blocks.superhyperedges)
    if not codec.decode_hyperedges(blocks.corrections, skeleton, nodes).hypergraph.equals(dataset.hypergraph):
        raise RuntimeError("The summary does not reconstruct its input.")
    if codec.decode_annotations(blocks.annotations, nodes) != dataset.annotations:
        raise RuntimeError("The stored attributes differ from the input's.")
    if len(records := dataset.records):
        hypergraph = dataset.hypergraph
        if records.weights.min() < 1 or (records.set_weights(hypergraph.edges.rows) > hypergraph.weights).any():
            raise RuntimeError("The weights of the records do not fit those of the hyperedges.")
        if not codec.decode_records(blocks.records, hypergraph).equals(records):
            raise RuntimeError("The stored records differ from the input's.")
