"""Weighted rows of items, cut into segments that are coded side by side: superhyperedges, and corrected hyperedges."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hypersum.engine.model.ragged import Ragged, starts_of
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.threads import parallel_map
from hypersum.storage.codec.columns import Column, decode_column, encode_column
from hypersum.storage.codec.model import Model
from hypersum.storage.codec.range_coder import decoder, encode
from hypersum.storage.codec.row_model import Alphabet, Groups, code_rows

# An item's stored level: 0 if no gap ends at it, this if it is common, else 1 plus the bit length of its count.
_COMMON = 1
_LEVEL_OF_COMMON = 64

# The encoder's own choices, which a decoder need not know.
_SEGMENT_COST = 1 << 19
_SPARE_BITS = 1 << 20
_FEWEST_COMMON = 8


class Segment(NamedTuple):
    """Consecutive rows, coded with a fresh model."""

    rows: int
    items: int
    stream: bytes


class CodedRows(NamedTuple):
    """Each item's level, and the segments in order."""

    levels: Column
    segments: list[Segment]


def encode_rows(groups: Groups, rows: Ragged, weights: Int64Array, unlisted: Int32Array, item_count: int) -> CodedRows:
    """Encode rows that are in canonical order within each group. `unlisted` has their items that templates lack."""
    levels = _choose_levels(rows, unlisted, item_count)
    alphabet = _alphabet(levels)

    def encode_segment(span: tuple[int, int]) -> Segment:
        own_groups, own, own_weights = _groups_within(groups, *span), rows.span(*span), weights[slice(*span)]
        stream = encode(
            lambda coder: code_rows(Model.fresh(coder), alphabet, own_groups, own, own_weights),
            4 * (own.rows + len(own.items)),
        )
        return Segment(own.rows, len(own.items), stream)

    return CodedRows(encode_column(levels), parallel_map(encode_segment, _spans(rows)))


def decode_rows(coded: CodedRows, groups: Groups) -> tuple[Ragged, Int64Array]:
    """Return the rows and their weights."""
    alphabet = _alphabet(decode_column(coded.levels))
    first_rows = starts_of([segment.rows for segment in coded.segments]).tolist()
    first_items = starts_of([segment.items for segment in coded.segments]).tolist()
    rows = Ragged(np.zeros(first_rows[-1] + 1, np.int64), np.zeros(first_items[-1], np.int32))
    weights = np.zeros(rows.rows, np.int64)

    def decode_segment(place: int) -> None:
        first, stop = first_rows[place : place + 2]
        own = Ragged(np.zeros(stop - first + 1, np.int64), rows.items[first_items[place] : first_items[place + 1]])
        model = Model.fresh(decoder(coded.segments[place].stream))
        code_rows(model, alphabet, _groups_within(groups, first, stop), own, weights[first:stop])
        rows.starts[first + 1 : stop + 1] = own.starts[1:] + first_items[place]

    parallel_map(decode_segment, range(len(coded.segments)))
    return rows, weights


def _choose_levels(rows: Ragged, unlisted: Int32Array, item_count: int) -> Int64Array:
    """Grade the items. A common item takes a bit in every row, so time limits how many there can be."""
    counts, frequency = np.bincount(unlisted, minlength=item_count), np.bincount(rows.items, minlength=item_count)
    levels = np.where(counts > 0, _COMMON + np.searchsorted(1 << np.arange(63), counts, side="right"), 0)
    useful = np.flatnonzero(256 * frequency > rows.rows)
    affordable = max(int(np.count_nonzero(16 * frequency > rows.rows)), _SPARE_BITS // max(rows.rows, 1))
    common = useful[np.argsort(-frequency[useful], kind="stable")[:affordable]]
    if len(common) >= _FEWEST_COMMON:
        levels[common] = _COMMON
    return levels


def _alphabet(levels: Int64Array) -> Alphabet:
    is_common = levels == _COMMON
    # Twice the middle of the counts that have this bit length.
    masses = np.where(levels > _COMMON, (3 << levels >> 2) - 1, 0)
    common = np.append(np.flatnonzero(is_common), len(levels)).astype(np.int64)
    return Alphabet(np.where(is_common, _LEVEL_OF_COMMON, levels).astype(np.uint8), starts_of(masses), common)


def _spans(rows: Ragged) -> list[tuple[int, int]]:
    """Cut the rows into parts of equal cost: one, or an even number, so that neither of two cores waits."""
    cost_before = rows.starts + np.arange(rows.rows + 1)
    cost = int(cost_before[-1])
    parts = 1 if 2 * cost <= _SEGMENT_COST else 2 * -(-cost // (2 * _SEGMENT_COST))
    cuts = np.searchsorted(cost_before, [cost * part // parts for part in range(parts + 1)])
    return list(pairwise(np.unique(cuts).tolist()))


def _groups_within(groups: Groups, first: int, stop: int) -> Groups:
    """Return the groups as a segment sees them. A group that is cut starts again."""
    first_group, last_group = (np.searchsorted(groups.starts, [first, stop - 1], side="right") - 1).tolist()
    starts = np.clip(groups.starts[first_group : last_group + 2], first, stop) - first
    return Groups(starts, groups.templates.span(first_group, last_group + 1))
