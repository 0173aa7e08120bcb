"""Degree, the number of distinct neighbours, and hyperdegree, the total weight of a node's hyperedges."""

from typing import Literal, NamedTuple

import numpy as np

from hypersum.engine.hypergraph import Hypergraph
from hypersum.engine.kernel import Floats, Ints, Longs, kernel
from hypersum.engine.queries.incidence import Incidence, largest_first
from hypersum.engine.queries.stop import NEVER, Stop
from hypersum.engine.queries.unions import neighbor_counts
from hypersum.engine.queries.view import View
from hypersum.engine.statistics import DegreeStatistics, Statistic
from hypersum.engine.summary import Skeleton

Estimator = Literal["mean", "structure"]


class Degrees(NamedTuple):
    """One value for each node. In approximate mode they are estimates, and each true value is within `[low, high]`."""

    degree: Longs | Floats
    hyperdegree: Longs | Floats
    degree_bounds: Longs | None
    hyperdegree_bounds: Longs | None


def degrees(view: View, nodes: Ints, estimator: Estimator = "mean", stop: Stop | None = None) -> Degrees:
    """Return the degree and the hyperdegree of each node.

    In approximate mode `mean` gives the mean over the node's supernode. `structure` gives the paper's estimate, which
    takes each superhyperedge for a hyperedge of all its nodes, and may lie outside the bounds.
    """
    stop = stop or NEVER
    stop.spend(len(nodes))
    supernodes = view.supernode_of.take(nodes)
    if view.statistics is None:
        return Degrees(_counted(view, supernodes, stop), view.hyperdegrees.take(supernodes), None, None)
    degree, degree_bounds = estimate(view.statistics.degree, view.incidence.sizes, supernodes)
    hyperdegree, hyperdegree_bounds = estimate(view.statistics.hyperdegree, view.incidence.sizes, supernodes)
    if estimator == "mean":
        return Degrees(degree, hyperdegree, degree_bounds, hyperdegree_bounds)
    counted = _counted(view, supernodes, stop)
    return Degrees(counted, view.hyperdegrees.take(supernodes), degree_bounds, hyperdegree_bounds)


def degree_statistics(hypergraph: Hypergraph, skeleton: Skeleton) -> DegreeStatistics:
    """Work out the exact degrees of all nodes, and gather them by supernode."""
    incidence, supernodes = Incidence.of(hypergraph.edges, len(hypergraph.nodes)), skeleton.supernodes()
    degree = neighbor_counts(incidence, np.arange(incidence.nodes, dtype=np.int32), NEVER)
    hyperdegree = incidence.sum_over_edges(hypergraph.weights[largest_first(hypergraph.edges)])
    return DegreeStatistics(Statistic.of(degree, supernodes), Statistic.of(hyperdegree, supernodes))


def estimate(statistic: Statistic, sizes: Ints, supernodes: Ints) -> tuple[Floats, Longs]:
    """Return the mean, and the least and greatest value, over each of some supernodes."""
    means, bounds = np.empty(len(supernodes)), np.empty((len(supernodes), 2), np.int64)
    _read_statistic(statistic, sizes, supernodes, means, bounds)
    return means, bounds


def _counted(view: View, supernodes: Ints, stop: Stop) -> Longs:
    if view.neighbor_counts.value is not None:
        return view.neighbor_counts.value.take(supernodes)
    stop.spend(view.incidence.extent)
    return neighbor_counts(view.incidence, supernodes, stop)


@kernel
def _read_statistic(statistic: Statistic, sizes: Ints, supernodes: Ints, means: Floats, bounds: Longs) -> None:
    low, high, quotient, remainder = statistic
    for place, supernode in enumerate(supernodes):
        bounds[place, 0], bounds[place, 1] = low[supernode], high[supernode]
        # Above 2**53 the sum is rounded twice, which could carry it past the bound.
        means[place] = min(quotient[supernode] + remainder[supernode] / sizes[supernode], float(high[supernode]))
