"""The trivial summary, in which only equal hyperedges merge, in a layout that is quick to write and to read."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.summary import Reconstruction, Skeleton
from hypersum.engine.runtime.threads import parallel_map
from hypersum.storage.codec.frames import Frame, compress_quickly, decompress_frame
from hypersum.storage.codec.framing import Kind, pack_blocks, unpack_blocks

_FRAME_BYTES = 2**22
_SIZE, _ITEM, _WEIGHT = "<i4", "<i4", "<i8"


class _Arrays(NamedTuple):
    nodes: int
    sizes: list[Frame]
    items: list[Frame]
    weights: list[Frame]


def encode_trivial(hypergraph: Hypergraph) -> list[bytes]:
    """Encode the hyperedges as they are.

    >>> decode_trivial(encode_trivial(Hypergraph.from_names(["ab", "bc", "ab"]))).superedges.to_lists()
    [[0, 1], [1, 2]]
    """
    edges = hypergraph.edges
    arrays = _frames(edges.sizes(), _SIZE), _frames(edges.items, _ITEM), _frames(hypergraph.weights, _WEIGHT)
    return pack_blocks(Kind.HYPEREDGES, _Arrays(len(hypergraph.nodes), *arrays))


def decode_trivial(blocks: list[bytes]) -> Skeleton:
    """Return the skeleton in which each node and each hyperedge is alone. Raises `DamagedBlockError`."""
    coded = unpack_blocks(Kind.HYPEREDGES, blocks, _Arrays)
    edges = Ragged.from_sizes(_values(coded.sizes, _SIZE), _values(coded.items, _ITEM))
    weights = _values(coded.weights, _WEIGHT).astype(np.int64, copy=False)
    return Skeleton(np.arange(coded.nodes, dtype=np.int32), edges, weights)


def reconstruct_trivial(skeleton: Skeleton, nodes: Sequence[str]) -> Reconstruction:
    """Return the hypergraph of such a skeleton, which shares its arrays."""
    hypergraph = Hypergraph(nodes, skeleton.superedges, skeleton.weights)
    return Reconstruction(hypergraph, skeleton, np.arange(skeleton.superedges.rows, dtype=np.int32))


def _frames(values: NDArray[Any], layout: str) -> list[Frame]:
    octets = np.ascontiguousarray(values, layout).view(np.uint8)
    return parallel_map(
        lambda start: compress_quickly(octets[start : start + _FRAME_BYTES].tobytes()),
        range(0, len(octets), _FRAME_BYTES),
    )


def _values(frames: list[Frame], layout: str) -> NDArray[Any]:
    ends = np.cumsum([0, *(frame.size for frame in frames)])
    octets = np.empty(ends[-1], np.uint8)

    def decode(place: int) -> None:
        octets[ends[place] : ends[place + 1]] = np.frombuffer(decompress_frame(frames[place]), np.uint8)

    parallel_map(decode, range(len(frames)))
    return octets.view(layout)
