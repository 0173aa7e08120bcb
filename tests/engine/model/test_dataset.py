import pytest
from hypothesis import given
from hypothesis import strategies as st

from hypersum.engine.errors import InputError, Notice
from hypersum.engine.model.dataset import Annotations, Dataset, union
from hypersum.engine.model.hypergraph import Hypergraph
from tests.engine.io.files import codes, load

ids = st.text("ab1é", max_size=3)
listings = st.tuples(st.lists(st.lists(ids, max_size=4), max_size=8), st.lists(ids, max_size=4))


@given(listings, listings)
def test_a_union_equals_one_ingest_of_everything(old, new):
    both = union(*(Dataset(Hypergraph.from_names(rows, None, nodes), 5, "json") for rows, nodes in (old, new)))
    assert both.hypergraph.equals(Hypergraph.from_names(old[0] + new[0], None, old[1] + new[1]))
    assert (both.input_cost, both.warnings) == (10, ())


def test_annotations_merge_and_conflicts_are_warned_of():
    old = Dataset(
        Hypergraph.from_names([["1", "2", "3"]]),
        4,
        "hif",
        Annotations({"1": {"a": 1, "b": 1}}, frozenset("12"), {"name": "x", "year": 1}),
        (Notice("old", ""),),
    )
    notes = Annotations({"1": {"b": 2}, "4": {"c": 3}}, frozenset("134"), {"year": 2})
    both = union(old, Dataset(Hypergraph.from_names([["1", "3", "4"]]), 4, "hif", notes, (Notice("new", ""),)))
    assert both.annotations == Annotations({"1": {"a": 1, "b": 2}, "4": {"c": 3}}, set("124"), {"name": "x", "year": 2})
    assert codes(both) == {"new", "attributes_replaced", "metadata_replaced", "id_types_differ"}
    assert old.annotations.attributes == {"1": {"a": 1, "b": 1}}


def test_the_sum_of_weights_cannot_overflow():
    heavy = load(f"a,{2**62}", weighted=True)
    with pytest.raises(InputError, match="add up"):
        union(heavy, heavy)
