from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from hypersum.engine.queries.components import components
from hypersum.engine.queries.distance import distances, reachable, shortest_path
from hypersum.engine.queries.graphs import ExactGraph
from hypersum.engine.queries.neighborhood import neighbors
from hypersum.engine.traversal import bidirectional_bfs, landmarks, pair_table
from hypersum.engine.traversal.multi_source_bfs import distance_table
from tests.engine.cases import Case, cases, exact_cases, ints, larger_case, numbered, summarized


def check_distances(case):
    sources, targets = case.pairs()
    hops = case.hops().ravel()
    assert np.array_equal(distances(case.view, sources, targets), hops)
    assert np.array_equal(reachable(case.view, sources, targets, None), hops >= 0)
    for limit in 0, 1, 2, 3, 10**30:
        assert np.array_equal(reachable(case.view, sources, targets, limit), (hops >= 0) & (hops <= min(limit, 999)))


def check_path(case, source, target):
    path = shortest_path(case.view, source, target)
    if not nx.has_path(case.graph, source, target):
        assert path is None
        return
    assert (path.nodes[0], path.nodes[-1]) == (source, target)
    assert len(path.hyperedges) == nx.shortest_path_length(case.graph, source, target)
    for step, row in zip(pairwise(path.nodes), path.hyperedges, strict=True):
        assert set(step) <= set(case.edges[row])


@given(cases)
def test_distance_and_reachability_equal_networkx(case):
    check_distances(case)


@pytest.mark.parametrize("seed", range(8))
def test_landmarks_change_no_distance(seed):
    case = larger_case(seed, count=200)
    assert len(case.view.landmarks.vertices)
    check_distances(case)


@pytest.mark.parametrize("tail", [252, 253, 254, 255, 256, 300])
def test_a_landmark_may_be_further_away_than_a_byte_can_count(tail):
    count = 20 + tail
    view = ExactGraph.of(numbered(count, [range(20), *([node, node + 1] for node in range(19, count - 1))]))
    assert distances(view, ints([0, 1, count - 1]), ints([count - 1, 2, 20])).tolist() == [tail + 1, 1, tail - 1]


def test_two_nodes_of_a_supernode_are_neighbours_only_if_it_is_held():
    view = summarized(numbered(5, [[0, 1]]), [0, 0, 1, 1, 1]).view
    assert distances(view, ints([0, 2, 2]), ints([1, 3, 2])).tolist() == [1, -1, 0]
    assert components(view).sizes.tolist() == [2, 1, 1, 1]


def hubs_on_a_line(gap):
    """Return two components. Each has 20 hubs, nodes and hyperedges in turn, `gap` hops apart."""
    edges, count = [], 0
    for _ in range(2):
        line = range(count, count + 20 * gap)
        edges += map(list, pairwise(line))
        count = line.stop
        for place, hub in enumerate(line[::gap]):
            leaves = range(count, count := count + 16)
            edges += [[hub, *leaves]] if place % 2 else [[hub, leaf] for leaf in leaves]
    return Case(numbered(count, edges))


@pytest.mark.parametrize(("gap", "free_bytes"), [(1, 10**7), (5, 10**7), (5, 0)])
def test_landmarks_far_apart_take_more_planes_or_give_way(gap, free_bytes, monkeypatch):
    monkeypatch.setattr(landmarks, "_FREE_BYTES", free_bytes)
    case = hubs_on_a_line(gap)
    table = case.view.landmarks
    assert (len(table.components), len(table.vertices) == 40) == (2, bool(free_bytes))
    assert free_bytes or len(table.rows) <= 9 * case.count + 8
    sources, targets = np.random.default_rng(0).integers(case.count, size=(2, 5000), dtype=np.int32)
    assert np.array_equal(distances(case.view, sources, targets), case.hops()[sources, targets])


@pytest.mark.parametrize("length", [2, 7, 40])
def test_a_search_that_fills_its_queue_starts_again_and_leaves_no_mark(length, monkeypatch):
    monkeypatch.setattr(bidirectional_bfs, "_LEAST_QUEUE", length)
    monkeypatch.setattr(bidirectional_bfs, "_VERTICES_PER_SLOT", 10**6)
    case = larger_case(0, count=200)
    check_distances(case)
    for source, target in np.random.default_rng(0).integers(case.count, size=(100, 2)).tolist():
        check_path(case, source, target)
    assert not any(scratch.marks.any() for pool in case.view.cache.peek("scratch") for scratch in pool)


def test_one_hop_is_found_between_rows_of_very_different_lengths():
    case = Case(numbered(300, [*([0, node] for node in range(1, 300, 2)), *([n, n + 1] for n in range(1, 299, 2))]))
    graph, others = case.view.with_landmarks(0), ints(range(1, 300))
    expected = case.hops()[0, 1:] == 1
    assert np.array_equal(reachable(graph, others * 0, others, 1), expected)
    assert np.array_equal(reachable(graph, others, others * 0, 1), expected)


@pytest.mark.parametrize(("tail", "has_table"), [(3, True), (126, True), (127, False)])
def test_few_nodes_have_a_table_of_all_pairs_unless_they_are_far_apart(tail, has_table, monkeypatch):
    monkeypatch.setattr(pair_table, "_LEAST_INCIDENCES", 0)
    monkeypatch.setattr(pair_table, "_BYTES_PER_INCIDENCE", 1000)
    case = Case(numbered(300, [range(150), *([node, node + 1] for node in range(149, 149 + tail)), [298, 299]]))
    assert (case.view.pair_hops is not None) == has_table
    check_distances(case)


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_the_table_of_many_sources_equals_networkx(seed):
    case = larger_case(seed)
    sources = ints([*case.nodes, 7, 7])
    assert np.array_equal(distance_table(case.view.incidence, sources), case.hops()[sources])


@given(exact_cases)
def test_paths_are_shortest_and_follow_their_hyperedges(case):
    for source, target in zip(*case.pairs(), strict=True):
        check_path(case, source, target)


def test_long_paths_are_shortest():
    case = larger_case(0)
    for source, target in np.random.default_rng(0).integers(case.count, size=(300, 2)).tolist():
        check_path(case, source, target)


@given(cases)
def test_neighbors_come_by_distance_then_node(case):
    for node, row in enumerate(case.hops().tolist()):
        for hops in 0, 1, 2, 10**30:
            expected = sorted((distance, other) for other, distance in enumerate(row) if 0 < distance <= hops)
            found, levels = neighbors(case.view, node, hops)
            assert list(zip(levels.tolist(), found.tolist(), strict=True)) == expected


@given(cases)
def test_components_come_largest_first(case):
    expected = sorted(nx.connected_components(case.graph), key=lambda nodes: (-len(nodes), min(nodes)))
    sizes, of_node = components(case.view)
    assert sizes.tolist() == list(map(len, expected))
    assert [set(np.flatnonzero(of_node == number)) for number in range(len(sizes))] == expected


def test_pairs_need_both_ends():
    with pytest.raises(ValueError, match="2 sources and 1 targets"):
        distances(Case(numbered(2, [])).view, ints([0, 1]), ints([0]))
