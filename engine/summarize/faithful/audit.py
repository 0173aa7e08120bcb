"""An upper bound on a skeleton's mean distance error: exact where that is affordable, and else from fresh samples."""

import math

import numpy as np

from hypersum.engine.runtime.arrays import Float64Array
from hypersum.engine.runtime.heap import release_free_memory
from hypersum.engine.runtime.progress import stretch
from hypersum.engine.summarize.faithful.distance_sampling import DistanceSampler, Errors, SkeletonShape, SourceSample
from hypersum.engine.traversal.multi_source_bfs import LANES

_EXACT_WORK = 40_000_000
_TABLE_CELLS = 8_000_000
_AUDIT_CELLS, _AUDIT_CELLS_PER_STEP = 8_000_000, 2
"""A search takes no longer with more lanes, so the audit takes as many at once as fit in tables of this size."""
_SAMPLED_LANES = 256
_STANDARD_ERRORS = 4.0
_UNSEEN = (math.log(10_000) / _SAMPLED_LANES) ** 2
"""The part of all pairs that the samples could be blind to.

Errors are symmetric, so a pair goes unseen only if both its nodes are of a kind that no lane started from. With odds
of 10,000 to 1, such a kind is at most the square root of this among the nodes.
"""

LEAST_SAMPLED_BUDGET = 2 * _UNSEEN
"""Samples cannot vouch for a smaller budget."""


def lanes_at_once(sampler: DistanceSampler) -> int:
    """Return how many lanes a sample may have, for its tables to stay small."""
    return min(max(_TABLE_CELLS // sampler.classes // 64 * 64, 64), LANES)


def error_bound(sampler: DistanceSampler, shape: SkeletonShape, guide: Float64Array, rng: np.random.Generator) -> float:
    """Bound the mean error of a skeleton that has the hypergraph's components.

    `guide` is any earlier guess at `Errors.by_class`. The better it is, the tighter the bound; a bad one does not bias
    it. Each batch of lanes is drawn here, after the skeleton and that batch's guide are fixed.
    """
    skeleton, lanes = shape.incidence(), lanes_at_once(sampler)
    batches = range(0, sampler.largest, lanes)
    work = sampler.largest * sampler.classes + len(batches) * sampler.incidence.extent
    if work <= _EXACT_WORK or sampler.largest <= _SAMPLED_LANES:
        samples = (sampler.enumerate_sources(first, min(lanes, sampler.largest - first)) for first in batches)
        return sum(float(sampler.compare(sample, shape.supernode_of, skeleton).by_lane.sum()) for sample in samples)

    release_free_memory()
    parts, worst = [], 1
    room = (_AUDIT_CELLS + _AUDIT_CELLS_PER_STEP * sampler.incidence.extent) // sampler.classes
    lanes = next((lanes for lanes in (_SAMPLED_LANES, _SAMPLED_LANES // 2) if lanes <= room), _SAMPLED_LANES // 4)
    for batch in range(_SAMPLED_LANES // lanes):
        with stretch(1 / (_SAMPLED_LANES // lanes - batch)):
            sample = sampler.sample(lanes, rng)
            errors = sampler.compare(sample, shape.supernode_of, skeleton)
        parts.append(lane_estimates(sampler, sample, errors, guide))
        guide = guide + (errors.by_class - guide) / (batch + 2)
        worst = max(worst, errors.worst)
        del sample, errors
    estimates = np.concatenate(parts)
    standard_error = estimates.std(ddof=1) / math.sqrt(len(estimates))
    return float(estimates.mean() + _STANDARD_ERRORS * standard_error + _UNSEEN * worst)


def lane_estimates(sampler: DistanceSampler, sample: SourceSample, errors: Errors, guide: Float64Array) -> Float64Array:
    """Return each sampled lane's own unbiased estimate of the mean error.

    A source's errors are those that it has as a target, which `guide` predicts for every class. So a lane measures only
    how far its sources are from the prediction, and that varies far less than their errors do.
    """
    sources = sample.sources.items.reshape(sample.sources.rows, -1)
    predicted = (guide[sources] * sampler.reach[sources] / sampler.sizes[sources]).sum(axis=1)
    estimates: Float64Array = errors.by_lane * len(sources) - predicted + guide.sum()
    return estimates
