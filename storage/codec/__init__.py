"""The block codec: node ids, annotations and summaries as sequences of checksummed blocks."""

from hypersum.storage.codec.framing import DamagedBlockError
from hypersum.storage.codec.plain import (
    SummaryBlocks,
    decode_annotations,
    decode_corrections,
    decode_nodes,
    decode_skeleton,
    encode_annotations,
    encode_nodes,
    encode_summary,
    warm_up,
)

__all__ = [
    "DamagedBlockError",
    "SummaryBlocks",
    "decode_annotations",
    "decode_corrections",
    "decode_nodes",
    "decode_skeleton",
    "encode_annotations",
    "encode_nodes",
    "encode_summary",
    "warm_up",
]
