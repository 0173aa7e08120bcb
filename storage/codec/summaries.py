"""A summary as the blocks of three tables. The skeleton is decoded without the corrections."""

import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hypersum.engine.model.canonical import as_sets
from hypersum.engine.model.degree_statistics import DegreeStatistics, Statistic
from hypersum.engine.model.ragged import Ragged, starts_of
from hypersum.engine.model.summary import Reconstruction, Skeleton, Summary
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.progress import stretch
from hypersum.storage.codec.columns import Column, decode_column, encode_column
from hypersum.storage.codec.framing import Kind, last_checksum, pack_blocks, unpack_blocks
from hypersum.storage.codec.row_model import Groups
from hypersum.storage.codec.rows import CodedRows, decode_rows, encode_rows


class SummaryBlocks(NamedTuple):
    """The blocks of each table, in order."""

    supernodes: list[bytes]
    superhyperedges: list[bytes]
    corrections: list[bytes]


class _CodedStatistic(NamedTuple):
    """All but `low` leave out the supernodes of one node, for which they are 0."""

    low: Column
    high_above_low: Column
    quotient_above_low: Column
    remainder: Column


class _CodedSupernodes(NamedTuple):
    ages: Column
    """For each node, how many supernodes back its own began. 0 begins a new one."""
    degree: _CodedStatistic
    hyperdegree: _CodedStatistic


class _CodedCorrections(NamedTuple):
    uncorrected_weights: Column
    """For each superhyperedge, its weight less its number of corrections."""
    hyperedges: CodedRows


def encode_summary(summary: Summary, statistics: DegreeStatistics) -> SummaryBlocks:
    """Encode a summary in canonical order, with the statistics of its supernodes."""
    skeleton = summary.skeleton
    rows, fixes = skeleton.superedges, summary.corrections
    with stretch(0.1):
        supernodes = pack_blocks(Kind.SUPERNODES, _encode_supernodes(skeleton.supernode_of, statistics))
    with stretch(len(rows.items) / max(summary.cost + len(fixes.weights), 1)):
        superedges = encode_rows(_one_group(rows.rows), rows, skeleton.weights, rows.items, skeleton.supernode_count)
    return SummaryBlocks(
        supernodes,
        pack_blocks(Kind.SUPERHYPEREDGES, superedges, last_checksum(supernodes)),
        pack_blocks(Kind.CORRECTIONS, _encode_corrections(summary), _fingerprint(skeleton)),
    )


def decode_skeleton(supernodes: list[bytes], superhyperedges: list[bytes]) -> Skeleton:
    """Return the supernodes and the superhyperedges. Raises `DamagedBlockError`."""
    with stretch(0.1):
        ages = decode_column(unpack_blocks(Kind.SUPERNODES, supernodes, _CodedSupernodes).ages)
    rows = unpack_blocks(Kind.SUPERHYPEREDGES, superhyperedges, CodedRows, last_checksum(supernodes))
    superedges, weights = decode_rows(rows, _one_group(sum(segment.rows for segment in rows.segments)))
    return Skeleton((np.cumsum(ages == 0) - np.maximum(ages, 1)).astype(np.int32), superedges, weights)


def decode_statistics(supernodes: list[bytes], skeleton: Skeleton) -> DegreeStatistics:
    """Return the statistics of the supernodes, which only degrees need. Raises `DamagedBlockError`."""
    coded = unpack_blocks(Kind.SUPERNODES, supernodes, _CodedSupernodes)
    sizes = np.bincount(skeleton.supernode_of)
    degree = _decode_statistic(coded.degree, sizes, sizes)
    return DegreeStatistics(degree, _decode_statistic(coded.hyperdegree, sizes, degree.low.astype(np.int64)))


def decode_hyperedges(corrections: list[bytes], skeleton: Skeleton, nodes: Sequence[str]) -> Reconstruction:
    """Return the hypergraph whose corrections were encoded with this skeleton. Raises `DamagedBlockError`.

    A correction is stored as the hyperedge that it restores, so there is nothing to apply.
    """
    coded = unpack_blocks(Kind.CORRECTIONS, corrections, _CodedCorrections, _fingerprint(skeleton))
    with stretch(0.05):
        uncorrected_weights = decode_column(coded.uncorrected_weights, skeleton.weights)
    counts, uncorrected = skeleton.weights - uncorrected_weights, np.flatnonzero(uncorrected_weights)
    with stretch(0.8):
        edges, weights = decode_rows(
            coded.hyperedges, _groups(skeleton, starts_of(counts)), _nodes_of(skeleton, uncorrected)
        )
    return Reconstruction.of(
        nodes,
        skeleton,
        edges,
        np.concatenate([weights, uncorrected_weights[uncorrected]]),
        np.concatenate([np.repeat(np.arange(len(counts)), counts), uncorrected]).astype(np.int32),
    )


def _encode_supernodes(supernode_of: Int32Array, statistics: DegreeStatistics) -> _CodedSupernodes:
    begun = np.concatenate([[0], np.maximum.accumulate(supernode_of) + 1])[:-1]
    sizes = np.bincount(supernode_of)
    return _CodedSupernodes(
        encode_column(begun - supernode_of),
        _encode_statistic(statistics.degree, sizes, sizes),
        _encode_statistic(statistics.hyperdegree, sizes, statistics.degree.low.astype(np.int64)),
    )


def _encode_statistic(statistic: Statistic, sizes: Int64Array, hints: Int64Array) -> _CodedStatistic:
    low, high, quotient, remainder = statistic.columns(np.flatnonzero(sizes > 1))
    return _CodedStatistic(
        encode_column(statistic.low, hints),
        encode_column(high - low, low),
        encode_column(quotient - low, high - low),
        encode_column(remainder, np.minimum(high - low, sizes[sizes > 1])),
    )


def _decode_statistic(coded: _CodedStatistic, sizes: Int64Array, hints: Int64Array) -> Statistic:
    low, is_merged = decode_column(coded.low, hints), sizes > 1
    high, quotient, remainder = low.copy(), low.copy(), np.zeros_like(low)
    spread = decode_column(coded.high_above_low, low[is_merged])
    high[is_merged] += spread
    quotient[is_merged] += decode_column(coded.quotient_above_low, spread)
    remainder[is_merged] = decode_column(coded.remainder, np.minimum(spread, sizes[is_merged]))
    return Statistic.from_columns(low, high, quotient, remainder)


def _encode_corrections(summary: Summary) -> _CodedCorrections:
    """Encode each correction as the hyperedge that it restores, since those are in canonical order."""
    skeleton, fixes = summary
    with stretch(0.2):
        edges, groups = summary.corrected(), _groups(skeleton, fixes.starts)
        uncorrected_weights = encode_column(skeleton.weights - np.diff(fixes.starts), skeleton.weights)
    rows = encode_rows(groups, edges, fixes.weights, fixes.added.items, len(skeleton.supernode_of))
    return _CodedCorrections(uncorrected_weights, rows)


def _one_group(rows: int) -> Groups:
    return Groups(np.array([0, rows], np.int64), Ragged.from_lists([[]]))


def _groups(skeleton: Skeleton, starts: Int64Array) -> Groups:
    """Group the corrections. The template of a group that has some is the nodes that its superhyperedge stands for."""
    counts = np.diff(starts)
    templates, sizes = _nodes_of(skeleton, np.flatnonzero(counts)), np.zeros_like(counts)
    sizes[counts > 0] = templates.sizes()
    return Groups(starts, Ragged(starts_of(sizes), templates.items))


def _nodes_of(skeleton: Skeleton, superedges: Int64Array) -> Ragged:
    return as_sets(skeleton.superedges.take(superedges).expanded(skeleton.supernodes()), in_place=True)


def _fingerprint(skeleton: Skeleton) -> int:
    checksum = 0
    for values in skeleton.supernode_of, *skeleton.superedges, skeleton.weights:
        checksum = zlib.crc32(np.ascontiguousarray(values, values.dtype.newbyteorder("<")).data, checksum)
    return checksum
