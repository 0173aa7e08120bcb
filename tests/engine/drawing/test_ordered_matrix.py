from collections import Counter
from itertools import groupby

import numpy as np
from hypothesis import given

from hypersum.engine.drawing.distributions import size_distributions
from hypersum.engine.drawing.ordered_matrix import OrderedMatrix, Window
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.partitions import from_partitions, identity
from tests.hypergraphs import figure_1, partitioned

EVERYTHING = Window(0, 10**6, 0, 10**6)


def is_contiguous(labels):
    return len(list(groupby(labels))) == len(set(labels))


@given(partitioned(max_nodes=7, max_edges=7))
def test_each_cell_is_what_the_summary_says(case):
    hypergraph, summary = case[0], from_partitions(*case)
    picture = OrderedMatrix(summary)
    layers, _ = picture.shades(EVERYTHING, 99, 99)
    rows, columns = range(len(hypergraph.nodes)), range(hypergraph.edges.rows)
    cells = [[picture.inspect(Window(row, 1, column, 1))[1] for column in columns] for row in rows]
    for cell in (cell for row in cells for cell in row):
        in_block = cell.supernode in summary.skeleton.superedges.row(cell.superedge)
        assert cell.supernode == summary.skeleton.supernode_of[cell.node]
        assert cell.kind == [["empty", "removed"], ["added", "kept"]][cell.node in cell.members][in_block]
        expected = [255 * (cell.kind == kind) for kind in ("kept", "added", "removed")]
        assert layers[:, cell.row, cell.column].tolist() == expected
    if rows and columns:
        assert sorted(sorted(cell.members.tolist()) for cell in cells[0]) == hypergraph.edges.to_lists()
        assert is_contiguous([cell.superedge for cell in cells[0]])
        assert is_contiguous([row[0].supernode for row in cells])


@given(partitioned())
def test_distributions_count_the_sizes(case):
    hypergraph, node_cluster, _ = case
    found = size_distributions(from_partitions(*case))
    assert found.supernodes == Counter(Counter(node_cluster.tolist()).values())
    assert found.edges == Counter(hypergraph.edges.sizes().tolist())
    assert sum(size * count for size, count in found.superedges.items()) == hypergraph.edges.rows


def test_the_corrections_and_blocks_of_figure_2():
    picture = OrderedMatrix(from_partitions(*figure_1()))
    assert picture.inspect(EVERYTHING)[0] == [88, 11, 15]
    row_breaks, column_breaks = picture.breaks(EVERYTHING, 500, 500)
    assert (sorted(np.diff(row_breaks)), sorted(np.diff(column_breaks))) == ([2, 2, 2, 3, 3], [2, 5, 6, 6])


def test_uneven_bins_of_a_full_matrix_are_equally_dark():
    hypergraph = Hypergraph.from_names([[str(node) for node in range(7)]])
    layers, peak = OrderedMatrix(identity(hypergraph)).shades(EVERYTHING, 3, 3)
    assert (layers[0].ravel().tolist(), peak) == ([255] * 3, 3)


def test_hidden_groups_come_out_side_by_side():
    rng = np.random.default_rng(0)
    group_of = rng.integers(4, size=600)
    edges = [[*rng.choice(np.flatnonzero(group_of == rng.integers(4)), 12), rng.integers(600)] for _ in range(2000)]
    hypergraph = Hypergraph.from_names([map(str, edge) for edge in edges])
    assert is_contiguous(group_of[OrderedMatrix(identity(hypergraph)).node_at].tolist())
