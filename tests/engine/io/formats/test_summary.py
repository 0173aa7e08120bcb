import pytest
from hypothesis import given

from hypersum.engine.model.partitions import from_partitions
from tests.engine.io.files import edges, load, refusal
from tests.hypergraphs import partitioned


def as_text(summary, nodes):
    def names(row):
        return " ".join(nodes[node] for node in row)

    skeleton, fixes = summary
    lines = ["V", *map(names, skeleton.supernodes().to_lists()), "E"]
    for row, weight in zip(skeleton.superedges.to_lists(), skeleton.weights, strict=True):
        lines.append(f"{' '.join(map(str, row))},{weight}")
    lines.append("C")
    for number in range(skeleton.superedges.rows):
        rows = range(fixes.starts[number], fixes.starts[number + 1])
        lines += [str(number)] * bool(rows)
        for row in rows:
            weight = f",{fixes.weights[row]}" * int(fixes.weights[row] > 1)
            lines.append(f"{names(fixes.added.row(row))},{names(fixes.removed.row(row))}{weight}")
    return "\n".join(lines)


@given(partitioned())
def test_any_summary_reads_back_as_its_hypergraph(case):
    hypergraph = case[0]
    text = as_text(from_partitions(*case), hypergraph.nodes)
    assert load(text, format="summary").hypergraph.equals(hypergraph)


def test_it_is_detected_even_with_nodes_named_like_its_headings():
    dataset = load("V\r\nE\r\nC\r\nV x\r\nE\r\n0 2,4\r\n1,1\r\nC\r\n0\r\nC,V x,7\r\n,E\r\n")
    assert (dataset.format, edges(dataset)) == ("summary", {"E|V|x": 2, "C|E": 7, "V|x": 1, "C": 1})


def test_bad_weights_can_be_ignored():
    text = "V\na\nb\nE\n0,5\nC\n0\nb,,0.5"
    assert "ignore_weights" in refusal(text)
    assert edges(load(text, ignore_weights=True)) == {"a": 1, "a|b": 1}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a b\nE\n0,1", "only V"),
        ("V\na\na b\nE\n0,1", "Line 2"),
        ("V\na\nE\n1,1", "Line 4: the supernodes"),
        ("V\na\nE\n0", "Line 4"),
        ("V\na\nE\n0,0", "Line 4: the weight"),
        ("V\na\nb\nE\n0,1\nC\n0\nb,\n,a", "Line 5: this superhyperedge's weight"),
        ("V\na\nb\nE\n0,1\nC\nb,", "Line 7"),
        ("V\na\nb\nE\n0,1\nC\n1\nb,", "Line 7"),
        ("V\na\nb\nE\n0,1\nC\n0\nq,", "Line 8: this correction has a node that is in no supernode"),
        ("V\na\nb\nE\n0,1\nC\n0\na,", "an added node"),
        ("V\na\nb\nE\n0,1\nC\n0\n,b", "a removed node"),
        ("V\na\nb\nE\n0,1\nC\n0\nb,,1,1", "Line 8"),
    ],
)
def test_errors(text, cause):
    assert cause in refusal(text, format="summary")
