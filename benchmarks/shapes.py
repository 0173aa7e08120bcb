"""Generated hypergraphs of any size: an ordinary one, and the shapes that make careless algorithms quadratic."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from hypersum.engine.model.ragged import Ragged

_ROWS_AT_ONCE = 100_000


def communities(incidences: int) -> Ragged:
    """Return hyperedges of 2 to 6 nodes, each within a community of 200 but for strays. Popularity is skewed."""
    rng, width = np.random.default_rng(0), 200
    sizes, count = rng.integers(2, 7, incidences // 4), max(incidences // (10 * width), 1)
    community = np.repeat(rng.integers(count, size=len(sizes)), sizes)
    strays = rng.random(len(community)) < 0.1
    community[strays] = rng.integers(count, size=np.count_nonzero(strays))
    nodes = community * width + (width * rng.random(len(community)) ** 3).astype(np.int64)
    # Shuffled ids give no hint of the communities.
    return Ragged.from_sizes(sizes, rng.permutation(count * width)[nodes])


def hubs(nodes: int) -> Ragged:
    """Return a hyperedge for each node, with one of three hubs and a random other node."""
    each = np.arange(nodes)
    triples = np.column_stack([nodes + each % 3, each, np.random.default_rng(0).integers(nodes, size=nodes)])
    return Ragged.from_sizes(np.full(nodes, 3), triples.ravel())


def huge_hyperedge(nodes: int) -> Ragged:
    """Return one hyperedge of all the nodes, and as many random pairs, which keep the nodes from being alike."""
    pairs = np.random.default_rng(0).integers(nodes, size=2 * nodes)
    return Ragged.from_sizes([nodes] + [2] * nodes, np.concatenate([np.arange(nodes), pairs]))


def path(nodes: int) -> Ragged:
    """Return the pairs of consecutive nodes."""
    return Ragged.from_sizes(np.full(nodes - 1, 2), np.repeat(np.arange(nodes), 2)[1:-1])


SHAPES: dict[str, tuple[Callable[[int], Ragged], int]] = {
    "communities": (communities, 20_000_000),
    "hubs": (hubs, 100_000),
    "huge-hyperedge": (huge_hyperedge, 100_000),
    "path": (path, 100_000),
}
"""Each generator, with its full size."""


def write_lines(edges: Ragged, target: Path) -> None:
    """Write one hyperedge a line."""
    with target.open("w") as file:
        for first in range(0, edges.rows, _ROWS_AT_ONCE):
            rows = edges.span(first, first + _ROWS_AT_ONCE).to_lists()
            file.writelines(",".join(map(str, row)) + "\n" for row in rows)
