"""For each row, the few clusters that are worth pricing exactly.

An inverted index lists, for each column, the clusters that would gain from one more row there. A row reads a bounded
window of each of its columns' lists, so a hub costs no more than any other column.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypersum.engine.runtime.arrays import Float64Array, Int32Array, Int64Array, StructArray, UInt64Array
from hypersum.engine.runtime.intrinsics import count_bits, prefetch
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.randomness import mix
from hypersum.engine.runtime.threads import parallel_map
from hypersum.engine.summarize.compact.tiles import Integer, Rows, Tiles

POSTING = np.dtype([("live", "u8"), ("firm", "u8"), ("cluster", "i4"), ("vote", "f4")], align=True)
NO_CLUSTER = -1
_SHORT_ROW = 8
"""A row of so few columns is well described by a signature of 64 bits."""
_SHORT_REACH = (32, 8)
"""The postings that a short row reads in each of a column's two lists. A superhyperedge inside it is in a first one."""
_SHORT_SLACK = 2
"""A cluster whose signature matches this much worse than the best one's is not worth pricing."""
_POSTINGS_PER_SWEEP = 16_000_000
_ROWS_PER_TASK = 16_384
_LEAST_VOTE = np.float32(2.0**-10)
_MAX_SCORE = 2**22
_NO_KEY = -(2**63 - 1)

_Best = tuple[Integer, Integer, Integer, Integer]
"""Keys in descending order. From its high bits down, a key has a score, a random tie-break and a cluster."""


class _Tally(NamedTuple):
    votes: NDArray[np.float32]
    """All zeros between rows."""
    voted: Int32Array


class _Index(NamedTuple):
    """List 2p has the clusters whose rarest live column is p, and list 2p + 1 the others in which p is live.

    A tile is *live* if one more full row would leave it with a gain, and *firm* if it has one already. Each posting
    has the signatures of its cluster's live and firm columns, and the vote that a row in this column casts for it.
    """

    starts: Int64Array
    postings: StructArray
    bits: UInt64Array
    """The bit of each column in a signature."""
    losses: Float64Array
    """The gain that each cluster loses by taking a row that is in none of its columns."""


def find_candidates(rows: Rows, counted: Tiles, movers: Int32Array, salt: int) -> Int32Array:
    """Return four clusters for each mover, best first. Where there are fewer, the rest are `NO_CLUSTER`."""
    columns = len(rows.widths)
    reach = min(max(_POSTINGS_PER_SWEEP // (1 + len(rows.columns)), 32), 256)
    bits = np.uint64(1) << np.random.default_rng(salt).integers(64, size=columns, dtype=np.uint64)
    postings = np.empty(counted.clusters["stop"][: counted.total].max(initial=0), POSTING)
    index = _Index(np.zeros(2 * columns + 1, np.int64), postings, bits, np.zeros(counted.total))
    _fill_index(counted, np.zeros(columns, np.int32), np.empty(counted.total, np.int32), index)
    lists = np.empty((len(movers), 4), np.int32)

    def work(span: slice) -> None:
        tally = _Tally(np.zeros(counted.total, np.float32), np.empty(counted.total + 1, np.int32))
        _find_candidates(rows, counted.cluster_of, index, movers[span], reach, salt, tally, lists[span])

    step = max(_ROWS_PER_TASK, len(movers) // 16)
    parallel_map(work, [slice(first, first + step) for first in range(0, len(movers), step)])
    return lists


@kernel
def _fill_index(counted: Tiles, frequency: Int32Array, rarest: Int32Array, index: _Index) -> None:
    tiles, tile_cost = counted.tiles, counted.tile_cost
    for place in range(len(index.postings)):
        frequency[tiles[place]["column"]] += tiles[place]["surplus"] + tiles[place]["width"] > tile_cost
    for number in range(counted.total):
        cluster, lead = counted.clusters[number], -1
        for place in range(cluster["start"], cluster["stop"]):
            column = tiles[place]["column"]
            if tiles[place]["surplus"] + tiles[place]["width"] > tile_cost:
                index.starts[2 * column + 1] += 1
                if lead < 0 or frequency[column] < frequency[lead]:
                    lead = column
        rarest[number] = lead
        if lead >= 0:
            index.starts[2 * lead] += 1
            index.starts[2 * lead + 1] -= 1
    for which in range(1, len(index.starts)):
        index.starts[which] += index.starts[which - 1]

    # Each entry now marks the end of its list. Filling backwards leaves it at the start, and the clusters ascending.
    for number in range(counted.total - 1, -1, -1):
        cluster, live, firm = counted.clusters[number], np.uint64(0), np.uint64(0)
        floor = -np.inf if number < counted.pinned else 0.0
        for place in range(cluster["start"], cluster["stop"]):
            gain, width = tiles[place]["surplus"] - tile_cost, tiles[place]["width"]
            index.losses[number] += max(floor, gain) - max(floor, gain - width)
            if gain + width > 0:
                live |= index.bits[tiles[place]["column"]]
            if gain - floor >= 0.75:
                firm |= index.bits[tiles[place]["column"]]
        for place in range(cluster["start"], cluster["stop"]):
            column, gain, width = tiles[place]["column"], tiles[place]["surplus"] - tile_cost, tiles[place]["width"]
            if gain + width > 0:
                which = 2 * column + (column != rarest[number])
                index.starts[which] -= 1
                posting = index.postings[index.starts[which]]
                posting["live"], posting["firm"], posting["cluster"] = live, firm, number
                posting["vote"] = min(0.0, gain - width - floor)


@kernel
def _window(postings: StructArray, start: int, stop: int, pivot: Integer, reach: int) -> int:
    """Return where the `reach` postings around the pivot cluster start, so that a row's windows overlap."""
    low, span = start, stop - start
    while span > 4:
        span = (span + 1) // 2
        low += span * (postings[min(low + span, stop - 1)]["cluster"] < pivot)
    return max(start, min(low + 2 - reach // 2, stop - reach))


@kernel
def _offer(best: _Best, score: Integer, cluster: Integer, scramble: Integer) -> _Best:
    """Keep the highest keys, each once. There is no branch, as the processor could not predict one."""
    first, second, third, fourth = best
    key = (score << 40) + ((cluster * scramble >> 8 & 0xFF) << 32) + cluster
    key = _NO_KEY if (key == first) | (key == second) | (key == third) else key
    return max(first, key), max(second, min(first, key)), max(third, min(second, key)), max(fourth, min(third, key))


@kernel
def _find_candidates(
    rows: Rows,
    cluster_of: Int32Array,
    index: _Index,
    movers: Int32Array,
    reach: int,
    salt: int,
    tally: _Tally,
    lists: Int32Array,
) -> None:
    """Rank by signatures for a short row, and by the sum of its columns' votes for a long one."""
    postings, (votes, voted) = index.postings, tally
    for mover, row in enumerate(movers):
        far, near = movers[min(mover + 4, len(movers) - 1)], movers[min(mover + 2, len(movers) - 1)]
        for position in range(rows.starts[far], min(rows.starts[far + 1], rows.starts[far] + _SHORT_ROW)):
            prefetch(index.starts, 2 * rows.columns[position])
            prefetch(index.bits, rows.columns[position])
            prefetch(rows.widths, rows.columns[position])
        for position in range(rows.starts[near], min(rows.starts[near + 1], rows.starts[near] + _SHORT_ROW)):
            for ahead in range(0, 8, 2):
                prefetch(postings, index.starts[2 * rows.columns[position]] + ahead)

        start, stop, own, draw = rows.starts[row], rows.starts[row + 1], cluster_of[row], mix(salt + row)
        scramble, offset = np.int64(draw >> np.uint64(44)) | 1, np.int64(draw >> np.uint64(8) & np.uint64(0xFFFFFF))
        # Rows come in canonical order, so clusters with numbers close to the row's own tend to be like it.
        is_local = draw & np.uint64(1) == 1
        pivot = np.int64(own) if is_local else offset * len(votes) >> 24
        is_short, signature, seen = stop - start <= _SHORT_ROW, np.uint64(0), 0
        nothing = np.int64(_NO_KEY)
        best: _Best = nothing, nothing, nothing, nothing
        for position in range(start, stop if is_short else start):
            signature |= index.bits[rows.columns[position]]
        for position in range(start, stop):
            column, ones = rows.columns[position], rows.ones[position]
            if is_short and 2 * ones <= np.int64(rows.widths[column]) * rows.sizes[row]:
                continue
            for which in range(2 * column, 2 * column + 2):
                first, end = index.starts[which], index.starts[which + 1]
                quota = _SHORT_REACH[which & 1] if is_short else reach
                if end - first > quota:
                    if is_short and not is_local:
                        first += offset * (end - first - quota + 1) >> 24
                    else:
                        first = _window(postings, first, end, pivot, quota)
                    end = first + quota
                if is_short:
                    for place in range(np.uint64(first), np.uint64(end)):
                        posting = postings[place]
                        match = count_bits(posting["live"] & signature) - count_bits(posting["firm"] & ~signature)
                        match = -_MAX_SCORE if posting["cluster"] == own else match
                        best = _offer(best, match, np.int64(posting["cluster"]), scramble)
                else:
                    share = np.float32(2.0 * ones / rows.sizes[row])
                    for place in range(np.uint64(first), np.uint64(end)):
                        cluster = np.uint32(postings[place]["cluster"])
                        voted[np.uint64(seen)] = cluster
                        seen += votes[cluster] == 0
                        votes[cluster] += max(_LEAST_VOTE, share + postings[place]["vote"])
        for place in range(seen):
            candidate = np.int64(voted[place])
            score = np.int64(min(max(4 * (votes[candidate] - index.losses[candidate]), 1 - _MAX_SCORE), _MAX_SCORE))
            best = _offer(best, -_MAX_SCORE if candidate == own else score, candidate, scramble)
            votes[candidate] = 0
        least = (best[0] >> 40) - _SHORT_SLACK if is_short else -_MAX_SCORE
        for place, key in enumerate(best):
            lists[mover, place] = key & 0x7FFFFFFF if key >> 40 > max(least, -_MAX_SCORE) else NO_CLUSTER
