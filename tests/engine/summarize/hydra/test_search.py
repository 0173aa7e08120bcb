import gzip
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.partitions import renumber
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.threads import limit_threads
from hypersum.engine.summarize.hydra.lsh import buckets, min_hash, random_projection
from hypersum.engine.summarize.hydra.merge import merge_groups
from hypersum.engine.summarize.hydra.objective import cost_of_tiles, count_tiles
from hypersum.engine.summarize.hydra.search import hydra
from tests.hypergraphs import decode, figure_1, hypergraphs, partitioned, weighted_sets

DATA = Path(__file__).resolve().parents[5] / "shared" / "data"


def run(hypergraph, **options):
    return hydra(hypergraph, **{"signature_size": 20, "hash_tables": 5, "threshold": 1, "seed": 0} | options)


def objective(hypergraph, node_cluster, edge_cluster):
    """Return Algorithm 2's cost, cell by cell."""
    rows, cost = hypergraph.edges.to_lists(), len(set(edge_cluster))
    for edge_label in set(edge_cluster):
        for node_label in set(node_cluster):
            nodes, edges = np.flatnonzero(node_cluster == node_label), np.flatnonzero(edge_cluster == edge_label)
            cells = [node in rows[edge] for node in nodes for edge in edges]
            cost += 1 + cells.count(False) if np.mean(cells) >= 0.5 else cells.count(True)
    return cost


def planted(noise):
    """Return 4 kinds of hyperedge, each on 2 of 5 groups of 20 nodes, with some cells flipped, and that cost."""
    rng = np.random.default_rng(1)
    kind, group = np.arange(200) % 4, np.arange(100) % 5
    flipped = rng.random((200, 100)) < noise
    cells = np.isin(group - kind[:, None], [0, 1]) ^ flipped
    edges = Ragged.from_sizes(cells.sum(axis=1), np.nonzero(cells)[1])
    return Hypergraph.build([str(node) for node in range(100)], edges), group, 4 * 3 + int(flipped.sum())


def blocks_of(rows):
    edges = Ragged.from_lists(rows)
    return count_tiles(edges, np.arange(edges.rows, dtype=np.int32), np.arange(edges.items.max() + 1, dtype=np.int32))


@given(partitioned())
def test_the_cost_equals_a_count_of_cells(case):
    hypergraph, nodes, edges = case[0], renumber(case[1]), renumber(case[2])
    tiles = count_tiles(hypergraph.edges, edges, nodes)
    assert len(tiles.sizes) + cost_of_tiles(tiles) == objective(hypergraph, nodes, edges)


@given(partitioned(), st.sampled_from([0, 1]), st.integers(0, 9))
def test_each_delta_equals_the_change_in_the_objective(case, side, seed):
    hypergraph, labels = case[0], [renumber(case[1]), renumber(case[2])]
    incidence = hypergraph.edges if side else hypergraph.edges.transpose(len(hypergraph.nodes))
    tiles = count_tiles(incidence, labels[side], labels[1 - side])
    clusters = len(tiles.sizes)
    one_group = Ragged.from_lists([list(range(clusters))] if clusters else [])
    merges = merge_groups(tiles, one_group, side, np.random.default_rng(seed))
    absorbed = [cluster for cluster in range(clusters) if merges.into[cluster] != cluster]
    # An anchor goes round its group, starting after itself.
    for cluster in sorted(absorbed, key=lambda cluster: (cluster - merges.into[cluster]) % clusters):
        before = objective(hypergraph, *labels)
        labels[side] = np.where(labels[side] == cluster, merges.into[cluster], labels[side])
        assert objective(hypergraph, *labels) - before == merges.delta[cluster] < 0
    if not absorbed and clusters > 1:
        before = objective(hypergraph, *labels)
        labels[side] = np.maximum(labels[side], 1)
        assert objective(hypergraph, *labels) >= before


def test_min_hash_collides_at_the_jaccard_index():
    tiles, rng = blocks_of([[0, 1, 2], [1, 2, 3]]), np.random.default_rng(0)
    assert np.mean([buckets(tiles, min_hash, 2, rng).rows for _ in range(1000)]) == pytest.approx(0.5**2, abs=0.04)


def test_projections_collide_by_angle():
    tiles, rng = blocks_of([range(20), range(10, 30)]), np.random.default_rng(0)
    collisions = [buckets(tiles, random_projection, 2, rng).rows for _ in range(1000)]
    assert np.mean(collisions) == pytest.approx((1 - 60 / 180) ** 2, abs=0.04)


@pytest.mark.parametrize("signature", [min_hash, random_projection])
def test_long_signatures_group_only_equal_rows(signature):
    tiles = blocks_of([[0, 1], [1, 2], [3], [0, 1], [1, 2], [0, 1]])
    assert sorted(buckets(tiles, signature, 256, np.random.default_rng(0)).to_lists()) == [[0, 3, 5], [1, 4]]


@given(hypergraphs(), st.sampled_from([1, 20, 40]), st.sampled_from([1, 3]), st.sampled_from([0, 0.1, 1, 5]))
def test_every_summary_is_lossless_and_no_dearer_than_the_input(hypergraph, signature_size, hash_tables, threshold):
    summary = run(hypergraph, signature_size=signature_size, hash_tables=hash_tables, threshold=threshold)
    assert decode(summary, hypergraph.nodes) == (weighted_sets(hypergraph), summary.cost)
    assert summary.cost <= hypergraph.cost


@pytest.mark.parametrize("seed", range(3))
def test_planted_blocks_are_recovered(seed):
    hypergraph, group, cost = planted(0.01)
    summary = run(hypergraph, seed=seed)
    assert summary.skeleton.supernode_of.tolist() == group.tolist()
    assert summary.skeleton.superedges.to_lists() == [[0, 1], [1, 2], [2, 3], [3, 4]]
    assert summary.cost <= cost + np.count_nonzero(hypergraph.weights > 1)


def test_a_seed_fixes_the_summary_on_any_number_of_threads():
    hypergraph, _, _ = planted(0.3)

    def outcome(seed, threads):
        with limit_threads(threads):
            skeleton = run(hypergraph, seed=seed).skeleton
        return skeleton.supernode_of.tolist(), skeleton.superedges.to_lists(), skeleton.weights.tolist()

    assert outcome(7, 1) == outcome(7, 4) != outcome(8, 1)


@pytest.mark.parametrize(("threshold", "merges"), [(0, True), (0.5, True), (0.99, False), (2, True), (1e9, False)])
def test_a_threshold_below_one_is_relative(threshold, merges):
    hypergraph, _, _ = planted(0.03)
    assert (run(hypergraph, threshold=threshold).cost < hypergraph.cost) == merges


def test_the_search_goes_on_from_a_start():
    hypergraph, nodes, edges = figure_1()
    assert run(hypergraph, start=(nodes, edges), threshold=1e9).cost == 40


@pytest.mark.parametrize(("signature_size", "hash_tables"), [(1, 1), (1, 256), (256, 1), (256, 256)])
def test_extreme_parameters_end_and_report_progress(signature_size, hash_tables):
    hypergraph, reports = figure_1()[0], []
    options = {"signature_size": signature_size, "hash_tables": hash_tables, "threshold": 0}
    assert (
        run(hypergraph, progress=reports.append, **options).reconstruct(hypergraph.nodes).hypergraph.equals(hypergraph)
    )
    assert reports == sorted(reports)
    assert reports[-1] == 1


def test_one_huge_bucket_merges_in_one_turn():
    hypergraph = Hypergraph.from_names([map(str, range(100_000))])
    assert run(hypergraph).cost == 2


@pytest.mark.skipif(not DATA.is_dir(), reason="needs the real hypergraphs")
@pytest.mark.parametrize("name", ["senate111", "NDC-classes-unique", "email-Enron"])
def test_real_hypergraphs_improve_as_much_as_in_the_paper(name):
    edges = [line.split(",") for line in gzip.decompress((DATA / f"{name}.txt.gz").read_bytes()).decode().splitlines()]
    reported = json.loads((DATA / "targets.json").read_text())[name]["paper"]["improvement"]
    hypergraph, input_cost = Hypergraph.from_names(edges), sum(1 + len(edge) for edge in edges)
    for seed in range(3):
        assert 1 - run(hypergraph, seed=seed).cost / input_cost >= reported - 0.01
