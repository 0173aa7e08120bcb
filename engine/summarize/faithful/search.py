"""The `faithful` method: the lowest cost with the hypergraph's components and a mean distance error within a budget.

Pins mend paths that are too long. Paths that are too short come only from supernodes whose nodes lie at different
distances, so the search is charged for those, and the charge rises for as long as that makes the repair cheaper.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Int32Array
from hypersum.engine.runtime.heap import release_free_memory
from hypersum.engine.runtime.progress import stretch
from hypersum.engine.summarize.compact import annealing
from hypersum.engine.summarize.compact.clustering import Clustering, MergePenalty
from hypersum.engine.summarize.compact.sharded import is_sharded
from hypersum.engine.summarize.faithful.audit import LEAST_SAMPLED_BUDGET, lanes_at_once
from hypersum.engine.summarize.faithful.cover import cover
from hypersum.engine.summarize.faithful.distance_sampling import DistanceSampler, SourceSample, TooDeepError
from hypersum.engine.summarize.faithful.repair import Repair, Repaired, measures_all_pairs
from hypersum.engine.summarize.faithful.strays import gather_strays
from hypersum.engine.traversal.indexed import IndexedHypergraph
from hypersum.engine.traversal.multi_source_bfs import LANES

_FIRST_CHARGE = 0.01
"""The first charge for a bit of a sketch, times the budget."""
_CHARGE_RATIO, _CHARGES = 4.0, 6
_SAFE_LEVEL = 3
"""From here on, nodes with different sketches seldom merge. Lower charges are tried as far as the work pays for."""
_WORK = 6_000_000
_TRIAL_WORK = 40
"""The work of trying one charge, for each step of a pass over the hypergraph."""
_TRIAL_CYCLES, _MOST_CYCLES = 3, 24
_NEGLIGIBLE = 0.005
"""The part of the cost that is not worth the time of another charge."""
_DEEP, _DEEP_WORK = 400, 10_000_000
"""A hypergraph is deep if its paths are so many times as long as the budget, and a search takes so many steps."""


def search(twins: Clustering, indexed: IndexedHypergraph, budget: float) -> Clustering:
    """Search from `Clustering.of_twins`. If no repair can be certified, return a clustering with no error at all."""
    sampler = DistanceSampler(indexed)
    with suppress(TooDeepError):
        if _is_measurable(sampler, budget) and (certified := _search(twins, sampler, budget)):
            return certified
    return cover(twins)


def resume(
    clustering: Clustering, indexed: IndexedHypergraph, new_edges: Int32Array, budget: float
) -> Clustering | None:
    """Keep an earlier summary's superhyperedges, which are pinned, and add to them. Return None if that fails."""
    sampler = DistanceSampler(indexed)
    with suppress(TooDeepError):
        if not _is_measurable(sampler, budget):
            return None
        with stretch(0.3):
            _split_by_component(clustering, sampler.component_of)
            release_free_memory()
            annealing.absorb(clustering, new_edges)
        repair = Repair(sampler, budget)
        with stretch(0.6):
            repaired = repair.run(clustering, _cycles(clustering, sampler, budget) // 4)
        if repaired:
            return repair.certify(repaired)
    return None


def _search(twins: Clustering, sampler: DistanceSampler, budget: float) -> Clustering | None:
    cycles, candidates = _cycles(twins, sampler, budget), _candidates(twins, sampler, budget)
    trial_cycles = min(cycles, _TRIAL_CYCLES)
    best: tuple[Repaired, Repair] | None = None
    while True:
        with stretch(0.7):
            candidate, sample = next(candidates, (None, None))
        if candidate is None:
            break
        with stretch(0.6):
            repaired = (repair := Repair(sampler, budget)).run(candidate, trial_cycles, sample)
        del sample
        if repaired is None:
            continue
        if best and repaired.cost > (1 + _NEGLIGIBLE) * best[0].cost:
            break
        if best is None or repaired.cost < best[0].cost:
            best = repaired, repair
        if not _could_splitting_pay(candidate, repaired, budget, cycles):
            break
    if best is None:
        return None
    repaired, repair = best
    if cycles > trial_cycles:
        with stretch(0.8):
            repaired = repair.run(repaired.clustering, cycles - trial_cycles) or repaired
    return repair.certify(repair.polish(repaired) if cycles else repaired)


def _could_splitting_pay(candidate: Clustering, repaired: Repaired, budget: float, cycles: int) -> bool:
    """Say no if the repair was almost free, or if next to nothing was merged.

    With no work to spare, it is tried only if paths that are too short take most of the budget.
    """
    if not cycles and repaired.short <= budget / 2:
        return False
    negligible = candidate.cost() * (1 + _NEGLIGIBLE)
    if repaired.cost <= negligible or not cycles:
        return repaired.cost > negligible
    unmerged = replace(candidate, node_cluster=np.arange(candidate.classes.count, dtype=np.int32))
    return unmerged.cost() > negligible


def _cycles(clustering: Clustering, sampler: DistanceSampler, budget: float) -> int:
    """Return how many cycles of repair fit in the work, counting a cycle's sweep and its searches."""
    if is_sharded(clustering.classes):
        return 0
    size = sampler.incidence.extent // 2
    lanes = sampler.largest if measures_all_pairs(sampler, budget) else lanes_at_once(sampler)
    searches = lanes * (sampler.classes // 8 + size // 64) + size * min(sampler.depth, lanes) // 16
    return max(1, min(_WORK // (size + searches), clustering.classes.hypergraph.cost // 200, _MOST_CYCLES))


def _is_measurable(sampler: DistanceSampler, budget: float) -> bool:
    """Say whether searches can vouch for the budget, in a time that is worth it.

    Lanes share little work on long paths, and errors add up along them, so a small budget buys next to nothing there.
    """
    if sampler.depth > _DEEP * max(budget, 0.25) and sampler.incidence.extent * min(sampler.depth, LANES) > _DEEP_WORK:
        return False
    return sampler.largest > 1 and (budget >= LEAST_SAMPLED_BUDGET or measures_all_pairs(sampler, budget))


def _candidates(
    twins: Clustering, sampler: DistanceSampler, budget: float
) -> Iterator[tuple[Clustering, SourceSample | None]]:
    """Yield clusterings with ever fewer harmful supernodes. The last has only twins, and so no path too short.

    Each comes with the lanes of its sketches.
    """
    first_level = max(_SAFE_LEVEL - _WORK // (_TRIAL_WORK * twins.classes.extent), 0)
    clustering = twins
    for level in range(first_level, _CHARGES):
        with stretch(0.05):
            samples = [sampler.sample(lanes_at_once(sampler) if is_sharded(twins.classes) else 32, twins.rng)]
            penalty = MergePenalty(
                sampler.sketches(samples[0]), _FIRST_CHARGE / max(budget, 0.05) * _CHARGE_RATIO**level
            )
        if clustering is twins:
            clustering = annealing.search(twins, penalty, effort=0.5)
        else:
            annealing.improve(clustering, penalty, effort=0.25)
        candidate = clustering.fork()
        # If nothing is pinned, no superhyperedge spans components either: any two supernodes meet in a hyperedge of it.
        _split_by_component(candidate, sampler.component_of)
        gather_strays(candidate, penalty.sketches, sampler.component_of)
        yield candidate, samples.pop() if is_sharded(twins.classes) else None
    clustering.unpin()
    clustering.node_cluster = twins.node_cluster
    annealing.settle_edges(clustering)
    yield clustering, None


def _split_by_component(clustering: Clustering, component_of: Int32Array) -> None:
    """Leave no supernode or pinned superhyperedge with nodes of two components, as a removal may have."""
    if not component_of.any():
        return
    pairs, node_cluster = np.unique(clustering.node_cluster.astype(np.int64) << 32 | component_of, return_inverse=True)
    old, component = pairs >> 32, pairs.astype(np.int32)
    # A superhyperedge takes the pieces of its supernodes that lie in the component of one of its own hyperedges.
    edges, pins = clustering.classes.edges, clustering.pins
    rows = np.flatnonzero((clustering.edge_cluster < pins.rows) & (edges.sizes() > 0))
    home = np.full(pins.rows, -1, np.int64)
    home[clustering.edge_cluster[rows]] = component_of[edges.items[edges.starts[rows]]]
    homes = home[pins.row_of_items()]
    pieces = np.minimum(
        np.searchsorted(pairs, pins.items.astype(np.int64) << 32 | np.maximum(homes, 0)), len(pairs) - 1
    )
    stays = (old[pieces] == pins.items) & (component[pieces] == homes)
    if len(pairs) > old[-1] + 1 or not stays.all():
        clustering.node_cluster = node_cluster.astype(np.int32)
        clustering.pins = Ragged(pins.starts, pieces.astype(np.int32)).where(stays)
