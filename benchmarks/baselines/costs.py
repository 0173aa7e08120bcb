"""Run every baseline on a hypergraph, and price the summaries that they make."""

from collections.abc import Callable
from statistics import fmean

from scipy.sparse import csr_array
from threadpoolctl import threadpool_limits

from benchmarks.baselines.coclus_lsh import coclus_lsh
from benchmarks.baselines.incidence import Incidence
from benchmarks.baselines.labels import Split
from benchmarks.baselines.pb_tau_cc import pb_tau_cc
from benchmarks.baselines.pb_tau_tcc import pb_tau_tcc
from benchmarks.baselines.random_splits import random_even, random_uneven
from benchmarks.baselines.spectral import spectral_biclustering, spectral_coclustering
from hypersum.engine.model.hypergraph import Hypergraph

MAX_CELLS = 20_000_000
"""The most nodes times hyperedges for the baselines that are told a count: the spectral ones fill a dense matrix."""

MAX_HYPEREDGES = 20_000
"""The most distinct hyperedges for the others: CoClusLSH weighs its merges one at a time."""

CLUSTER_COUNTS = (2, 8, 32)

SEEDS = range(5)
"""The paper reports the mean of five runs."""

TOLD_A_COUNT: dict[str, Callable[[csr_array, int, int], Split]] = {
    "Random, even sizes": random_even,
    "Random, random sizes": random_uneven,
    "Spectral co-clustering": spectral_coclustering,
    "Spectral biclustering": spectral_biclustering,
}
"""These take a number of clusters and a seed. Each is credited with its best count, under the first seed."""

FINDING_A_COUNT: dict[str, Callable[[csr_array, int], Split]] = {
    "PB-τCC": pb_tau_cc,
    "PB-τTCC": pb_tau_tcc,
    "CoClusLSH": coclus_lsh,
}
"""These take only a seed. Each is credited with its mean over the seeds."""

BASELINES = (*TOLD_A_COUNT, *FINDING_A_COUNT)


def baseline_costs(hypergraph: Hypergraph) -> dict[str, float]:
    """Return the cost of each baseline's summary, leaving out those for which the hypergraph is too large or small."""
    incidence = Incidence(hypergraph)
    matrix, (nodes, hyperedges) = incidence.matrix, incidence.matrix.shape
    costs: dict[str, float] = {}
    with threadpool_limits(1):
        if nodes * hyperedges <= MAX_CELLS and min(nodes, hyperedges) >= max(CLUSTER_COUNTS):
            for name, told in TOLD_A_COUNT.items():
                costs[name] = min(incidence.cost(told(matrix, count, SEEDS[0])) for count in CLUSTER_COUNTS)
        if 0 < hyperedges <= MAX_HYPEREDGES:
            for name, finding in FINDING_A_COUNT.items():
                costs[name] = fmean(incidence.cost(finding(matrix, seed)) for seed in SEEDS)
    return costs
