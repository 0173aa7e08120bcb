"""Weighted rows of items, cut into segments that are coded side by side: superhyperedges, and corrected hyperedges."""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hypersum.engine.model.ragged import Ragged, starts_of
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.progress import stretch
from hypersum.engine.runtime.shards import Shards, run_shards, shard_work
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
_TRIALS, _TRIED_PART, _WORTHWHILE = 2, 16, 0.975

_NO_ROWS = Ragged.from_lists([])


class Segment(NamedTuple):
    """Consecutive rows, coded with a fresh model."""

    rows: int
    items: int
    stream: bytes


class CodedRows(NamedTuple):
    """Each item's level, and the segments in order."""

    levels: Column
    segments: list[Segment]


class _Unpacked(NamedTuple):
    """The rows of a segment, with their groups."""

    groups: Groups
    rows: Ragged
    weights: Int64Array


class _Packed(NamedTuple):
    groups: Groups
    segment: Segment


def encode_rows(groups: Groups, rows: Ragged, weights: Int64Array, unlisted: Int32Array, item_count: int) -> CodedRows:
    """Encode rows that are in canonical order within each group. `unlisted` has their items that templates lack."""
    whole, spans = _Unpacked(groups, rows, weights), _spans(rows)
    plain, with_common = _choose_levels(rows, unlisted, item_count)
    levels = with_common if len(spans) <= 1 or _repays_its_time(whole, plain, with_common) else plain
    segments = [Segment(0, 0, b"")] * len(spans)
    with stretch(0.9):
        alphabet, take = _alphabet(levels), segments.__setitem__
        run_shards(Shards(encode_segment, alphabet, len(spans), lambda place: _within(whole, *spans[place]), take))
    return CodedRows(encode_column(levels), segments)


def decode_rows(coded: CodedRows, groups: Groups, spare: Ragged = _NO_ROWS) -> tuple[Ragged, Int64Array]:
    """Return the rows, followed by the `spare` ones, and the weights of the former."""
    first_rows = starts_of([segment.rows for segment in coded.segments]).tolist()
    first_items = starts_of([segment.items for segment in coded.segments]).tolist()
    count, filled = first_rows[-1], first_items[-1]
    rows = Ragged(np.zeros(count + spare.rows + 1, np.int64), np.empty(filled + len(spare.items), np.int32))
    rows.starts[count:], rows.items[filled:] = spare.starts + filled, spare.items
    weights = np.zeros(count, np.int64)

    def make(place: int) -> _Packed:
        return _Packed(_groups_within(groups, *first_rows[place : place + 2]), coded.segments[place])

    def take(place: int, decoded: tuple[Ragged, Int64Array]) -> None:
        first, stop = first_rows[place : place + 2]
        own, weights[first:stop] = decoded
        rows.starts[first + 1 : stop + 1] = own.starts[1:] + first_items[place]
        rows.items[first_items[place] : first_items[place + 1]] = own.items

    with stretch(0.05):
        alphabet = _alphabet(decode_column(coded.levels))
    run_shards(Shards(decode_segment, alphabet, len(coded.segments), make, take))
    return rows, weights


@shard_work
def encode_segment(alphabet: Alphabet, part: _Unpacked) -> Segment:
    """Encode some rows with a fresh model."""
    size = part.rows.rows + len(part.rows.items)
    stream = encode(lambda coder: code_rows(Model.fresh(coder), alphabet, *part), 4 * size)
    return Segment(part.rows.rows, len(part.rows.items), stream)


@shard_work
def decode_segment(alphabet: Alphabet, part: _Packed) -> tuple[Ragged, Int64Array]:
    """Return the rows of a segment, and their weights."""
    count, items, stream = part.segment
    rows = Ragged(np.zeros(count + 1, np.int64), np.zeros(items, np.int32))
    weights = np.zeros(count, np.int64)
    code_rows(Model.fresh(decoder(stream)), alphabet, part.groups, rows, weights)
    return rows, weights


def _choose_levels(rows: Ragged, unlisted: Int32Array, item_count: int) -> tuple[Int64Array, Int64Array]:
    """Grade the items, without common ones and with. Each takes a bit in every row, so time limits their number."""
    counts = Ragged(np.array([0, len(unlisted)]), unlisted).item_counts(item_count)
    plain = np.where(counts > 0, _COMMON + np.frexp(counts)[1].astype(np.int64), 0)
    frequency = rows.item_counts(item_count)
    useful = np.flatnonzero(256 * frequency > rows.rows)
    affordable = max(int(np.count_nonzero(16 * frequency > rows.rows)), _SPARE_BITS // max(rows.rows, 1))
    common = useful[np.argsort(-frequency[useful], kind="stable")[:affordable]]
    if len(common) < _FEWEST_COMMON:
        return plain, plain
    with_common = plain.copy()
    with_common[common] = _COMMON
    return plain, with_common


def _repays_its_time(whole: _Unpacked, plain: Int64Array, with_common: Int64Array) -> bool:
    """Say whether common items save enough on a sample. They take three times as long to code and to load."""
    if with_common is plain:
        return False
    # In dense rows their bits are hardly more than the items, and a short sample would underrate the gain.
    if whole.rows.rows * np.count_nonzero(with_common == _COMMON) <= 2 * len(whole.rows.items):
        return True
    cost_before = whole.rows.starts + np.arange(whole.rows.rows + 1)
    middles = (2 * np.arange(_TRIALS) + 1) * cost_before[-1] // (2 * _TRIALS)
    half = min(cost_before[-1] // (2 * _TRIALS * _TRIED_PART), _SEGMENT_COST // 4)
    spans = zip(*(np.searchsorted(cost_before, middles + side).tolist() for side in (-half, half)), strict=True)
    samples = [_within(whole, first, stop) for first, stop in spans if stop > first]

    def size(levels: Int64Array) -> int:
        return sum(len(segment.stream) for segment in parallel_map(partial(encode_segment, _alphabet(levels)), samples))

    return size(with_common) < _WORTHWHILE * size(plain)


def _within(whole: _Unpacked, first: int, stop: int) -> _Unpacked:
    return _Unpacked(_groups_within(whole.groups, first, stop), whole.rows.span(first, stop), whole.weights[first:stop])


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
