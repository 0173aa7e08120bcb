"""Compare a skeleton's distances with the hypergraph's, from many sources at once.

A *lane* is one search. It starts from one node in every component, so a thousand small components cost no more
than one large one.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypersum.engine.hypergraph import Hypergraph
from hypersum.engine.kernel import Bools, Floats, Ints, Words, kernel
from hypersum.engine.queries.incidence import Incidence, component_labels
from hypersum.engine.queries.stop import NEVER
from hypersum.engine.queries.waves import LANES, record_levels
from hypersum.engine.ragged import Ragged
from hypersum.engine.threads import parallel_map

Octets = NDArray[np.int8]
Hops = NDArray[np.int16]

_LOST = 2
"""The hops that a pair counts as too long while the skeleton does not connect it."""
_MAX_EXCESS = 60
_MAX_HOPS = 2**15 - 1


class TooDeepError(Exception):
    """A path has more hops than a table can hold."""


class Outline(NamedTuple):
    """All that approximate distances depend on."""

    supernode_of: Ints
    templates: Ragged

    def incidence(self) -> Incidence:
        """Index the superhyperedges."""
        return Incidence.of(self.templates, int(self.supernode_of.max()) + 1)

    def components(self) -> tuple[Ints, Bools]:
        """Return the least supernode in the component of each, and whether it is *loose*.

        A loose supernode has several nodes, and no superhyperedge to connect them.
        """
        sizes = np.bincount(self.supernode_of)
        is_loose = (sizes > 1) & (np.bincount(self.templates.items, minlength=len(sizes)) == 0)
        return component_labels(self.templates, len(sizes)), is_loose


class Probe(NamedTuple):
    """Lanes to search from."""

    sources: Ragged
    shares: Floats
    """For each node, the part of all connected pairs that one of its lanes stands for."""
    distances: Hops | None = None
    """The true distances, if they are kept for further use: a row for each node and a column for each lane."""


class Errors(NamedTuple):
    """What a probe found. `by_node` and `by_lane` each sum to its estimate of the mean absolute error."""

    by_node: Floats
    by_lane: Floats
    short: float
    """The part of the mean that comes from paths that are too short."""
    levels: Octets
    """The true distances, modulo 256."""
    excess: Octets
    """The skeleton's distances less the true ones, clipped."""
    rough: Hops
    """The skeleton's distances, with a row for each supernode."""


class Survey:
    """The components of a hypergraph, and searches in it."""

    def __init__(self, hypergraph: Hypergraph) -> None:
        self.nodes = len(hypergraph.nodes)
        self.incidence = Incidence.of(hypergraph.edges, self.nodes)
        self.component_of = component_labels(hypergraph.edges, self.nodes)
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
        return int(_distances(self.incidence, self.census(0, 1).sources).max())

    @cached_property
    def full_census(self) -> Probe:
        """The probe that covers every pair."""
        # Spare lanes have no source. They let the loops over lanes run on whole vector registers.
        probe = self.census(0, -(-self.largest // 32) * 32)
        return probe._replace(distances=_distances(self.incidence, probe.sources))

    def census(self, first: int, lanes: int) -> Probe:
        """Start lane `i` from node `first + i` of each component that has so many."""
        components = self._components
        places = components.starts[:-1] + np.arange(first, first + lanes)[:, None]
        exists = places < components.starts[1:]
        sources = Ragged.from_sizes(exists.sum(axis=1), components.items[places[exists]])
        return Probe(sources, np.full(self.nodes, 1 / self._pairs))

    def sample(self, lanes: int, rng: np.random.Generator) -> Probe:
        """Start each lane from a node drawn uniformly and independently from each component."""
        components = self._components
        places = components.starts[:-1] + rng.integers(components.sizes(), size=(lanes, components.rows))
        sources = Ragged.from_sizes(np.full(lanes, components.rows), components.items[places.ravel()])
        return Probe(sources, self.reach / (self._pairs * lanes))

    def sketches(self, rng: np.random.Generator) -> Words:
        """Return a word for each node. Two nearby nodes' words differ in a bit for each hop between their distances."""
        levels = np.maximum(_distances(self.incidence, self.sample(32, rng).sources), 1).astype(np.uint8)
        gray_code = np.concatenate([levels & 2, (levels + 1) & 2], axis=1)
        return np.packbits(gray_code, axis=1).view("<u8").astype(np.uint64).ravel()

    def is_whole(self, outline: Outline) -> bool:
        """Say whether a skeleton has exactly the hypergraph's components, and no loose supernode."""
        labels, is_loose = outline.components()
        label_of = labels[outline.supernode_of]
        component = np.empty(len(labels), np.int32)
        component[label_of] = self.component_of
        is_split = (label_of != label_of[self.component_of]).any() or is_loose.any()
        return not is_split and np.array_equal(component[label_of], self.component_of)

    def compare(self, probe: Probe, supernode_of: Ints, skeleton: Incidence) -> Errors:
        """Measure a skeleton on the lanes of a probe. No supernode or superhyperedge may span two components."""
        searches = [(skeleton, probe.sources.relabel(supernode_of))]
        if probe.distances is None:
            searches.append((self.incidence, probe.sources))
        tables = parallel_map(lambda search: _distances(*search), searches)
        rough, true = tables[0], tables[1] if probe.distances is None else probe.distances
        levels, excess = np.empty((2, *true.shape), np.int8)
        by_node, by_lane = np.empty(self.nodes), np.zeros(probe.sources.rows)
        short = _compare(true, rough, supernode_of, probe.shares, by_node, by_lane, levels, excess)
        return Errors(by_node, by_lane, short, levels, excess, rough)


def _distances(incidence: Incidence, sources: Ragged) -> Hops:
    table = np.full((incidence.nodes, sources.rows), -1, np.int16)
    for first in range(0, sources.rows, LANES):
        lanes = sources.span(first, first + LANES)
        if record_levels(incidence, lanes, table.reshape(-1)[first:], (1, sources.rows), _MAX_HOPS, NEVER) == _MAX_HOPS:
            raise TooDeepError
    return table


@kernel
def _compare(
    true: Hops,
    rough: Hops,
    supernode_of: Ints,
    shares: Floats,
    by_node: Floats,
    by_lane: Floats,
    levels: Octets,
    excess: Octets,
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
