import pytest

from tests.engine.io.files import codes, detail, edges, listed, load, refusal


@pytest.mark.parametrize(
    "text",
    [
        "edge,node\n1,ann\n2,bo\n1,bo\n2,1\n",
        "NODE_ID\tHyperedge ID\r\nann\t1\r\nbo\t1\r\nbo\t2\r\n1\t2\r\n",
        "Staff, by team;\n;\n\n Vertex ; Edges\nann;x\nbo;x\n;\nbo;y\n1;y",
        "Node and edge list\nedge node\n1 ann\n1  bo\n2 bo\n2 1",
        '"","edges","nodes"\n"0","a,b","ann"\n"1","a,b","bo"\n"2","c","bo"\n"3","c","1"',
        "\tnode\tedge\n0\tann\t1\n1\tbo\t1\n2\tbo\t2\n3\t1\t2",
        "edge,node\n#1,ann\n#1,bo\n# note\nedge,node\n#2,bo\n#2,1",
        "paper_id,author\np,ann\np,bo\nq,bo\nq,1",
        "edge,node name,node id\n1,x,ann\n1,y,bo\n2,y,bo\n2,z,1",
    ],
)
def test_the_columns_are_found_by_their_names(text):
    dataset = load(text)
    assert (dataset.format, edges(dataset)) == ("incidence", {"ann|bo": 1, "1|bo": 1})
    assert dataset.hypergraph.nodes == ["1", "bo", "ann"]
    assert len(set(dataset.records.ids.to_pylist())) == 2


def test_what_is_passed_over_is_named():
    dataset = load("Export\nteam,member,role\nx,ann,lead\n")
    assert codes(dataset) == {"title_skipped", "columns_guessed"}
    assert listed(dataset) == [{"id": "x", "nodes": ["ann"], "weight": 1, "attributes": {"role": "lead"}}]
    assert codes(load("edge,node")) == {"no_rows"}


def test_blank_cells_give_isolated_nodes_and_empty_hyperedges():
    dataset = load("edge,node,weight\n1,a,\n,z,\n2,,4\n")
    assert (edges(dataset), dataset.hypergraph.nodes) == ({"a": 1, "": 4}, ["a", "z"])
    assert detail(dataset, "rows_without_hyperedge").startswith("Line 3")
    assert detail(dataset, "rows_without_node").startswith("Line 4")


def test_a_weight_belongs_to_its_hyperedge():
    assert edges(load("Weight,edge,node\n3,1,a\n,1,b\n3.0,1,c\n2,2,a")) == {"a|b|c": 3, "a": 2}
    assert refusal("edge,node,weight\n1,a,3\n1,b,many").startswith("Line 3")
    assert edges(load("edge,node,weight\n1,a,3\n1,b,many", ignore_weights=True)) == {"a|b": 1}


def test_weights_that_differ_within_a_hyperedge_belong_to_its_incidences():
    dataset = load("edge,node,weight\n1,a,3\n1,b,0.5")
    assert (edges(dataset), codes(dataset)) == ({"a|b": 1}, {"weights_of_incidences"})
    assert listed(dataset)[0]["members"] == {"a": {"weight": 3}, "b": {"weight": 0.5}}


def test_columns_without_known_names_go_by_position():
    assert "header=" in refusal("1,a\n1,b", format="incidence")
    assert edges(load("1,a,2\n1,b,2", format="incidence", header=False)) == {"a|b": 2}
    assert edges(load("zoo,animal\n1,a\n1,b", format="incidence", header=True)) == {"a|b": 1}


@pytest.mark.parametrize("text", ["edge,node\n1,a\n1,b,c", "edge,node\n1,a\nb", "a,b\nc,d\nedge,node\nx,y"])
def test_a_table_that_could_be_lines_is_left_to_the_user(text):
    assert "format=lines" in refusal(text)
    assert "line 3" in refusal(text).lower()
    assert edges(load(text, format="lines"))["edge|node"] == 1
