import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from hypersum.engine.model.twins import TwinClasses
from tests.hypergraphs import hypergraphs


@given(hypergraphs(), st.data())
def test_twins_are_the_nodes_with_the_same_hyperedges_and_the_same_label(hypergraph, data):
    count, rows = len(hypergraph.nodes), hypergraph.edges.to_lists()
    apart = np.array(data.draw(st.lists(st.integers(0, 2), min_size=count, max_size=count)), np.int32)
    kinds = [(apart[node], tuple(node in row for row in rows)) for node in range(count)]
    kinds = [kind if any(kind[1]) else node for node, kind in enumerate(kinds)]
    expected = [list(dict.fromkeys(kinds)).index(kind) for kind in kinds]
    classes = TwinClasses.of(hypergraph, apart)
    assert classes.class_of.tolist() == expected
    assert classes.edges.to_lists() == [sorted({expected[node] for node in row}) for row in rows]
    assert classes.sizes.tolist() == [expected.count(number) for number in range(classes.count)]
