"""Compare a skeleton's distances with the hypergraph's, from many sources at once.

A *lane* is one search. It starts from one node in every component, so a thousand small components cost no more
than one large one.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import BoolArray, Float64Array, Int8Array, Int32Array, UInt64Array
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.threads import parallel_map
from hypersum.engine.summarize.compact.clustering import Clustering
from hypersum.engine.traversal.bfs import bfs
from hypersum.engine.traversal.incidence_index import IncidenceIndex
from hypersum.engine.traversal.indexed import IndexedHypergraph
from hypersum.engine.traversal.multi_source_bfs import LANES, write_levels
from hypersum.engine.traversal.union_find import component_labels

_LOST = 2
"""The hops that a pair counts as too long while the skeleton does not connect it."""
_MAX_EXCESS = 60
_MAX_HOPS = 2**15 - 1

Hops = NDArray[np.unsignedinteger]
"""A row for each class or supernode, and a column for each lane. The type's greatest value means no path."""


class TooDeepError(Exception):
    """A path has more hops than a table can hold."""


class SkeletonShape(NamedTuple):
    """The parts of a skeleton on which approximate distances depend."""

    supernode_of: Int32Array
    """For each class of twins."""
    templates: Ragged
    widths: Int32Array
    """The number of nodes in each supernode."""

    @classmethod
    def of(cls, clustering: Clustering) -> "SkeletonShape":
        """Return the shape of a clustering."""
        return cls(clustering.node_cluster, clustering.templates(), clustering.classes.widths(clustering.node_cluster))

    def incidence(self) -> IncidenceIndex:
        """Index the superhyperedges."""
        return IncidenceIndex.of(self.templates, len(self.widths))

    def components(self) -> tuple[Int32Array, BoolArray]:
        """Return the least supernode in the component of each, and whether it is *loose*.

        A loose supernode has several nodes, and no superhyperedge to connect them.
        """
        is_loose = (self.widths > 1) & (self.templates.item_counts(len(self.widths)) == 0)
        return component_labels(self.templates, len(self.widths)), is_loose


@dataclass
class SourceSample:
    """Lanes to search from."""

    sources: Ragged
    shares: Float64Array
    """For each class, the part of all connected pairs that one of its lanes stands for."""
    distances: Hops | None = None
    """The true distances, once they have been needed."""


class Errors(NamedTuple):
    """The errors in a sample. `by_class` and `by_lane` each sum to its estimate of the mean absolute error."""

    by_class: Float64Array
    by_lane: Float64Array
    short: float
    """The part of the mean that comes from paths that are too short."""
    worst: int
    rough: Hops
    """The skeleton's distances."""


class DistanceSampler:
    """The components of a hypergraph, and searches in it. The index is over its classes of twins."""

    def __init__(self, indexed: IndexedHypergraph) -> None:
        self.incidence, self.component_of = indexed.incidence, indexed.component_of
        self.classes, self.sizes = self.incidence.nodes, self.incidence.sizes
        groups = Ragged.grouping(self.component_of[indexed.supernode_of], self.classes)
        self._components = groups.take(np.flatnonzero(groups.sizes() > 1)).relabel(indexed.supernode_of)
        self.reach = groups.sizes()[self.component_of]
        """The number of nodes in the component of each class."""
        self._pairs = max(1, int((self.reach - 1) @ self.sizes))
        self.largest = int(self.reach.max())
        """The number of nodes in the largest component: so many lanes cover every pair."""

    @cached_property
    def depth(self) -> int:
        """The most hops from the first node of a component: at least half of the longest distance."""
        firsts = self.enumerate_sources(0, 1).sources.items
        return int(bfs(self.incidence, firsts, self.classes, NEVER_CANCELLED)[1].max(initial=0))

    @cached_property
    def all_sources(self) -> SourceSample:
        """The sample that covers every pair."""
        # Spare lanes have no source. They let the loops over lanes run on whole vector registers.
        return self.enumerate_sources(0, -(-self.largest // 32) * 32)

    def enumerate_sources(self, first: int, lanes: int) -> SourceSample:
        """Start lane `i` from node `first + i` of each component that has so many."""
        components = self._components
        places = components.starts[:-1] + np.arange(first, first + lanes)[:, None]
        exists = places < components.starts[1:]
        sources = Ragged.from_sizes(exists.sum(axis=1), components.items[places[exists]])
        return SourceSample(sources, self.sizes / self._pairs)

    def sample(self, lanes: int, rng: np.random.Generator) -> SourceSample:
        """Start each lane from a node drawn uniformly and independently from each component."""
        components = self._components
        firsts, sizes = components.starts[:-1], components.sizes()
        drawn = [components.items[firsts + rng.integers(sizes)] for _ in range(lanes)]
        sources = Ragged.from_sizes(np.full(lanes, components.rows), np.concatenate(drawn))
        return SourceSample(sources, self.sizes * self.reach / (self._pairs * lanes))

    def distances(self, sample: SourceSample) -> Hops:
        """Return the true distances of a sample."""
        if sample.distances is None:
            sample.distances = _distances(self.incidence, sample.sources)
        return sample.distances

    def sketches(self, sample: SourceSample) -> UInt64Array:
        """Return a word for each class. Two nearby ones differ in a bit for each hop between their distances."""
        sketches = np.zeros(self.classes, np.uint64)
        _sketch(self.distances(sample), sketches)
        return sketches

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
        searches = [lambda: _distances(skeleton, sample.sources.relabel(supernode_of))]
        if sample.distances is None:
            searches.append(lambda: self.distances(sample))
        rough = parallel_map(lambda search: search(), searches)[0]
        by_class, by_lane = np.empty(self.classes), np.zeros(sample.sources.rows)
        short, worst = _compare(
            *_in_common_type(self.distances(sample), rough), supernode_of, sample.shares, by_class, by_lane
        )
        return Errors(by_class, by_lane, short, worst, rough)

    def excess(self, sample: SourceSample, supernode_of: Int32Array, errors: Errors) -> Int8Array:
        """Return the skeleton's distances less the true ones, clipped."""
        true = self.distances(sample)
        excess = np.empty(true.shape, np.int8)
        _subtract(*_in_common_type(true, errors.rough), supernode_of, excess)
        return excess


def _distances(incidence: IncidenceIndex, sources: Ragged) -> Hops:
    """Take a byte for each distance, unless one turns out to be too long for that."""
    for kind in np.uint8, np.uint16:
        no_path = np.iinfo(kind).max
        table, last = np.full((incidence.nodes, sources.rows), no_path, kind), min(no_path - 1, _MAX_HOPS)
        batches = (
            (sources.span(first, first + LANES), table.reshape(-1)[first:]) for first in range(0, sources.rows, LANES)
        )
        if all(write_levels(incidence, *batch, (1, sources.rows), last, NEVER_CANCELLED) < last for batch in batches):
            return table
    raise TooDeepError


def _in_common_type(true: Hops, rough: Hops) -> tuple[Hops, Hops, int]:
    """Return two tables in one type, and the value that means no path."""
    if true.dtype != rough.dtype:
        true, rough = (np.where(t == np.iinfo(t.dtype).max, np.uint16(2**16 - 1), t) for t in (true, rough))
    return true, rough, int(np.iinfo(true.dtype).max)


@kernel
def _error(hops: int, guess: int, no_path: int) -> np.int16:
    # Two nodes of one supernode are a hop apart.
    error = np.int16(max(np.int16(guess), np.int16(1)) - np.int16(hops)) if guess != no_path else np.int16(_LOST)
    return error if (hops != 0) & (hops != no_path) else np.int16(0)


@kernel
def _compare(
    true: Hops,
    rough: Hops,
    no_path: int,
    supernode_of: Int32Array,
    shares: Float64Array,
    by_class: Float64Array,
    by_lane: Float64Array,
) -> tuple[float, int]:
    short, worst = 0.0, np.int16(0)
    for row, supernode in enumerate(supernode_of):
        total, signed, share = np.int32(0), np.int32(0), shares[row]
        for lane in range(len(by_lane)):
            error = _error(true[row, lane], rough[supernode, lane], no_path)
            total, signed, worst = (
                np.int32(total + abs(error)),
                np.int32(signed + error),
                max(worst, np.int16(abs(error))),
            )
            by_lane[lane] += abs(error) * share
        by_class[row] = total * share
        short += (total - signed) / 2 * share
    return short, int(worst)


@kernel
def _subtract(true: Hops, rough: Hops, no_path: int, supernode_of: Int32Array, excess: Int8Array) -> None:
    for row, supernode in enumerate(supernode_of):
        for lane in range(excess.shape[1]):
            error = _error(true[row, lane], rough[supernode, lane], no_path)
            excess[row, lane] = max(np.int16(-_MAX_EXCESS), min(error, np.int16(_MAX_EXCESS)))


@kernel
def _sketch(true: Hops, sketches: UInt64Array) -> None:
    """Write each of 32 distances, modulo 4, in a Gray code."""
    for row in range(len(sketches)):
        word = np.uint64(0)
        for lane in range(32):
            hops = max(true[row, lane], 1)
            word |= np.uint64(hops & 2 | hops + 1 >> 1 & 1) << np.uint64(2 * lane)
        sketches[row] = word
