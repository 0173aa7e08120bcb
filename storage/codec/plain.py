"""Arrays as delta-coded byte planes under Zstandard."""

import json
from typing import NamedTuple

import numpy as np
import zstandard

from hypersum.engine.dataset import Annotations
from hypersum.engine.kernel import Ints, Longs
from hypersum.engine.ragged import Ragged
from hypersum.engine.statistics import DegreeStatistics, Statistic
from hypersum.engine.summary import Corrections, Skeleton, Summary
from hypersum.storage.codec.framing import Kind, seal, unseal


class SummaryBlocks(NamedTuple):
    """The blocks of each table."""

    supernodes: list[bytes]
    superhyperedges: list[bytes]
    corrections: list[bytes]


def encode_nodes(nodes: list[str]) -> list[bytes]:
    """Encode node ids."""
    return seal(Kind.NODES, [zstandard.compress(json.dumps(nodes).encode())])


def decode_nodes(blocks: list[bytes]) -> list[str]:
    """Decode node ids."""
    return list(json.loads(zstandard.decompress(unseal(Kind.NODES, blocks)[0])))


def encode_annotations(annotations: Annotations, nodes: list[str]) -> list[bytes]:
    """Encode annotations."""
    if annotations == Annotations():
        return []
    fields = [annotations.attributes, sorted(annotations.integer_ids), annotations.metadata]
    return seal(Kind.ANNOTATIONS, [zstandard.compress(json.dumps(fields).encode())])


def decode_annotations(blocks: list[bytes], nodes: list[str]) -> Annotations:
    """Decode annotations."""
    if not blocks:
        return Annotations()
    attributes, integer_ids, metadata = json.loads(zstandard.decompress(unseal(Kind.ANNOTATIONS, blocks)[0]))
    return Annotations(attributes, frozenset(integer_ids), metadata)


def encode_summary(summary: Summary, statistics: DegreeStatistics) -> SummaryBlocks:
    """Encode a summary."""
    skeleton, fixes = summary
    return SummaryBlocks(
        _pack(Kind.SUPERNODES, skeleton.supernode_of, *statistics.degree, *statistics.hyperdegree),
        _pack(Kind.SUPERHYPEREDGES, *skeleton.superedges, skeleton.weights),
        _pack(Kind.CORRECTIONS, fixes.starts, *fixes.added, *fixes.removed, fixes.weights),
    )


def decode_skeleton(supernodes: list[bytes], superhyperedges: list[bytes]) -> tuple[Skeleton, DegreeStatistics]:
    """Decode all but the corrections."""
    supernode_of, *columns = _unpack(Kind.SUPERNODES, supernodes)
    starts, items, weights = _unpack(Kind.SUPERHYPEREDGES, superhyperedges)
    skeleton = Skeleton(supernode_of.astype(np.int32), Ragged(starts, items.astype(np.int32)), weights)
    return skeleton, DegreeStatistics(Statistic(*columns[:4]), Statistic(*columns[4:]))


def decode_corrections(corrections: list[bytes], skeleton: Skeleton) -> Corrections:
    """Decode the corrections."""
    starts, added_starts, added, removed_starts, removed, weights = _unpack(Kind.CORRECTIONS, corrections)
    return Corrections(
        starts, Ragged(added_starts, added.astype(np.int32)), Ragged(removed_starts, removed.astype(np.int32)), weights
    )


def warm_up() -> None:
    """Compile nothing: this coding has no kernels."""


def _pack(kind: Kind, *columns: Ints | Longs) -> list[bytes]:
    deltas = (np.diff(column, prepend=0).astype("<i8") for column in columns)
    planes = (((delta << 1) ^ (delta >> 63)).view(np.uint8).reshape(-1, 8).T for delta in deltas)
    return seal(kind, [zstandard.compress(plane.tobytes(), 9) for plane in planes])


def _unpack(kind: Kind, blocks: list[bytes]) -> list[Longs]:
    planes = (np.frombuffer(zstandard.decompress(payload), np.uint8) for payload in unseal(kind, blocks))
    folded = (plane.reshape(8, -1).T.copy().view("<u8").ravel() for plane in planes)
    return [np.cumsum((bits >> 1).astype(np.int64) ^ -(bits & 1).astype(np.int64)) for bits in folded]
