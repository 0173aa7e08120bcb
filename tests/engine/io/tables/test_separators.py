"""Separators of several characters, and separators in quotes."""

import pyarrow as pa
import pytest

from hypersum.engine.io.tables.cells import members
from hypersum.engine.model.columns import TEXT
from tests.engine.io.files import delimited, detail, edges, listed, load, refusal

LONG = ["::", " and ", "\t|\t", ", ", "、", "<SEP>"]


def pieces(cells, split):
    ids, rows = members(pa.array(["unread", *cells], TEXT)[1:], split)
    return [[ids[place].as_py() for place in row] for row in rows.to_lists()]


@pytest.mark.parametrize("sign", LONG)
def test_a_long_delimiter(sign):
    rows = [["disc", "title", "style"], ["1", "Live: Oslo", "folk"], ["1", "Live: Oslo", f'"a{sign}b"'], ["2", "", "x"]]
    dataset = load("\n".join(map(sign.join, rows)), delimiter=sign, edge_column="disc", node_column="style")
    assert edges(dataset) == {f"a{sign}b|folk": 1, "x": 1}
    assert listed(dataset)[0]["attributes"] == {"title": "Live: Oslo"}
    assert dataset.reading.options["delimiter"] == sign
    assert edges(load(f"a:b{sign}c\nc{sign}{sign}d{sign}e", delimiter=sign)) == {"a:b|c": 1, "c|d|e": 1}


def test_a_long_delimiter_keeps_the_lines_of_errors_and_is_suggested():
    assert "Line 3 has more" in refusal("edge::node\n1::a\n2::b::c\n", delimiter="::")
    assert "delimiter=::" in detail(load("1::a\n1::b\n2::a\n3::c\n"), "possible_table")


@pytest.mark.parametrize("sign", LONG)
def test_a_long_split_keeps_the_order_of_each_cell(sign):
    rows = [["Sandy Roland", "Bo"], ["Bo", "a:b", "Sandy Roland"], ["Bo"], [f'"Salt{sign}Pepper"', "Bo"]]
    assert pieces([*map(sign.join, rows), None], sign) == [*rows, []]


@pytest.mark.parametrize(
    "items",
    [
        ['"Lund, Eva" <eva@a.example>', "ulf@a.example", '"Ek, Per"'],
        ['Eva "the, one" Lund', "Per"],
        ['12" pan', '9" tin'],
        ['"unclosed', "Per"],
    ],
)
def test_split_does_not_cut_inside_double_quotes(items):
    text = delimited([["mail", "copied"], ["m1", ", ".join(items)]])
    assert edges(load(text, edge_column="mail", node_column="copied", split="comma")) == {"|".join(sorted(items)): 1}
