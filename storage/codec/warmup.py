"""Compile the codec's kernels ahead of the first request."""

import numpy as np

from hypersum.engine.model.degree_statistics import DegreeStatistics, Statistic
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.partitions import from_partitions
from hypersum.storage.codec.node_ids import decode_nodes, encode_nodes
from hypersum.storage.codec.summaries import decode_hyperedges, decode_skeleton, decode_statistics, encode_summary


def warm_up() -> None:
    """Encode and decode a tiny summary, which runs every kernel."""
    hypergraph = Hypergraph.from_names(["ab", "abc", "ac"])
    summary = from_partitions(hypergraph, np.array([0, 0, 1], np.int32), np.zeros(3, np.int32))
    statistic = Statistic.of(np.arange(3, dtype=np.int64), summary.skeleton.supernodes())
    blocks = encode_summary(summary, DegreeStatistics(statistic, statistic))
    skeleton = decode_skeleton(blocks.supernodes, blocks.superhyperedges)
    decode_statistics(blocks.supernodes, skeleton)
    decode_hyperedges(blocks.corrections, skeleton, decode_nodes(encode_nodes(hypergraph.nodes)))
