"""Locality-sensitive hashing of clusters into buckets of candidates: the first half of HyDRA's Algorithm 3.

Min-hash is from Broder, "On the Resemblance and Containment of Documents", and random projections from Charikar,
"Similarity Estimation Techniques from Rounding Algorithms".
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import UInt64Array
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.randomness import mix
from hypersum.engine.summarize.hydra.objective import Tiles

Draws = NDArray[np.int16]
"""Uniform random numbers: a row for each cluster of the other side, and a column for each value of a signature."""

Signature = Callable[[Tiles, Draws, UInt64Array], None]
"""Computes one value for each column of draws, and hashes them into each cluster's key."""

_MAX_COLUMNS = 32
"""Longer signatures are made in pieces, so that memory does not grow with their size."""

_NUMBER_BITS = 31


def buckets(tiles: Tiles, signature: Signature, signature_size: int, rng: np.random.Generator) -> Ragged:
    """Hash the clusters into one new table, and return its buckets that hold two or more, each in ascending order."""
    keys = np.zeros(len(tiles.sizes), np.uint64)
    for done in range(0, signature_size, _MAX_COLUMNS):
        shape = len(tiles.other_sizes), min(_MAX_COLUMNS, signature_size - done)
        signature(tiles, rng.integers(-(2**15), 2**15, shape, np.int16), keys)
    # A cluster's number replaces the low bits of its key, so one plain sort fills the buckets.
    entries = np.sort(keys >> _NUMBER_BITS << _NUMBER_BITS | np.arange(len(keys), dtype=np.uint64))
    changes = np.flatnonzero(np.diff(entries >> _NUMBER_BITS)) + 1
    sizes = np.diff(changes, prepend=0, append=len(keys))
    clusters = entries[np.repeat(sizes > 1, sizes)] & (2**_NUMBER_BITS - 1)
    return Ragged.from_sizes(sizes[sizes > 1], clusters)


@kernel
def min_hash(tiles: Tiles, ranks: Draws, keys: UInt64Array) -> None:
    """Sign each cluster with the least rank among its tiles. Two agree about as often as their Jaccard index."""
    least = np.empty(ranks.shape[1], np.int16)
    for cluster in range(len(keys)):
        least[:] = 2**15 - 1
        for tile in range(tiles.starts[cluster], tiles.starts[cluster + 1]):
            other = tiles.others[tile]
            for column in range(len(least)):
                least[column] = min(least[column], ranks[other, column])
        for rank in least:
            keys[cluster] = mix(keys[cluster] ^ np.uint64(rank))


@kernel
def random_projection(tiles: Tiles, normals: Draws, keys: UInt64Array) -> None:
    """Sign each cluster with the side of each hyperplane that its row of densities lies on."""
    dots = np.zeros(normals.shape[1], np.float32)
    for cluster in range(len(keys)):
        for tile in range(tiles.starts[cluster], tiles.starts[cluster + 1]):
            other = tiles.others[tile]
            # The cluster's own size scales its whole row, and so changes no sign.
            density = np.float32(tiles.ones[tile] / tiles.other_sizes[other])
            for column in range(len(dots)):
                dots[column] += density * np.float32(normals[other, column])
        signs = 0
        for column in range(len(dots)):
            signs |= (dots[column] > 0) << column
            dots[column] = 0
        keys[cluster] = mix(keys[cluster] ^ np.uint64(signs))
