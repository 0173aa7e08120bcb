"""Generated hypergraphs of any size: an ordinary one, and the shapes that make careless algorithms quadratic."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from hypersum.engine.model.canonical import as_sets
from hypersum.engine.model.partitions import close_gaps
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


def words(incidences: int) -> Ragged:
    """Return articles as sets of words: half are tiny, a few have 18,000, and most words are rare.

    Words follow Zipf's law, with a steeper tail. A third of an article's words are typical of its topic.
    """
    rng, articles = np.random.default_rng(0), max(incidences // 47, 1)
    lengths = np.where(rng.random(articles) < 0.5, rng.integers(2, 8, articles), rng.lognormal(3.85, 1.3, articles))
    lengths[rng.integers(articles, size=1 + articles // 100_000)] = min(34_000, articles)
    lengths = np.clip(lengths, 1, 34_000).astype(np.int64)
    topics, parts = (rng.random(articles) ** 2 * (1 + articles // 200)).astype(np.int64), []
    for first in range(0, articles, _ROWS_AT_ONCE):
        sizes = lengths[first : first + _ROWS_AT_ONCE]
        draws = rng.random(sizes.sum())
        head, tail = 10_000 ** (draws / 0.72), 10_000 * ((1 - draws) / 0.28) ** -1.75
        ranks = np.minimum(np.where(draws < 0.72, head, tail), 2**29).astype(np.int64)
        is_topical = (rng.random(len(ranks)) < 1 / 3) & (ranks < 10_000)
        own = (np.repeat(topics[first : first + _ROWS_AT_ONCE], sizes) * 7919 + ranks * 104_729) % (10 * articles) + 100
        parts.append(as_sets(Ragged.from_sizes(sizes, np.where(is_topical, own, ranks))))
    edges = Ragged.concatenate(parts)
    ranks, used = close_gaps(edges.items)
    return Ragged(edges.starts, rng.permutation(len(used)).astype(np.int32)[ranks])


def tags(incidences: int) -> Ragged:
    """Return many small hyperedges over 3,000 nodes, of which a few are hubs. Each has the tags of one topic."""
    rng, nodes = np.random.default_rng(0), 3000
    sizes = rng.integers(1, 6, incidences // 3)
    ranks = (nodes ** rng.random(sizes.sum())).astype(np.int64) - 1
    topics = np.repeat((300 ** rng.random(len(sizes))).astype(np.int64), sizes)
    own = (topics * 271 + (60 ** rng.random(len(ranks))).astype(np.int64) * 37) % nodes
    return Ragged.from_sizes(sizes, np.where(rng.random(len(ranks)) < 0.5, ranks, own))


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
    "words": (words, 20_000_000),
    "tags": (tags, 600_000),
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
