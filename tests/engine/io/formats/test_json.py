import itertools
import json

import pytest

from tests.engine.io.files import codes, detail, edges, listed, load, refusal

MANY = 40_000


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (' \n[["a", 1], [1.0, "a"], []]', "json"),
        ('{"hyperedges": [{"nodes": ["a", 1], "weight": 2.0}, {"nodes": []}]}', "json"),
        ('{"edges": {"x": {"nodes": ["a", 1], "weight": "2"}, "y": []}}', "json"),
        ('{"x": ["a", 1], "y": [1, "a"], "z": []}', "json"),
        ('{"nodes": ["a", 1], "weight": 2}\r\n\r\n[]\r\n', "jsonl"),
        ('{"edge-dict": {"x": ["a", 1], "y": []}, "edge-data": {"x": {"weight": 2}}, "node-data": {"1": {}}}', "xgi"),
        (
            '{"incidences": [{"edge": 1, "node": 1}, {"edge": 1, "node": "a"}],'
            '"edges": [{"edge": 1, "weight": 2, "attrs": {"weight": 9}}, {"edge": "1"}]}',
            "hif",
        ),
    ],
)
def test_each_form_is_told_by_its_content(text, kind):
    for dataset in (load(text), load(text, format=kind)):
        assert (dataset.format, edges(dataset), dataset.annotations.integer_ids) == (kind, {"1|a": 2, "": 1}, {"1"})


def test_one_line_of_jsonl():
    assert edges(load('["a", "b"]')) == edges(load('{"nodes": ["a", "b"]}', filename="x.jsonl")) == {"a|b": 1}
    assert "format=jsonl" in refusal('{"nodes": ["a", "b"]}')


def test_isolated_nodes_and_metadata_are_kept_and_other_fields_named():
    dataset = load('{"nodes": ["z"], "metadata": {"k": 1}, "note": 0, "hyperedges": [{"nodes": ["a:b"], "Weight": 2}]}')
    assert (dataset.hypergraph.nodes, dataset.annotations.metadata) == (["z", "a:b"], {"k": 1})
    assert "1 ('note')" in detail(dataset, "fields_not_kept")
    assert listed(dataset)[0]["attributes"] == {"Weight": 2}
    assert load('[{"nodes": ["a:b"]}]').warnings == ()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[["a"],\n["b"],\n["c",]]', "Line 3"),
        ('{"hyperedges": [["a"],\n["b"', "truncated"),
        ('["a"]\n["b"]\n{"nodes": 3}', "Line 3"),
        ('["a"]\n\n{"nodes": ["b"], "weight": -1}', "Line 3"),
        ('[["a"], [true]]', "$[1][0]"),
        ('[["a"], [null]]', "$[1][0]"),
        ("[[1.5]]", "1.5"),
        ('[[7], ["7"]]', 'number 7 and the text "7"'),
        ('[["\\\\ud800", "\\ud83d\\ude00"],\n["\\udc00"]]', "Line 2: \\udc00 is half of a surrogate pair"),
        ('{"hyperedges": [["a"]], "hyperedges": []}', "same key twice"),
        ('{"edge-dict": {"0": ["a"], "0": ["b"]}}', "same key twice"),
        ('{"links": 3}', "'links'"),
        ('// pets\n[["a"]]', "JSON"),
    ],
)
def test_errors_name_the_cause_and_the_place(text, cause):
    assert cause in refusal(text)


OURS = '[{"nodes": ["a"], "weight": %s}]'
HIF = '{"incidences": [{"edge": 0, "node": "a"}], "edges": [{"edge": 0, "attrs": {"weight": %s}}]}'
XGI = '{"edge-dict": {"0": ["a"]}, "edge-data": {"0": {"weight": %s}}}'


@pytest.mark.parametrize("weight", ["-1", "NaN", "null", "true", '"x"', "9223372036854775808"])
@pytest.mark.parametrize("form", [OURS, XGI])
def test_a_bad_weight_names_the_way_out(form, weight):
    assert "ignore_weights" in refusal(form % weight)
    assert edges(load(form % weight, ignore_weights=True)) == {"a": 1}


@pytest.mark.parametrize(
    ("form", "weight"), [*itertools.product([OURS, XGI, HIF], ["0", "1.5"]), (HIF, "-1"), (HIF, '"x"'), (HIF, "true")]
)
def test_a_weight_that_is_no_count_becomes_an_attribute(form, weight):
    dataset = load(form % weight)
    assert (edges(dataset), listed(dataset)[0]["attributes"]) == ({"a": 1}, {"weight": json.loads(weight)})
    assert codes(dataset) in ({"weights_are_no_counts"}, {"weights_missing"})


@pytest.mark.parametrize("indent", [None, 1])
def test_a_long_list_is_read_in_batches_and_places_stay_right(indent):
    listed = [[f'"],[{number % 7}\\', number % 5] for number in range(MANY)]
    dataset = load(json.dumps(listed, indent=indent))
    assert (dataset.hypergraph.total_weight, dataset.hypergraph.edges.rows) == (MANY, 35)
    assert load("\n".join(map(json.dumps, listed))).hypergraph.equals(dataset.hypergraph)
    for last in ([None], {"nodes": [], "weight": -1}):
        assert f"$[{MANY}]" in refusal(json.dumps([*listed, last], indent=indent))
        assert refusal("\n".join(map(json.dumps, [*listed, last]))).startswith(f"Line {MANY + 1}:")


def test_hif_keeps_what_belongs_to_nodes_hyperedges_and_incidences():
    document = {
        "network-type": "directed",
        "metadata": {"name": "NaN", "scale": float("-inf")},
        "nodes": [{"node": 5, "weight": 2, "attrs": {"age": float("nan"), "x": 1}}, {"node": 5, "attrs": {"x": 2}}],
        "edges": [{"edge": "e", "attrs": {"weight": 3, "day": 1, "hour": 2}}],
        "incidences": [
            {"edge": "e", "node": "a", "direction": "head", "weight": -0.5, "attrs": {"role": "r"}},
            {"edge": "e", "node": "b", "direction": "tail"},
        ],
    }
    dataset = load(json.dumps(document))
    assert (edges(dataset), dataset.hypergraph.nodes) == ({"a|b": 3}, ["5", "a", "b"])
    assert dict(dataset.annotations.attributes.items()) == {"5": {"age": None, "x": 2, "weight": 2}}
    assert (dataset.annotations.integer_ids, dataset.annotations.metadata) == ({"5"}, {"name": "NaN", "scale": None})
    assert codes(dataset) == {"not_finite", "attributes_replaced"}
    assert listed(dataset) == [
        {
            "id": "e",
            "nodes": ["a", "b"],
            "weight": 3,
            "attributes": {"day": 1, "hour": 2},
            "tail": ["b"],
            "head": ["a"],
            "members": {"a": {"role": "r", "weight": -0.5}},
        }
    ]


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ({"nodes": []}, "'incidences'"),
        ({"incidences": [], "extra": 1}, "'extra'"),
        ({"incidences": {}}, "$.incidences"),
        ({"incidences": [], "network-type": "mixed"}, "$.network-type"),
        ({"incidences": [], "metadata": []}, "$.metadata"),
        ({"incidences": [{"node": 1}]}, "`edge`"),
        ({"incidences": [{"node": 1, "edge": 1, "direction": "up"}]}, "$.incidences[0].direction"),
        ({"incidences": [{"node": 1, "edge": 0.5}]}, "0.5"),
        ({"incidences": [], "nodes": [{"node": 1, "colour": "red"}]}, "`colour`"),
        ({"incidences": [], "edges": [{"edge": 1, "weight": "2"}]}, "$.edges[0].weight"),
        ({"incidences": [], "edges": [{"edge": 1, "weight": 2}, {"edge": 1, "weight": 3}]}, "2 and 3"),
        ({"incidences": [{"node": 3, "edge": 1}], "nodes": [{"node": "3"}]}, "number 3"),
    ],
)
def test_hif_is_held_to_its_schema(document, cause):
    assert cause in refusal(json.dumps(document), format="hif")


def test_a_simplicial_complex_is_not_closed_silently():
    assert codes(load('{"network-type": "asc", "incidences": []}')) == {"faces_not_added"}
