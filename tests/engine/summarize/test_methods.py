import pickle
import subprocess
import sys
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.runtime.progress import reporting
from hypersum.engine.runtime.threads import limit_threads
from hypersum.engine.summarize import Method, SummaryOptions
from hypersum.engine.summarize.compact import candidates
from tests.engine.summarize.samples import distance_error, local_edges, named, planted, summary_of
from tests.hypergraphs import decode, figure_1, hypergraphs, weighted_sets

METHODS = get_args(Method)
SEARCHES = ["compact", "faithful"]


def assert_lossless(hypergraph, summary):
    assert decode(summary, hypergraph.nodes) == (weighted_sets(hypergraph), summary.cost)
    assert len(summary.skeleton.supernode_of) == len(hypergraph.nodes)
    assert summary.cost <= hypergraph.cost


@given(hypergraphs(), st.sampled_from(METHODS), st.integers(0, 2**63 - 1))
def test_every_summary_is_lossless_and_no_larger(hypergraph, method, seed):
    assert_lossless(hypergraph, summary_of(hypergraph, SummaryOptions(method, seed=seed)))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("edges", "isolated"), [([], ""), ([], "a"), ([], "abc"), ([""], ""), (["a"], ""), (["", "ab", "a"], "xy")]
)
def test_degenerate_hypergraphs(method, edges, isolated):
    hypergraph = Hypergraph.from_names(edges, nodes=isolated)
    summary = summary_of(hypergraph, SummaryOptions(method))
    assert_lossless(hypergraph, summary)
    assert_lossless(
        hypergraph, summary_of(hypergraph, SummaryOptions(method), previous=summary.reconstruct(hypergraph.nodes))
    )


def test_compact_does_as_well_as_figure_1_for_most_seeds():
    costs = [summary_of(figure_1()[0], SummaryOptions("compact", seed=seed)).cost for seed in range(9)]
    assert np.median(costs) <= 40


@pytest.mark.parametrize("seed", range(3))
def test_compact_finds_a_planted_summary(seed):
    hypergraph, cost = planted(seed)
    assert summary_of(hypergraph, SummaryOptions("compact")).cost <= 1.02 * cost


@pytest.mark.parametrize("method", SEARCHES)
def test_a_seed_fixes_the_result_on_any_number_of_threads(method, monkeypatch):
    monkeypatch.setattr(candidates, "_ROWS_PER_TASK", 200)

    def result(hypergraph, threads, seed):
        with limit_threads(threads):
            return pickle.dumps(summary_of(hypergraph, SummaryOptions(method, seed=seed)))

    # Here `compact` has two chains, which run side by side. `faithful` has one, whose sweeps share the threads.
    hypergraph = named(local_edges(120, 500, 12))
    assert result(hypergraph, 1, seed=7) == result(hypergraph, 3, seed=7) != result(hypergraph, 1, seed=8)


@pytest.mark.parametrize("method", METHODS)
def test_progress_rises_to_one(method):
    reports = []
    with reporting(reports.append):
        summary_of(named(local_edges(100, 400, 10)), SummaryOptions(method))
    assert reports == sorted(reports)
    assert reports[-1] == 1
    assert np.diff([0, *reports]).max() < (1 if method == "hydra" else 0.5)
    assert len(reports) > 3


@settings(max_examples=60)
@given(hypergraphs(max_edges=30), st.sampled_from(METHODS), st.sampled_from(METHODS), st.integers(0, 2))
def test_an_append_keeps_every_promise_whatever_made_the_previous_summary(after, earlier_method, method, new):
    kept = list(weighted_sets(after))[new:]
    before = Hypergraph.from_names(kept)
    previous = summary_of(before, SummaryOptions(earlier_method)).reconstruct(before.nodes)
    summary = summary_of(after, SummaryOptions(method), previous=previous)
    assert_lossless(after, summary)
    assert method != "faithful" or distance_error(after, summary) <= 0.25


@pytest.mark.parametrize("method", SEARCHES)
def test_an_append_starts_from_the_old_clusters_and_costs_about_as_much(method):
    edges = local_edges(200, 1500, 15)
    before, after, options = named(edges[:-15]), named([*edges, ["-1", "5"]]), SummaryOptions(method)
    old = summary_of(before, options)
    warm, cold = summary_of(after, options, previous=old.reconstruct(before.nodes)), summary_of(after, options)

    def templates(hypergraph, summary):
        names = [{hypergraph.nodes[node] for node in part} for part in summary.skeleton.supernodes().to_lists()]
        return {frozenset().union(*(names[part] for part in row)) for row in summary.skeleton.superedges.to_lists()}

    kept = [len(templates(before, old) & templates(after, summary)) for summary in (warm, cold)]
    assert kept[0] > 1.2 * kept[1]
    assert warm.cost <= 1.02 * cold.cost


@settings(max_examples=40)
@given(hypergraphs(), hypergraphs(), st.sampled_from(SEARCHES))
def test_a_previous_summary_may_hold_nodes_and_hyperedges_that_are_gone(before, after, method):
    previous = summary_of(before, SummaryOptions(method)).reconstruct(before.nodes)
    summary = summary_of(after, SummaryOptions(method), previous=previous)
    assert_lossless(after, summary)
    assert method != "faithful" or distance_error(after, summary) <= 0.25


def test_a_large_hyperedge_among_many_small_ones():
    hypergraph = named([range(3000), *np.arange(3000).reshape(-1, 2), *([0, node] for node in range(2, 1000))])
    summary = summary_of(hypergraph, SummaryOptions())
    assert summary.reconstruct(hypergraph.nodes).hypergraph.equals(hypergraph)
    assert summary.cost < 0.8 * hypergraph.cost


COMPILE_NOTHING_LATER = """
import gc
from numba.core.dispatcher import Dispatcher
from hypersum.engine.summarize import SummaryOptions, carry_over, summarize, warm_up
from hypersum.engine.summarize.compact import cutting
from tests.engine.summarize.samples import local_edges, named

def compiled():
    return {(kernel.__name__, len(kernel.signatures)) for kernel in gc.get_objects() if isinstance(kernel, Dispatcher)}

edges = local_edges(2500, 1500, 900)
before, after = named(edges[5:]), named(edges + edges[:50])
warm_up()
warm = compiled()
for options in SummaryOptions("compact"), SummaryOptions("hydra"), SummaryOptions(), SummaryOptions("faithful", 0):
    summarize(after, options, carry_over(summarize(before, options).summary.reconstruct(before.nodes), after))
cutting.SHARD_SIZE = 1000
for options in SummaryOptions("compact"), SummaryOptions():
    summarize(after, options, carry_over(summarize(before, options).summary.reconstruct(before.nodes), after))
assert compiled() == warm, compiled() - warm
"""


@pytest.mark.end_to_end
def test_no_kernel_compiles_after_the_warm_up():
    subprocess.run([sys.executable, "-c", COMPILE_NOTHING_LATER], cwd=Path(__file__).parents[3], check=True)
