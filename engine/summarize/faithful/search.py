"""The `faithful` method: the lowest cost with the hypergraph's components and a mean distance error within a budget.

Pins mend paths that are too long. Paths that are too short come only from supernodes whose nodes lie at different
distances, so the search is charged for those, and the charge rises for as long as that makes the repair cheaper.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hypersum.engine.model.ragged import Ragged, starts_of
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.progress import Progress, portion, unreported
from hypersum.engine.summarize.compact import annealing
from hypersum.engine.summarize.compact.clustering import Clustering, MergePenalty, Step
from hypersum.engine.summarize.faithful.audit import LEAST_SAMPLED_BUDGET, lanes_at_once
from hypersum.engine.summarize.faithful.cover import cover
from hypersum.engine.summarize.faithful.distance_sampling import DistanceSampler, TooDeepError
from hypersum.engine.summarize.faithful.repair import Repair, Repaired, measures_all_pairs
from hypersum.engine.traversal.indexed import IndexedHypergraph
from hypersum.engine.traversal.multi_source_bfs import LANES

_FIRST_CHARGE = 0.01
"""The first charge for a bit of a sketch, times the budget."""
_CHARGE_RATIO, _CHARGES = 4.0, 6
_SMALL_COST = 50_000
_WORK = 6_000_000
_TRIAL_CYCLES, _MOST_CYCLES = 3, 24
_NEGLIGIBLE, _NEGLIGIBLE_IF_LARGE = 0.005, 0.03
"""The part of the cost that is not worth the time of another charge."""
_DEEP, _DEEP_WORK = 400, 10_000_000
"""A hypergraph is deep if its paths are so many times as long as the budget, and a search takes so many steps."""


def search(twins: Clustering, indexed: IndexedHypergraph, budget: float, progress: Progress) -> Clustering:
    """Search from `Clustering.of_twins`. If no repair can be certified, return a clustering with no error at all."""
    sampler = DistanceSampler(indexed)
    with suppress(TooDeepError):
        if _is_measurable(sampler, budget) and (certified := _search(twins, sampler, budget, progress)):
            return certified
    return cover(twins)


def resume(
    clustering: Clustering, indexed: IndexedHypergraph, new_edges: Int32Array, budget: float
) -> Clustering | None:
    """Keep an earlier summary's superhyperedges, which are pinned, and add to them. Return None if that cannot do."""
    sampler = DistanceSampler(indexed)
    with suppress(TooDeepError):
        if not _is_measurable(sampler, budget):
            return None
        _part_components(clustering, sampler.component_of)
        annealing.absorb(clustering, new_edges)
        repair = Repair(sampler, budget)
        if repaired := repair.run(clustering, _cycles(sampler, budget) // 4, unreported):
            return repair.certify(repaired.clustering)
    return None


def _search(twins: Clustering, sampler: DistanceSampler, budget: float, progress: Progress) -> Clustering | None:
    cycles = _cycles(sampler, budget)
    trial_cycles, large = min(cycles, _TRIAL_CYCLES), annealing.is_large(twins.hypergraph)
    best: tuple[Repaired, Repair] | None = None
    for level, candidate in enumerate(_candidates(twins, sampler, budget, portion(progress, 0, 0.45))):
        repair = Repair(sampler, budget)
        repaired = repair.run(candidate, trial_cycles, unreported if level else portion(progress, 0.45, 0.8))
        if repaired is None:
            continue
        if best and repaired.cost > (1 + _NEGLIGIBLE) * best[0].cost:
            break
        if best is None or repaired.cost < best[0].cost:
            best = repaired, repair
        # Splitting cannot help if the repair was almost free, or if next to nothing was merged.
        negligible = candidate.cost() * (1 + (_NEGLIGIBLE_IF_LARGE if large else _NEGLIGIBLE))
        if repaired.cost <= negligible or replace(candidate, node_cluster=twins.node_cluster).cost() <= negligible:
            break
    if best is None:
        return None
    repaired, repair = best
    if cycles > trial_cycles:
        repaired = repair.run(repaired.clustering, cycles - trial_cycles, portion(progress, 0.8, 0.95)) or repaired
    if twins.hypergraph.cost <= annealing.HUGE_COST:
        repaired.clustering.move_edges(Step())
    return repair.certify(repaired.clustering)


def _cycles(sampler: DistanceSampler, budget: float) -> int:
    """Return how many cycles of repair fit in the work, counting a cycle's sweep and its searches."""
    size = sampler.incidence.extent // 2
    lanes = sampler.largest if measures_all_pairs(sampler, budget) else lanes_at_once(sampler)
    searches = lanes * (sampler.nodes // 8 + size // 64) + size * min(sampler.depth, lanes) // 16
    return max(1, min(_WORK // (size + searches), size // 200, _MOST_CYCLES))


def _is_measurable(sampler: DistanceSampler, budget: float) -> bool:
    """Say whether searches can vouch for the budget, in a time that is worth it.

    Lanes share little work on long paths, and errors add up along them, so a small budget buys next to nothing there.
    """
    if sampler.depth > _DEEP * max(budget, 0.25) and sampler.incidence.extent * min(sampler.depth, LANES) > _DEEP_WORK:
        return False
    return sampler.largest > 1 and (budget >= LEAST_SAMPLED_BUDGET or measures_all_pairs(sampler, budget))


def _candidates(twins: Clustering, sampler: DistanceSampler, budget: float, progress: Progress) -> Iterator[Clustering]:
    """Yield clusterings with ever fewer harmful supernodes. The last has only twins, and so no path too short."""
    per_bit = _FIRST_CHARGE / max(budget, 0.05)
    # The larger the input, the less time there is to try low charges, which seldom win by much.
    levels = range(3 if annealing.is_large(twins.hypergraph) else int(twins.hypergraph.cost > _SMALL_COST), _CHARGES)
    per_bit *= _CHARGE_RATIO**levels.start
    clustering = annealing.search(twins, progress, MergePenalty(sampler.sketches(twins.rng), per_bit), effort=0.5)
    for level in levels:
        if level > levels.start:
            per_bit *= _CHARGE_RATIO
            annealing.anneal(clustering, unreported, MergePenalty(sampler.sketches(twins.rng), per_bit), effort=0.25)
        candidate = clustering.fork()
        # Then no superhyperedge spans components either: any two of its supernodes meet in one of its hyperedges.
        candidate.split_nodes(sampler.component_of)
        yield candidate
    clustering.node_cluster = twins.node_cluster
    clustering.split_nodes(sampler.component_of)
    for step in Step(0.1), Step():
        clustering.move_edges(step)
        clustering.merge_edges(step)
    yield clustering


def _part_components(clustering: Clustering, component_of: Int32Array) -> None:
    """Leave no supernode or pinned superhyperedge with nodes of two components, as a removal may have."""
    pairs, node_cluster = np.unique(clustering.node_cluster.astype(np.int64) << 32 | component_of, return_inverse=True)
    old, component = pairs >> 32, pairs.astype(np.int32)
    # A superhyperedge takes the pieces of its supernodes that lie in the component of one of its own hyperedges.
    edges, pins = clustering.hypergraph.edges, clustering.pins
    rows = np.flatnonzero((clustering.edge_cluster < pins.rows) & (edges.sizes() > 0))
    home = np.full(pins.rows, -1, np.int64)
    home[clustering.edge_cluster[rows]] = component_of[edges.items[edges.starts[rows]]]
    homes = home[pins.row_of_items()]
    pieces = np.minimum(
        np.searchsorted(pairs, pins.items.astype(np.int64) << 32 | np.maximum(homes, 0)), len(pairs) - 1
    )
    stays = (old[pieces] == pins.items) & (component[pieces] == homes)
    clustering.node_cluster = node_cluster.astype(np.int32)
    clustering.pins = Ragged(starts_of(stays)[pins.starts], pieces[stays].astype(np.int32))
