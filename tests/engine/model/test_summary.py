from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hypersum.engine.errors import InputError
from hypersum.engine.model.canonical import as_sets, distinct_rows
from hypersum.engine.model.degree_statistics import Statistic
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.partitions import from_partitions, from_templates, identity
from hypersum.engine.model.ragged import Ragged
from tests.hypergraphs import decode, figure_1, hypergraphs, partitioned, weighted_sets


def test_figure_1_costs_what_the_paper_says():
    hypergraph, node_cluster, edge_cluster = figure_1()
    summary = from_partitions(hypergraph, node_cluster, edge_cluster)
    assert (hypergraph.cost, summary.cost) == (118, 40)
    assert sorted(summary.skeleton.weights) == [2, 5, 6, 8]


@given(partitioned())
def test_any_partitions_give_the_hypergraph_back(case):
    hypergraph = case[0]
    summary = from_partitions(*case)
    assert decode(summary, hypergraph.nodes) == (weighted_sets(hypergraph), summary.cost)
    assert summary.reconstruct(hypergraph.nodes).hypergraph.equals(hypergraph)
    superedges = summary.skeleton.superedges.to_lists()
    assert superedges == sorted(map(list, set(map(tuple, superedges))))


@given(partitioned(), st.data())
def test_any_templates_give_the_hypergraph_back(case, data):
    hypergraph, node_cluster, template_of = case
    rows = hypergraph.edges.rows + 1
    templates = data.draw(st.lists(st.lists(st.integers(0, 14)), min_size=rows, max_size=rows))
    summary = from_templates(hypergraph, node_cluster, Ragged.from_lists(templates), template_of)
    assert decode(summary, hypergraph.nodes) == (weighted_sets(hypergraph), summary.cost)
    assert summary.reconstruct(hypergraph.nodes).hypergraph.equals(hypergraph)


@given(hypergraphs())
def test_the_identity_summary_costs_what_the_hypergraph_does(hypergraph):
    assert decode(identity(hypergraph), hypergraph.nodes) == (weighted_sets(hypergraph), hypergraph.cost)


@given(st.lists(st.lists(st.text(max_size=2), max_size=4)))
def test_equal_hyperedges_merge(edges):
    assert weighted_sets(Hypergraph.from_names(edges)) == Counter(map(frozenset, edges))


@given(st.lists(st.lists(st.sampled_from([0, 1, 2**31 - 2]), max_size=5), max_size=60))
def test_rows_sort_as_python_sorts_them(rows):
    distinct, place = distinct_rows(Ragged.from_lists(rows))
    assert distinct.to_lists() == sorted(map(list, set(map(tuple, rows))))
    assert distinct.take(place).to_lists() == rows


def test_long_rows_become_sets():
    rows = [np.random.default_rng(size).integers(90, size=size).tolist() for size in range(120)]
    assert as_sets(Ragged.from_lists(rows)).to_lists() == [sorted(set(row)) for row in rows]


def test_weights_that_would_overflow_are_refused():
    assert Hypergraph.from_names(["a", "a"], [2**62, 2**62 - 1]).total_weight == 2**63 - 1
    with pytest.raises(InputError, match="ignore_weights"):
        Hypergraph.from_names(["a", "b"], [2**62, 2**62])


@given(st.lists(st.lists(st.integers(0, 2**63 - 1), min_size=1)))
def test_statistics_are_exact_for_any_values(groups):
    values = np.array([value for group in groups for value in group], np.int64)
    statistic = Statistic.of(values, Ragged.from_sizes([len(group) for group in groups], np.arange(len(values))))
    columns = (column.tolist() for column in statistic.columns(np.arange(len(groups))))
    for group, low, high, quotient, remainder in zip(groups, *columns, strict=True):
        assert (low, high) == (min(group), max(group))
        assert quotient + Fraction(remainder, len(group)) == Fraction(sum(group), len(group))
