"""Cut the rows of one side into shards, so that rows which could share a cluster mostly share a shard."""

import numpy as np

from hypersum.engine.model.ragged import Ragged, starts_of
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.progress import tick

SHARD_SIZE = 2**18
"""The rows of a shard, plus their entries. Its search then stays in the processor's cache, and takes some 30 MB."""
_WHOLE_CLUSTER = 8
"""A cluster is kept together unless it exceeds 1/8 of a shard. Such a cluster holds the rows that fit nowhere."""


def ranks_by(values: Int64Array) -> Int32Array:
    """Return each value's rank in descending order. Equal values stay in their order."""
    ranks = np.empty(len(values), np.int32)
    ranks[np.argsort(-values, kind="stable")] = np.arange(len(values), dtype=np.int32)
    return ranks


def places_by_leaders(rows: Ragged, rank: Int32Array) -> Int32Array:
    """Return each row's place when rows are sorted by their item of least rank, then by the next, and so on.

    >>> places_by_leaders(Ragged.from_lists([[0, 1], [1, 2], [0]]), np.array([1, 2, 0], np.int32)).tolist()
    [1, 0, 2]
    """
    keys, bits = np.empty(rows.rows, np.int64), len(rank).bit_length()
    _pack_leaders(rows, rank, bits, np.empty(63 // bits, np.int64), keys)
    tick()
    return ranks_by(-keys)


def cut(places: Int32Array, cluster_of: Int32Array, sizes: Int64Array) -> list[Int32Array]:
    """Return the rows of each shard, in the order of their places. A cluster stands at its first row's place."""
    first = np.full(int(cluster_of.max()) + 1, len(places), np.int32)
    np.minimum.at(first, cluster_of, places)
    stays_whole = np.bincount(cluster_of, sizes) <= SHARD_SIZE // _WHOLE_CLUSTER
    order = Ragged.grouping(np.where(stays_whole[cluster_of], first[cluster_of], places), len(places)).items
    before = starts_of(sizes[order])
    count = -(-int(before[-1]) // SHARD_SIZE)
    if count > 1:
        count += count % 2  # An even count, so that neither of two cores waits.
    cuts = np.unique(np.searchsorted(before, before[-1] * np.arange(1, count) // count))
    return [rows for rows in np.split(order, cuts) if len(rows)]


@kernel
def _pack_leaders(rows: Ragged, rank: Int32Array, bits: int, least: Int64Array, keys: Int64Array) -> None:
    for row in range(len(keys)):
        least[:] = (1 << bits) - 1
        for position in range(rows.starts[row], rows.starts[row + 1]):
            value = np.int64(rank[rows.items[position]])
            for place in range(len(least)):
                least[place], value = min(least[place], value), max(least[place], value)
        keys[row] = 0
        for value in least:
            keys[row] = keys[row] << bits | value
