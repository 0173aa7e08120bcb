"""Bring a clustering within an error budget by pinning hyperedges, with its supernodes fixed.

Each cycle pins the hyperedges that save the most hops for their cost. The last of them sets a rate between hops and
cost. At that rate every superhyperedge has a value, and a sweep closes those that cost more than they are worth.
"""

from dataclasses import dataclass, replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from hypersum.engine.model.ragged import starts_of
from hypersum.engine.runtime.arrays import Float64Array
from hypersum.engine.runtime.progress import stretch
from hypersum.engine.summarize.compact.clustering import Clustering
from hypersum.engine.summarize.compact.fit import Fit
from hypersum.engine.summarize.compact.sweeps import Step
from hypersum.engine.summarize.faithful.audit import error_bound, lane_estimates, lanes_at_once
from hypersum.engine.summarize.faithful.distance_sampling import DistanceSampler, Errors, SkeletonShape, SourceSample
from hypersum.engine.summarize.faithful.pins import choose_pins, critical_hops

_AIM = 0.97
"""The part of the budget to spend. The rest is room for the noise in a user's own sample."""
_ROOM_PER_LANE = 3.0
"""With n sampled lanes, a further `_ROOM_PER_LANE` / n of the budget is left for noise and the audit's margin."""
_ALL_PAIRS_CELLS, _ALL_PAIRS_WORK = 20_000_000, 50_000_000
_FINE_BUDGET = 0.02
_MORE_JOINS, _MOST_RETREATS, _MOST_STEPS, _MOST_AUDITS = 2, 3, 24, 4
_NEGLIGIBLE = 0.004
"""Pins that add so small a part of the cost are kept, even if fewer would do."""
_STEEPEST_STEP = 0.5
"""A step aims no lower than this part of the error, since the effect of many pins at once is hard to predict."""
_OVERSHOOT = 0.96
_FEW_CLASSES = 2**19
_BINDING = 0.5
"""Below this part of the aim the budget is no constraint, and hops have no value."""

_AT_RISK = 0.6
"""The part of the superhyperedges that may close in one sweep. Two that stand in for each other both look needless."""
_KNOCK_ON = 1.3
"""The ratio of a superhyperedge's whole worth to that of the hops that it saves its own nodes."""
_REJOINING = 1.0
"""The approximate cost to connect a supernode again, once its only superhyperedge has closed."""
_WORTH_PINNING = 0.5
"""A superhyperedge of less value is free to change its supernodes."""
_TEMPERATURE = 0.08


class Repaired(NamedTuple):
    """A clustering with every superhyperedge pinned, that has the right components and seems within the budget."""

    clustering: Clustering
    cost: int
    error: float
    by_class: Float64Array
    short: float


@dataclass
class _Measured:
    """A clustering with every superhyperedge pinned, and its errors on a sample."""

    clustering: Clustering
    shape: SkeletonShape
    fit: Fit
    sample: SourceSample
    errors: Errors
    error: float
    is_whole: bool

    def result(self) -> Repaired:
        return Repaired(self.clustering, self.fit.cost, self.error, self.errors.by_class, self.errors.short)

    def release(self) -> None:
        """Free its tables, though callers still hold it. It is of no use afterwards."""
        del self.clustering, self.shape, self.fit, self.sample, self.errors


def measures_all_pairs(sampler: DistanceSampler, budget: float) -> bool:
    """Say whether a repair looks at every pair. For a fine budget that is worth more work, as samples miss errors."""
    is_cheap = sampler.largest * sampler.incidence.extent <= _ALL_PAIRS_WORK
    return sampler.largest * sampler.classes <= _ALL_PAIRS_CELLS and (is_cheap or budget < _FINE_BUDGET)


class Repair:
    """The repair of one choice of supernodes. It keeps running estimates of the effect of pins."""

    def __init__(self, sampler: DistanceSampler, budget: float) -> None:
        self._sampler, self._budget, self._by_all_pairs = sampler, budget, measures_all_pairs(sampler, budget)
        self._noise = 0.0 if self._by_all_pairs else budget * _ROOM_PER_LANE / lanes_at_once(sampler)
        self._aim = _AIM * budget - self._noise
        self._yield = 2.0
        """The fall in the mean error for each unit of worth that pins save their own nodes, as last measured."""
        self._rate = np.inf
        self._is_large = sampler.classes > _FEW_CLASSES
        """Whether to measure again, now and then, rather than hold two measurements at once."""

    def run(self, clustering: Clustering, cycles: int, sample: SourceSample | None = None) -> Repaired | None:
        """Return the cheapest clustering that the cycles find, or None if pins cannot meet the budget.

        The components are joined first, as far as lean pins can, and by the `sample` if one has been searched.
        """
        with stretch(0.5 / (cycles + 1)):
            current = self._join(clustering, sample)
        found = [current.result()] if self._is_acceptable(current) else []
        for cycle in range(cycles):
            if current.errors.short > self._aim:
                break
            # The first half of the cycles come down to the aim by equal ratios.
            steps_left = max(1, (cycles + 1) // 2 - cycle)
            goal = current.error ** (1 - 1 / steps_left) * (0.99 * self._aim) ** (1 / steps_left)
            if self._rate == np.inf and current.error > _BINDING * self._aim:
                goal = min(goal, 0.99 * current.error)  # A few pins, to learn the rate.
            with stretch(1 / (cycles + 1 - cycle)):
                current = self._pin(current, goal)
                if self._is_acceptable(current):
                    found = [min([*found, current.result()], key=attrgetter("cost"))]
                current = self._measure(self._relax(current))
        if cycles:
            current = self._pin(current, self._next_goal(current))
        if settled := self._settle(current):
            found.append(settled)
        return min(found, key=attrgetter("cost"), default=None)

    def polish(self, repaired: Repaired) -> Repaired:
        """Move each hyperedge to the superhyperedge that suits it best."""
        clustering = replace(repaired.clustering)
        clustering.move_edges(Step())
        return self._settle(self._measure(clustering)) or repaired

    def certify(self, repaired: Repaired) -> Clustering | None:
        """Add pins to a result of `run` until its error is proved, or bounded by fresh samples, within the budget."""
        for _ in range(_MOST_AUDITS):
            clustering, bound = repaired.clustering, repaired.error
            if not self._by_all_pairs:
                with stretch(0.7):
                    bound = error_bound(self._sampler, SkeletonShape.of(clustering), repaired.by_class, clustering.rng)
            if bound <= self._budget:
                return clustering
            self._aim = max(0.0, min(self._aim, repaired.error) - 1.25 * (bound - self._budget))
            if (settled := self._settle(self._measure(clustering))) is None:
                break
            repaired = settled
        return None

    def _join(self, clustering: Clustering, sample: SourceSample | None) -> _Measured:
        """Pin leanly, and again wherever a pin took the last hyperedge of a superhyperedge that was needed."""
        current = self._pin(self._measure(clustering, sample, lean=True), np.inf)
        for _ in range(_MORE_JOINS):
            if not current.is_whole:
                current.fit = current.clustering.fit(lean=True)
                current = self._pin(current, np.inf)
        return current

    def _is_acceptable(self, current: _Measured) -> bool:
        # Joining is not always enough: a pin can take the last hyperedge of a superhyperedge that was needed.
        return current.is_whole and current.error <= self._aim

    def _settle(self, current: _Measured) -> Repaired | None:
        for _ in range(_MOST_STEPS):
            if self._is_acceptable(current):
                return current.result()
            if current.errors.short > self._aim:
                break
            with stretch(0.6):
                current = self._pin(current, self._next_goal(current))
        return None

    def _next_goal(self, current: _Measured) -> float:
        return max(0.99 * self._aim, _STEEPEST_STEP * current.error) if self._aim else -np.inf

    def _measure(self, clustering: Clustering, sample: SourceSample | None = None, *, lean: bool = False) -> _Measured:
        sampler, pinned = self._sampler, replace(clustering, pins=clustering.templates())
        if self._by_all_pairs:
            sample = sampler.all_sources
        sample, shape = sample or sampler.sample(lanes_at_once(sampler), clustering.rng), SkeletonShape.of(pinned)
        with stretch(0.3):
            errors = sampler.compare(sample, shape.supernode_of, shape.incidence())
        error = errors.by_lane.sum()
        if not self._by_all_pairs:
            # Each lane's guide is the other lanes, as a source has no error to itself.
            lanes = len(errors.by_lane)
            error = max(0.0, lane_estimates(sampler, sample, errors, errors.by_class * lanes / (lanes - 1)).mean())
        return _Measured(pinned, shape, pinned.fit(lean=lean), sample, errors, float(error), sampler.is_whole(shape))

    def _pin(self, current: _Measured, goal: float) -> _Measured:
        """Join the components, and aim the error at `goal`. If that wastes much of the budget, keep fewer pins.

        `current` must not be used afterwards.
        """
        before, shape, start = current.clustering, current.shape, current.error
        prices, reach = current.fit.prices, current.fit.reach
        quota, true = max(0.0, start - goal) / self._yield, self._sampler.distances(current.sample)
        with stretch(0.3):
            excess = self._sampler.excess(current.sample, shape.supernode_of, current.errors)
            if self._is_large:
                current.errors = current.errors._replace(rough=true[:0].copy())
            choice = choose_pins(reach, shape, prices, true, excess, current.sample.shares, quota)
        if not len(choice.pins):
            if self._is_large:
                return self._measure(before, current.sample)
            current.fit = current.fit if reach is before.classes.edges else before.fit()
            return current
        if not self._by_all_pairs:
            current.sample.distances = None
        current.release()
        prices, reach = prices[choice.pins], reach.take(choice.pins)
        del true, excess, shape

        def measure_with_pins(count: int, sample: SourceSample | None) -> _Measured:
            clustering, kept = replace(before), np.flatnonzero(choice.joins | (np.arange(len(choice.pins)) < count))
            clustering.pin_edges(choice.pins[kept], reach.take(kept))
            del kept
            return self._measure(clustering, sample)

        # The pins are judged on fresh lanes, since they suit those that chose them too well.
        count = min(int(np.searchsorted(choice.saved, quota)) + 1, len(choice.pins)) if quota else 0
        held = {count: measure_with_pins(count, None)}
        sample, error, cost, too_few, too_high = held[count].sample, held[count].error, held[count].fit.cost, 0, start
        for _ in range(_MOST_RETREATS):
            at_stake = prices[too_few:count][~choice.joins[too_few:count]].sum()
            if error >= _OVERSHOOT * self._aim - self._noise or at_stake <= _NEGLIGIBLE * cost:
                break
            # The first pins do the most, so the right number is nearer to the fewer than a straight line says.
            part = (too_high - goal) / max(too_high - error, 1e-9)
            if (middle := too_few + int((count - too_few) * min(max(part**2, 0.15), 0.85))) == too_few:
                break
            if self._is_large:
                held.clear()
            trial = measure_with_pins(middle, sample)
            if trial.error <= max(goal, self._aim):
                count, held, error, cost = middle, {middle: trial}, trial.error, trial.fit.cost
            else:
                too_few, too_high = middle, trial.error
            del trial
        after = held.get(count) or measure_with_pins(count, sample)
        if count and choice.ratios[count - 1]:
            measured = (start - after.error) / choice.saved[count - 1]
            self._yield, self._rate = (
                min(max(measured, self._yield / 2, 0.25), 8 * self._yield),
                choice.ratios[count - 1],
            )
        return after

    def _relax(self, current: _Measured) -> Clustering:
        clustering, templates = replace(current.clustering), current.clustering.pins
        is_only = np.bincount(templates.items)[templates.items] == 1
        values = _REJOINING * np.diff(starts_of(is_only)[templates.starts])
        values += _KNOCK_ON * critical_hops(current.shape, current.errors, current.sample.shares) / self._rate
        values[clustering.rng.random(templates.rows) > _AT_RISK] = np.inf
        is_pinned = values >= _WORTH_PINNING
        clustering.pin_clusters(templates, is_pinned)
        clustering.move_edges(Step(_TEMPERATURE), values=values[is_pinned])
        return clustering
