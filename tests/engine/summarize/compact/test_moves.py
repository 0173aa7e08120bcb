import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.partitions import close_gaps
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.model.twins import TwinClasses
from hypersum.engine.summarize.compact.clustering import Clustering
from hypersum.engine.summarize.compact.moves import Penalties, Sweep, move_rows
from hypersum.engine.summarize.compact.sweeps import Step
from hypersum.engine.summarize.compact.tiles import count_tiles, templates_of
from hypersum.engine.traversal.union_find import component_labels
from tests.hypergraphs import figure_1, partitioned

NO_ROWS = Ragged.from_lists([])
cases = partitioned().filter(lambda case: len(case[0].edges.items))
temperatures = st.sampled_from([0.0, 0.5, 20.0])
seeds = st.integers(0, 1000)


def clustering_of(hypergraph, node_cluster, edge_cluster, seed=0):
    classes = TwinClasses.of(hypergraph, apart=node_cluster)
    node_cluster, rng = close_gaps(node_cluster[classes.firsts]).ranks, np.random.default_rng(seed)
    return Clustering(classes, node_cluster, close_gaps(edge_cluster).ranks, rng)


def supernodes_of(clustering):
    return clustering.node_cluster[clustering.classes.class_of]


def edge_tiles(clustering):
    return count_tiles(clustering.edge_side().rows, clustering.edge_cluster, clustering.pins, 1.0)


def equation_1(hypergraph, node_cluster, templates, edge_cluster, anchors=None):
    """Given `anchors`, only they store their weights for nothing: a sweep does not look for others that come to fit."""
    templates = templates.to_lists()
    cost = sum(1 + len(templates[cluster]) for cluster in set(edge_cluster))
    for row, (edge, cluster) in enumerate(zip(hypergraph.edges.to_lists(), edge_cluster, strict=True)):
        changes = len(set(edge) ^ set(np.flatnonzero(np.isin(node_cluster, templates[cluster]))))
        is_free = changes == 0 and (anchors is None or anchors[cluster] == row)
        cost += changes + (hypergraph.weights[row] > 1 and not is_free)
    return cost


def one_move(rows, counted, penalties, row, rng, temperature):
    lists = rng.integers(counted.total, size=(1, 4), dtype=np.int32)
    state = rng.integers(2**63, size=1, dtype=np.uint64)
    return move_rows(rows, counted, penalties, Sweep(np.array([row], np.int32), lists, temperature, state))


def test_the_partitions_of_figure_1_cost_no_more_than_in_the_paper():
    assert clustering_of(*figure_1()).cost() <= 40


@given(cases)
def test_counted_cost_is_equation_1(case):
    clustering = clustering_of(*case)
    cost = equation_1(case[0], supernodes_of(clustering), clustering.templates(), clustering.edge_cluster)
    assert clustering.summary().cost <= clustering.cost() == cost


@given(cases, temperatures, seeds, st.booleans())
def test_the_delta_of_a_hyperedge_is_the_change_in_equation_1(case, temperature, seed, has_pins):
    clustering = clustering_of(*case, seed)
    hypergraph, rng, rows = case[0], clustering.rng, clustering.edge_side().rows
    if has_pins:
        clustering.pin_edges(np.flatnonzero(rng.random(hypergraph.edges.rows) < 0.3))
    values = np.zeros(clustering.pins.rows)
    penalties = Penalties(1.0, values, NO_ROWS, np.zeros(0, np.bool_), np.zeros(0, np.uint64), 0.0)
    for row in range(hypergraph.edges.rows):
        counted = edge_tiles(clustering)
        change = one_move(rows, counted, penalties, row, rng, temperature)
        templates, anchors = templates_of(counted)
        after = equation_1(hypergraph, supernodes_of(clustering), templates, counted.cluster_of, anchors)
        assert after == clustering.cost() + change


@given(cases, temperatures, seeds)
def test_the_deltas_of_a_sweep_add_up(case, temperature, seed):
    clustering = clustering_of(*case, seed)
    rng, counted, edges = clustering.rng, edge_tiles(clustering), case[0].edges.rows
    penalties = Penalties(1.0, np.zeros(0), NO_ROWS, np.zeros(0, np.bool_), np.zeros(0, np.uint64), 0.0)
    lists = rng.integers(counted.total, size=(edges, 4), dtype=np.int32)
    sweep = Sweep(np.arange(edges, dtype=np.int32), lists, temperature, np.array([seed], np.uint64))
    change = move_rows(clustering.edge_side().rows, counted, penalties, sweep)
    templates, anchors = templates_of(counted)
    after = equation_1(case[0], supernodes_of(clustering), templates, counted.cluster_of, anchors)
    assert after == clustering.cost() + change


@given(cases, temperatures, seeds)
def test_the_delta_of_a_node_is_the_change_in_the_cost_of_the_blocks(case, temperature, seed):
    clustering = clustering_of(*case, seed)
    classes, rows, edge_cluster = clustering.classes, clustering.node_side().rows, clustering.edge_cluster
    penalties = Penalties(0.0, np.zeros(0), NO_ROWS, np.zeros(0, np.bool_), np.zeros(0, np.uint64), 0.0)

    def cost(counted):
        unweighted = Hypergraph(case[0].nodes, case[0].edges, np.ones_like(case[0].weights))
        templates = templates_of(counted)[0].to_lists()
        used = set(counted.cluster_of.tolist())
        by_cluster = [[part for part in used if cluster in templates[part]] for cluster in range(len(rows.widths))]
        return equation_1(unweighted, counted.cluster_of[classes.class_of], Ragged.from_lists(by_cluster), edge_cluster)

    for node in range(classes.count):
        counted = count_tiles(rows, clustering.node_cluster, NO_ROWS, 1.0)
        before = cost(counted)
        change = one_move(rows, counted, penalties, node, clustering.rng, temperature)
        assert cost(counted) == before + change


@given(cases, seeds, st.sampled_from(["move_edges", "sweep_edges", "sweep_nodes"]))
def test_a_cold_sweep_gains_at_least_what_it_says(case, seed, sweep):
    hypergraph, node_cluster, edge_cluster = case
    if sweep.endswith("nodes"):
        edge_cluster = np.arange(hypergraph.edges.rows, dtype=np.int32)
    clustering = clustering_of(hypergraph, node_cluster, edge_cluster, seed)
    before = clustering.cost()
    change = getattr(clustering, sweep)(Step())
    assert clustering.cost() <= before + change <= before


def test_nodes_do_not_merge_if_that_makes_more_weights_stored_than_it_gains():
    def supernodes(weight):
        hypergraph = Hypergraph.from_names(["ab", "a", "b"], [1, weight, weight])
        clustering = clustering_of(hypergraph, np.arange(2, dtype=np.int32), np.arange(3, dtype=np.int32))
        clustering.sweep_nodes(Step())
        return len(set(clustering.node_cluster.tolist()))

    assert (supernodes(weight=1), supernodes(weight=5)) == (1, 2)


@given(cases, st.booleans())
def test_the_price_of_a_pin_is_the_change_in_cost_when_all_else_is_pinned(case, lean):
    clustering = clustering_of(*case)
    clustering.pins = clustering.templates()
    fit = clustering.fit(lean=lean)
    for edge, price in enumerate(fit.prices):
        pinned = clustering.fork()
        pinned.pin_edges(np.array([edge], np.int32), fit.reach.take([edge]))
        assert equation_1(case[0], supernodes_of(pinned), pinned.templates(), pinned.edge_cluster) == fit.cost + price


@given(cases)
def test_a_lean_pin_joins_all_that_a_full_one_would(case):
    clustering = clustering_of(*case)
    component = component_labels(clustering.templates(), clustering.node_cluster.max() + 1)[clustering.node_cluster]
    lean, full = (
        edges.relabel(component).to_lists() for edges in (clustering.fit(lean=True).reach, clustering.classes.edges)
    )
    assert list(map(set, lean)) == list(map(set, full))
