"""Queries, on a hypergraph or on its summary. One set of kernels serves both: a summary's nodes just have sizes.

Nodes are given and returned by number. Callers check that they exist, because kernels do not.

>>> import numpy as np
>>> from hypersum.engine.hypergraph import Hypergraph
>>> view = View.exact(Hypergraph.from_names(["abc", "cd", "e"]))
>>> distances(view, np.array([0, 0], np.int32), np.array([3, 4], np.int32)).tolist()
[2, -1]
"""

from hypersum.engine.queries.accuracy import Accuracy, measure_accuracy
from hypersum.engine.queries.closeness_centrality import closeness
from hypersum.engine.queries.connectivity import components
from hypersum.engine.queries.contagion import Spread, spread
from hypersum.engine.queries.degree import Degrees, Estimator, degree_statistics, degrees
from hypersum.engine.queries.distance import Path, distances, reachable, shortest_path
from hypersum.engine.queries.neighborhood import containing, neighbors
from hypersum.engine.queries.page_rank import pagerank
from hypersum.engine.queries.ranking import Measure, top
from hypersum.engine.queries.seed_search import Front, influence
from hypersum.engine.queries.stop import Stop, StoppedError
from hypersum.engine.queries.view import Components, View
from hypersum.engine.queries.warming import warm_up

__all__ = [
    "Accuracy",
    "Components",
    "Degrees",
    "Estimator",
    "Front",
    "Measure",
    "Path",
    "Spread",
    "Stop",
    "StoppedError",
    "View",
    "closeness",
    "components",
    "containing",
    "degree_statistics",
    "degrees",
    "distances",
    "influence",
    "measure_accuracy",
    "neighbors",
    "pagerank",
    "reachable",
    "shortest_path",
    "spread",
    "top",
    "warm_up",
]
