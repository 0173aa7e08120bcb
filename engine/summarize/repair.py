"""Bring a clustering within an error budget by pinning hyperedges, with its supernodes fixed.

Each cycle pins the hyperedges that save the most hops for their cost. The last of them sets a rate between hops and
cost. At that rate every superhyperedge has a value, and a sweep closes those that cost more than they are worth.
"""

from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from hypersum.engine.kernel import Floats
from hypersum.engine.progress import Progress
from hypersum.engine.ragged import starts_of
from hypersum.engine.summarize.audit import error_bound, lane_estimates, lanes_at_once
from hypersum.engine.summarize.blocks import templates_of
from hypersum.engine.summarize.clustering import Clustering, Step
from hypersum.engine.summarize.pins import choose_pins, hops_at_stake, pin_prices
from hypersum.engine.summarize.survey import Errors, Outline, Survey

_AIM = 0.97
"""The part of the budget to spend. The rest is room for the noise in a user's own sample."""
_ROOM_PER_LANE = 3.0
"""Steering by n sampled lanes leaves this over n of the budget too, for their noise and the audit's margin."""
_CENSUS_CELLS, _CENSUS_WORK = 20_000_000, 50_000_000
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


class _View(NamedTuple):
    """A clustering with every superhyperedge pinned, and what a probe found in it."""

    clustering: Clustering
    cost: int
    prices: Floats
    errors: Errors
    worth: Floats
    error: float
    is_whole: bool

    @property
    def outline(self) -> Outline:
        return Outline(self.clustering.node_cluster, self.clustering.pins)


def steers_by_census(survey: Survey, budget: float) -> bool:
    """Say whether a repair looks at every pair. For a fine budget that is worth more work, as samples miss errors."""
    is_cheap = survey.largest * survey.incidence.extent <= _CENSUS_WORK
    return survey.largest * survey.nodes <= _CENSUS_CELLS and (is_cheap or budget < _FINE_BUDGET)


class Repair:
    """The repair of one choice of supernodes, and what it has learned about the effect of pins."""

    def __init__(self, survey: Survey, budget: float) -> None:
        self._survey, self._budget, self._by_census = survey, budget, steers_by_census(survey, budget)
        self._noise = 0.0 if self._by_census else budget * _ROOM_PER_LANE / lanes_at_once(survey)
        self._aim = _AIM * budget - self._noise
        self._yield = 2.0
        """The fall in the mean error for each unit of worth that pins save their own nodes, as last measured."""
        self._rate = np.inf

    def run(self, clustering: Clustering, cycles: int, progress: Progress) -> Repaired | None:
        """Return the cheapest clustering that the cycles find, or None if pins cannot meet the budget."""
        view = self._pin(self._look(clustering), np.inf)
        found = [Repaired(view.clustering, view.cost)] if self._will_do(view) else []
        for cycle in range(cycles):
            if view.errors.short > self._aim:
                break
            # The first half of the cycles come down to the aim by equal ratios.
            steps_left = max(1, (cycles + 1) // 2 - cycle)
            goal = view.error ** (1 - 1 / steps_left) * (0.99 * self._aim) ** (1 / steps_left)
            if self._rate == np.inf and view.error > _BINDING * self._aim:
                goal = min(goal, 0.99 * view.error)  # A few pins, to learn the rate.
            view = self._pin(view, goal, _ATTEMPTS if cycles > 1 else 1)
            if self._will_do(view):
                found = [min([*found, Repaired(view.clustering, view.cost)], key=attrgetter("cost"))]
            view = self._look(self._relax(view))
            progress((cycle + 1) / (cycles + 1))
        if settled := self._settle(self._pin(view, self._next_goal(view)) if cycles else view):
            found.append(Repaired(settled.clustering, settled.cost))
        return min(found, key=attrgetter("cost"), default=None)

    def certify(self, clustering: Clustering) -> Clustering | None:
        """Add pins to a result of `run` until its error is proved, or bounded by fresh samples, within the budget."""
        view: _View | None = self._look(clustering)
        for _ in range(_MOST_AUDITS):
            if view is None or not view.is_whole:
                break
            bound = view.error
            if not self._by_census:
                bound = error_bound(self._survey, view.outline, view.errors.by_node, clustering.rng)
            if bound <= self._budget:
                return view.clustering
            self._aim = max(0.0, min(self._aim, view.error) - 1.25 * (bound - self._budget))
            view = self._settle(view)
        return None

    def _will_do(self, view: _View) -> bool:
        # Joining is not always enough: a pin can take the last hyperedge of a superhyperedge that was needed.
        return view.is_whole and view.error <= self._aim

    def _settle(self, view: _View) -> _View | None:
        for _ in range(_MOST_STEPS):
            if self._will_do(view):
                return view
            if view.errors.short > self._aim:
                break
            view = self._pin(view, self._next_goal(view))
        return None

    def _next_goal(self, view: _View) -> float:
        return max(0.99 * self._aim, _STEEPEST_STEP * view.error) if self._aim else -np.inf

    def _look(self, clustering: Clustering) -> _View:
        survey, counted = self._survey, clustering.edge_blocks()
        outline = Outline(clustering.node_cluster, templates_of(counted)[0])
        probe = survey.full_census if self._by_census else survey.sample(lanes_at_once(survey), clustering.rng)
        errors = survey.compare(probe, outline.supernode_of, outline.incidence())
        error = errors.by_lane.sum()
        if not self._by_census:
            # Each lane's guide is the other lanes, as a source has no error to itself.
            lanes = len(errors.by_lane)
            error = max(0.0, lane_estimates(survey, probe, errors, errors.by_node * lanes / (lanes - 1)).mean())
        prices = pin_prices(clustering.edge_rows(), counted)
        pinned = replace(clustering, pins=outline.templates)
        return _View(
            pinned, clustering.cost(counted), prices, errors, probe.shares, float(error), survey.is_whole(outline)
        )

    def _pin(self, view: _View, goal: float, attempts: int = _ATTEMPTS) -> _View:
        """Join the components, and aim the error at `goal`. A step that wastes much of the budget is taken again."""
        edges, after = view.clustering.hypergraph.edges, view
        for _ in range(attempts):
            quota = max(0.0, view.error - goal) / self._yield
            choice = choose_pins(edges, view.outline, view.prices, view.errors, view.worth, quota)
            if not len(choice.pins):
                break
            clustering = replace(view.clustering)
            clustering.pin_edges(choice.pins)
            after = self._look(clustering)
            if not choice.rate:
                break
            measured = (view.error - after.error) / choice.saved
            self._yield, self._rate = min(max(measured, self._yield / 2, 0.25), 8 * self._yield), choice.rate
            if after.error >= _OVERSHOOT * self._aim - self._noise or choice.saved > 2 * quota:
                break
        return after

    def _relax(self, view: _View) -> Clustering:
        clustering, templates = replace(view.clustering), view.clustering.pins
        is_only = np.bincount(templates.items)[templates.items] == 1
        values = _REJOINING * np.diff(starts_of(is_only)[templates.starts])
        values += _KNOCK_ON * hops_at_stake(view.outline, view.errors, view.worth) / self._rate
        values[clustering.rng.random(templates.rows) > _AT_RISK] = np.inf
        is_pinned = values >= _WORTH_PINNING
        clustering.pin_clusters(templates, is_pinned)
        clustering.move_edges(Step(_TEMPERATURE), values=values[is_pinned])
        return clustering
