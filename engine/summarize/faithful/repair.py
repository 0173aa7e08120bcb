"""Bring a clustering within an error budget by pinning hyperedges, with its supernodes fixed.

Each cycle pins the hyperedges that save the most hops for their cost. The last of them sets a rate between hops and
cost. At that rate every superhyperedge has a value, and a sweep closes those that cost more than they are worth.
"""

from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from hypersum.engine.model.ragged import starts_of
from hypersum.engine.runtime.arrays import Float64Array
from hypersum.engine.runtime.progress import Progress
from hypersum.engine.summarize.compact.clustering import Clustering, Step
from hypersum.engine.summarize.compact.tiles import templates_of
from hypersum.engine.summarize.faithful.audit import error_bound, lane_estimates, lanes_at_once
from hypersum.engine.summarize.faithful.distance_sampling import DistanceSampler, Errors, SkeletonShape
from hypersum.engine.summarize.faithful.pins import choose_pins, critical_hops, pin_prices

_AIM = 0.97
"""The part of the budget to spend. The rest is room for the noise in a user's own sample."""
_ROOM_PER_LANE = 3.0
"""Steering by n sampled lanes leaves this over n of the budget too, for their noise and the audit's margin."""
_ALL_PAIRS_CELLS, _ALL_PAIRS_WORK = 20_000_000, 50_000_000
_FINE_BUDGET = 0.02
_ATTEMPTS, _MOST_STEPS, _MOST_AUDITS = 3, 24, 4
_STEEPEST_STEP = 0.5
"""A step aims no lower than this part of the error, since the effect of many pins at once is hard to predict."""
_OVERSHOOT = 0.96
_BINDING = 0.5
"""Below this part of the aim the budget is no constraint, and hops have no value."""

_AT_RISK = 0.6
"""The part of the superhyperedges that may close in one sweep. Two that stand in for each other both look needless."""
_KNOCK_ON = 1.3
"""What a superhyperedge is really worth, over the hops that it saves its own nodes."""
_REJOINING = 1.0
"""About what it costs to connect a supernode again, once its only superhyperedge has closed."""
_WORTH_PINNING = 0.5
"""A superhyperedge of less value is free to change its supernodes."""
_TEMPERATURE = 0.08


class Repaired(NamedTuple):
    """A clustering with every superhyperedge pinned, that has the right components and seems within the budget."""

    clustering: Clustering
    cost: int


class _Measured(NamedTuple):
    """A clustering with every superhyperedge pinned, and what a sample found in it."""

    clustering: Clustering
    cost: int
    prices: Float64Array
    errors: Errors
    worth: Float64Array
    error: float
    is_whole: bool

    @property
    def shape(self) -> SkeletonShape:
        return SkeletonShape(self.clustering.node_cluster, self.clustering.pins)


def measures_all_pairs(sampler: DistanceSampler, budget: float) -> bool:
    """Say whether a repair looks at every pair. For a fine budget that is worth more work, as samples miss errors."""
    is_cheap = sampler.largest * sampler.incidence.extent <= _ALL_PAIRS_WORK
    return sampler.largest * sampler.nodes <= _ALL_PAIRS_CELLS and (is_cheap or budget < _FINE_BUDGET)


class Repair:
    """The repair of one choice of supernodes, and what it has learned about the effect of pins."""

    def __init__(self, sampler: DistanceSampler, budget: float) -> None:
        self._sampler, self._budget, self._by_all_pairs = sampler, budget, measures_all_pairs(sampler, budget)
        self._noise = 0.0 if self._by_all_pairs else budget * _ROOM_PER_LANE / lanes_at_once(sampler)
        self._aim = _AIM * budget - self._noise
        self._yield = 2.0
        """The fall in the mean error for each unit of worth that pins save their own nodes, as last measured."""
        self._rate = np.inf

    def run(self, clustering: Clustering, cycles: int, progress: Progress) -> Repaired | None:
        """Return the cheapest clustering that the cycles find, or None if pins cannot meet the budget."""
        current = self._pin(self._measure(clustering), np.inf)
        found = [Repaired(current.clustering, current.cost)] if self._is_acceptable(current) else []
        for cycle in range(cycles):
            if current.errors.short > self._aim:
                break
            # The first half of the cycles come down to the aim by equal ratios.
            steps_left = max(1, (cycles + 1) // 2 - cycle)
            goal = current.error ** (1 - 1 / steps_left) * (0.99 * self._aim) ** (1 / steps_left)
            if self._rate == np.inf and current.error > _BINDING * self._aim:
                goal = min(goal, 0.99 * current.error)  # A few pins, to learn the rate.
            current = self._pin(current, goal, _ATTEMPTS if cycles > 1 else 1)
            if self._is_acceptable(current):
                found = [min([*found, Repaired(current.clustering, current.cost)], key=attrgetter("cost"))]
            current = self._measure(self._relax(current))
            progress((cycle + 1) / (cycles + 1))
        if settled := self._settle(self._pin(current, self._next_goal(current)) if cycles else current):
            found.append(Repaired(settled.clustering, settled.cost))
        return min(found, key=attrgetter("cost"), default=None)

    def certify(self, clustering: Clustering) -> Clustering | None:
        """Add pins to a result of `run` until its error is proved, or bounded by fresh samples, within the budget."""
        current: _Measured | None = self._measure(clustering)
        for _ in range(_MOST_AUDITS):
            if current is None or not current.is_whole:
                break
            bound = current.error
            if not self._by_all_pairs:
                bound = error_bound(self._sampler, current.shape, current.errors.by_node, clustering.rng)
            if bound <= self._budget:
                return current.clustering
            self._aim = max(0.0, min(self._aim, current.error) - 1.25 * (bound - self._budget))
            current = self._settle(current)
        return None

    def _is_acceptable(self, current: _Measured) -> bool:
        # Joining is not always enough: a pin can take the last hyperedge of a superhyperedge that was needed.
        return current.is_whole and current.error <= self._aim

    def _settle(self, current: _Measured) -> _Measured | None:
        for _ in range(_MOST_STEPS):
            if self._is_acceptable(current):
                return current
            if current.errors.short > self._aim:
                break
            current = self._pin(current, self._next_goal(current))
        return None

    def _next_goal(self, current: _Measured) -> float:
        return max(0.99 * self._aim, _STEEPEST_STEP * current.error) if self._aim else -np.inf

    def _measure(self, clustering: Clustering) -> _Measured:
        sampler, counted = self._sampler, clustering.edge_tiles()
        shape = SkeletonShape(clustering.node_cluster, templates_of(counted)[0])
        sample = sampler.all_sources if self._by_all_pairs else sampler.sample(lanes_at_once(sampler), clustering.rng)
        errors = sampler.compare(sample, shape.supernode_of, shape.incidence())
        error = errors.by_lane.sum()
        if not self._by_all_pairs:
            # Each lane's guide is the other lanes, as a source has no error to itself.
            lanes = len(errors.by_lane)
            error = max(0.0, lane_estimates(sampler, sample, errors, errors.by_node * lanes / (lanes - 1)).mean())
        prices = pin_prices(clustering.edge_rows(), counted)
        pinned = replace(clustering, pins=shape.templates)
        return _Measured(
            pinned, clustering.cost(counted), prices, errors, sample.shares, float(error), sampler.is_whole(shape)
        )

    def _pin(self, current: _Measured, goal: float, attempts: int = _ATTEMPTS) -> _Measured:
        """Join the components, and aim the error at `goal`. A step that wastes much of the budget is taken again."""
        edges, after = current.clustering.hypergraph.edges, current
        for _ in range(attempts):
            quota = max(0.0, current.error - goal) / self._yield
            choice = choose_pins(edges, current.shape, current.prices, current.errors, current.worth, quota)
            if not len(choice.pins):
                break
            clustering = replace(current.clustering)
            clustering.pin_edges(choice.pins)
            after = self._measure(clustering)
            if not choice.rate:
                break
            measured = (current.error - after.error) / choice.saved
            self._yield, self._rate = min(max(measured, self._yield / 2, 0.25), 8 * self._yield), choice.rate
            if after.error >= _OVERSHOOT * self._aim - self._noise or choice.saved > 2 * quota:
                break
        return after

    def _relax(self, current: _Measured) -> Clustering:
        clustering, templates = replace(current.clustering), current.clustering.pins
        is_only = np.bincount(templates.items)[templates.items] == 1
        values = _REJOINING * np.diff(starts_of(is_only)[templates.starts])
        values += _KNOCK_ON * critical_hops(current.shape, current.errors, current.worth) / self._rate
        values[clustering.rng.random(templates.rows) > _AT_RISK] = np.inf
        is_pinned = values >= _WORTH_PINNING
        clustering.pin_clusters(templates, is_pinned)
        clustering.move_edges(Step(_TEMPERATURE), values=values[is_pinned])
        return clustering
