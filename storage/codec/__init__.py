"""The block codec: node ids, annotations, summaries and records as sequences of checksummed blocks.

The format is described in docs/storage-format.md. Stored blocks must stay readable, so a change to any module's
output needs a layout that a reader can tell from the old one, and a migration, so that older releases refuse it.
"""

from hypersum.storage.codec.annotations import decode_annotations, encode_annotations
from hypersum.storage.codec.node_ids import decode_nodes, encode_nodes
from hypersum.storage.codec.records import decode_records, encode_records
from hypersum.storage.codec.summaries import (
    SummaryBlocks,
    decode_hyperedges,
    decode_skeleton,
    decode_statistics,
    encode_summary,
)
from hypersum.storage.codec.trivial import decode_trivial, encode_trivial, reconstruct_trivial
from hypersum.storage.codec.warmup import warm_up

__all__ = [
    "SummaryBlocks",
    "decode_annotations",
    "decode_hyperedges",
    "decode_nodes",
    "decode_records",
    "decode_skeleton",
    "decode_statistics",
    "decode_trivial",
    "encode_annotations",
    "encode_nodes",
    "encode_records",
    "encode_summary",
    "encode_trivial",
    "reconstruct_trivial",
    "warm_up",
]
