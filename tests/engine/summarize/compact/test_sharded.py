import pickle
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.runtime.shards import run_on_threads, shard_dispatch
from hypersum.engine.runtime.threads import limit_threads
from hypersum.engine.summarize import SummaryOptions
from hypersum.engine.summarize.compact import cutting
from tests.engine.summarize.samples import distance_error, local_edges, named, planted, summary_of
from tests.engine.summarize.test_methods import SEARCHES, assert_lossless
from tests.hypergraphs import hypergraphs, weighted_sets


def shards_of(size):
    return patch.object(cutting, "SHARD_SIZE", size)


@settings(max_examples=150)
@given(hypergraphs(max_edges=30), st.sampled_from(SEARCHES), st.sampled_from([2, 8, 20]), st.sampled_from([None, 0, 2]))
def test_a_search_in_shards_keeps_every_promise_and_so_does_an_append(after, method, size, new):
    before, options = Hypergraph.from_names(list(weighted_sets(after))[new:]), SummaryOptions(method)
    with shards_of(size):
        previous = None if new is None else summary_of(before, options).reconstruct(before.nodes)
        summary = summary_of(after, options, previous=previous)
    assert_lossless(after, summary)
    assert method != "faithful" or distance_error(after, summary) <= 0.25


@pytest.mark.parametrize("method", SEARCHES)
def test_shards_cost_little_more_than_a_whole_search(method):
    hypergraph = named(local_edges(400, 5000, 10))
    whole = summary_of(hypergraph, SummaryOptions(method))
    with shards_of(4000):
        assert summary_of(hypergraph, SummaryOptions(method)).cost <= 1.12 * whole.cost


def test_shards_find_planted_supernodes():
    hypergraph, cost = planted(cluster_size=60)
    with shards_of(2500):
        assert summary_of(hypergraph, SummaryOptions("compact")).cost <= 1.1 * cost


@pytest.mark.parametrize("method", SEARCHES)
def test_the_result_does_not_depend_on_the_threads_or_on_the_order_of_the_shards(method):
    hypergraph, counts = named(local_edges(300, 2000, 12)), []

    def backwards(shards):
        counts.append(shards.count)
        for number in reversed(range(shards.count)):
            shards.take(number, shards.work(shards.common, shards.make(number)))

    def result(seed=7):
        return pickle.dumps(summary_of(hypergraph, SummaryOptions(method, seed=seed)))

    with shards_of(1000):
        with limit_threads(3):
            threaded = result()
        with shard_dispatch(backwards):
            assert result() == threaded != result(seed=8)
    assert max(counts) >= 8


def test_nodes_are_swept_only_as_far_as_a_sample_if_that_gains_nothing():
    rng, swept = np.random.default_rng(0), []
    hypergraph = named(rng.integers(3000, size=(12_000, 2)))

    def counting(shards):
        swept.extend(shards.make(number).side.opening for number in range(shards.count))
        run_on_threads(shards)

    with shards_of(1000), shard_dispatch(counting):
        summary_of(hypergraph, SummaryOptions("compact"))
    assert 0 < swept.count(0) < swept.count(1) / 3


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(1, 30)), min_size=1, max_size=60), st.randoms())
def test_a_cut_has_each_row_once_in_shards_of_bounded_size(rows, random):
    cluster_of, sizes = np.array(rows).T
    places = np.array(random.sample(range(len(rows)), len(rows)), np.int32)
    with shards_of(100):
        shards = cutting.cut(places, cluster_of.astype(np.int32), sizes)
    assert sorted(np.concatenate(shards)) == list(range(len(rows)))
    assert all(0 < sizes[shard].sum() <= 100 + 30 for shard in shards)
