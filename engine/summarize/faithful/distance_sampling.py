"""Compare a skeleton's distances with the hypergraph's, from many sources at once.

A *lane* is one search. It starts from one node in every component, so a thousand small components cost no more
than one large one.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import BoolArray, Float64Array, Int8Array, Int16Array, Int32Array, UInt64Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.threads import parallel_map
from hypersum.engine.traversal.incidence_index import IncidenceIndex
from hypersum.engine.traversal.indexed import IndexedHypergraph
from hypersum.engine.traversal.multi_source_bfs import LANES, record_levels
from hypersum.engine.traversal.union_find import component_labels

_LOST = 2
"""The hops that a pair counts as too long while the skeleton does not connect it."""
_MAX_EXCESS = 60
_MAX_HOPS = 2**15 - 1


class TooDeepError(Exception):
    """A path has more hops than a table can hold."""


class SkeletonShape(NamedTuple):
    """All that approximate distances depend on."""

    supernode_of: Int32Array
    templates: Ragged

    def incidence(self) -> IncidenceIndex:
        """Index the superhyperedges."""
        return IncidenceIndex.of(self.templates, int(self.supernode_of.max()) + 1)

    def components(self) -> tuple[Int32Array, BoolArray]:
        """Return the least supernode in the component of each, and whether it is *loose*.

        A loose supernode has several nodes, and no superhyperedge to connect them.
        """
        sizes = np.bincount(self.supernode_of)
        is_loose = (sizes > 1) & (np.bincount(self.templates.items, minlength=len(sizes)) == 0)
        return component_labels(self.templates, len(sizes)), is_loose


class SourceSample(NamedTuple):
    """Lanes to search from."""

    sources: Ragged
    shares: Float64Array
    """For each node, the part of all connected pairs that one of its lanes stands for."""
    distances: Int16Array | None = None
    """The true distances, if they are kept for further use: a row for each node and a column for each lane."""


class Errors(NamedTuple):
    """What a sample found. `by_node` and `by_lane` each sum to its estimate of the mean absolute error."""

    by_node: Float64Array
    by_lane: Float64Array
    short: float
    """The part of the mean that comes from paths that are too short."""
    levels: Int8Array
    """The true distances, modulo 256."""
    excess: Int8Array
    """The skeleton's distances less the true ones, clipped."""
    rough: Int16Array
    """The skeleton's distances, with a row for each supernode."""


class DistanceSampler:
    """The components of a hypergraph, and searches in it."""

    def __init__(self, indexed: IndexedHypergraph) -> None:
        self.incidence, self.component_of = indexed.incidence, indexed.component_of
        self.nodes = self.incidence.nodes
        groups = Ragged.grouping(self.component_of, self.nodes)
        self._components = groups.take(np.flatnonzero(groups.sizes() > 1))
        self.reach = groups.sizes()[self.component_of]
        """The size of the component of each node."""
        self._pairs = max(1, int((self.reach - 1).sum()))
        self.largest = int(self.reach.max())
        """The number of nodes in the largest component: so many lanes cover every pair."""

    @cached_property
    def depth(self) -> int:
        """The most hops from the first node of a component: at least half of the longest distance."""
        return int(_distances(self.incidence, self.enumerate_sources(0, 1).sources).max())

    @cached_property
    def all_sources(self) -> SourceSample:
        """The sample that covers every pair."""
        # Spare lanes have no source. They let the loops over lanes run on whole vector registers.
        sample = self.enumerate_sources(0, -(-self.largest // 32) * 32)
        return sample._replace(distances=_distances(self.incidence, sample.sources))

    def enumerate_sources(self, first: int, lanes: int) -> SourceSample:
        """Start lane `i` from node `first + i` of each component that has so many."""
        components = self._components
        places = components.starts[:-1] + np.arange(first, first + lanes)[:, None]
        exists = places < components.starts[1:]
        sources = Ragged.from_sizes(exists.sum(axis=1), components.items[places[exists]])
        return SourceSample(sources, np.full(self.nodes, 1 / self._pairs))

    def sample(self, lanes: int, rng: np.random.Generator) -> SourceSample:
        """Start each lane from a node drawn uniformly and independently from each component."""
        components = self._components
        places = components.starts[:-1] + rng.integers(components.sizes(), size=(lanes, components.rows))
        sources = Ragged.from_sizes(np.full(lanes, components.rows), components.items[places.ravel()])
        return SourceSample(sources, self.reach / (self._pairs * lanes))

    def sketches(self, rng: np.random.Generator) -> UInt64Array:
        """Return a word for each node. Two nearby nodes' words differ in a bit for each hop between their distances."""
        levels = np.maximum(_distances(self.incidence, self.sample(32, rng).sources), 1).astype(np.uint8)
        gray_code = np.concatenate([levels & 2, (levels + 1) & 2], axis=1)
        return np.packbits(gray_code, axis=1).view("<u8").astype(np.uint64).ravel()

    def is_whole(self, shape: SkeletonShape) -> bool:
        """Say whether a skeleton has exactly the hypergraph's components, and no loose supernode."""
        labels, is_loose = shape.components()
        label_of = labels[shape.supernode_of]
        component = np.empty(len(labels), np.int32)
        component[label_of] = self.component_of
        is_split = (label_of != label_of[self.component_of]).any() or is_loose.any()
        return not is_split and np.array_equal(component[label_of], self.component_of)

    def compare(self, sample: SourceSample, supernode_of: Int32Array, skeleton: IncidenceIndex) -> Errors:
        """Measure a skeleton on the lanes of a sample. No supernode or superhyperedge may span two components."""
        searches = [(skeleton, sample.sources.relabel(supernode_of))]
        if sample.distances is None:
            searches.append((self.incidence, sample.sources))
        tables = parallel_map(lambda search: _distances(*search), searches)
        rough, true = tables[0], tables[1] if sample.distances is None else sample.distances
        levels, excess = np.empty((2, *true.shape), np.int8)
        by_node, by_lane = np.empty(self.nodes), np.zeros(sample.sources.rows)
        short = _compare(true, rough, supernode_of, sample.shares, by_node, by_lane, levels, excess)
        return Errors(by_node, by_lane, short, levels, excess, rough)


def _distances(incidence: IncidenceIndex, sources: Ragged) -> Int16Array:
    table = np.full((incidence.nodes, sources.rows), -1, np.int16)
    for first in range(0, sources.rows, LANES):
        lanes = sources.span(first, first + LANES)
        if (
            record_levels(incidence, lanes, table.reshape(-1)[first:], (1, sources.rows), _MAX_HOPS, NEVER_CANCELLED)
            == _MAX_HOPS
        ):
            raise TooDeepError
    return table


@kernel
def _compare(
    true: Int16Array,
    rough: Int16Array,
    supernode_of: Int32Array,
    shares: Float64Array,
    by_node: Float64Array,
    by_lane: Float64Array,
    levels: Int8Array,
    excess: Int8Array,
) -> float:
    short = 0.0
    for node, supernode in enumerate(supernode_of):
        total, signed, share = np.int32(0), np.int32(0), shares[node]
        for lane in range(len(by_lane)):
            hops, guess = true[node, lane], rough[supernode, lane]
            # Two nodes of one supernode are a hop apart.
            error = np.int16(max(guess, np.int16(1)) - hops) if guess >= 0 else np.int16(_LOST)
            error = error if hops > 0 else np.int16(0)
            total, signed = np.int32(total + abs(error)), np.int32(signed + error)
            by_lane[lane] += abs(error) * share
            levels[node, lane], excess[node, lane] = hops, max(-_MAX_EXCESS, min(int(error), _MAX_EXCESS))
        by_node[node] = total * share
        short += (total - signed) / 2 * share
    return short
