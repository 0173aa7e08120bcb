import pytest
from hypothesis import given
from hypothesis import strategies as st

from hypersum.engine.errors import InputError, Notice
from hypersum.engine.model.dataset import Annotations, Dataset, union
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_attributes import NodeAttributes
from tests.engine.io.files import codes, load
from tests.records import dataset_of, listed, record_lists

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
        Annotations(NodeAttributes.of({"1": {"a": 1, "b": 1}}), frozenset("12"), {"name": "x", "year": 1}),
        (Notice("old", ""),),
    )
    notes = Annotations(NodeAttributes.of({"1": {"b": 2}, "4": {"c": 3}}), frozenset("134"), {"year": 2})
    both = union(old, Dataset(Hypergraph.from_names([["1", "3", "4"]]), 4, "hif", notes, (Notice("new", ""),)))
    assert both.annotations == Annotations(
        NodeAttributes.of({"1": {"a": 1, "b": 2}, "4": {"c": 3}}), set("124"), {"name": "x", "year": 2}
    )
    assert codes(both) == {"new", "attributes_replaced", "metadata_replaced", "id_types_differ"}
    assert dict(old.annotations.attributes.items()) == {"1": {"a": 1, "b": 1}}


def test_the_sum_of_weights_cannot_overflow():
    heavy = load(f"a,{2**62}", weighted=True)
    with pytest.raises(InputError, match="add up"):
        union(heavy, heavy)


@given(record_lists, record_lists, st.lists(st.sets(st.sampled_from("abz")), max_size=2))
def test_replacing_equals_one_ingest_of_what_is_left(old, new, plain):
    before = dataset_of(old, plain)
    both = union(before, dataset_of(new), "replace")
    given_again = {str(record[0]) for record in new} - {"None"}
    left = [record for record in old if str(record[0]) not in given_again] + new
    sets, weights = [record[1] for record in left] + plain, [record[2] for record in left] + [1] * len(plain)
    assert listed(both.records, both.hypergraph) == left
    assert both.hypergraph.equals(Hypergraph.from_names(sets, weights, before.hypergraph.nodes))
    assert (both.input_cost, both.warnings) == (dataset_of(left, plain).input_cost, ())
    assert set(both.records.properties.attributes) == {name for record in left for name in record[3]}


@given(record_lists, record_lists)
def test_a_taken_id_gives_way_to_one_that_nothing_has(old, new):
    both = union(dataset_of(old), dataset_of(new))
    found, taken = listed(both.records, both.hypergraph), {str(record[0]) for record in old} - {"None"}
    assert both.hypergraph.equals(dataset_of(old + new).hypergraph)
    assert found[: len(old)] == old
    for record, kept in zip(new, found[len(old) :], strict=True):
        assert kept[1:] == record[1:]
        if str(record[0]) in taken:
            assert kept[0].startswith(f"{record[0]}~")
            assert both.records.ids.to_pylist().count(kept[0]) == 1
        else:
            assert kept[0] == record[0]
    assert codes(both) == {"ids_taken" for record in new if str(record[0]) in taken}


def test_notes_merge_by_key():
    notes = {"type": "asc", "nodes": {"a": {"x": 1}, "b": 1}}, {"type": "directed", "nodes": {"a": {"y": 2}}}
    both = union(*(Dataset(Hypergraph.from_names(["ab"]), 3, "hif", Annotations(notes=own)) for own in notes))
    assert both.annotations.notes == {"type": "directed", "nodes": {"a": {"x": 1, "y": 2}, "b": 1}}
