import csv
import io
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hypersum.engine.io.text.scanner import BATCH_CELLS
from tests.engine.io.files import codes, detail, edges, listed, load, refusal
from tests.hypergraphs import weighted_sets

PETS = {"cat|dog|emu": 1, "emu|fox": 1}


@pytest.mark.parametrize(
    "text",
    [
        "cat,dog,emu\nemu,fox",
        "cat;dog;emu\r\nemu;fox\r\n",
        "cat\tdog\temu\remu\tfox\r",
        "  cat  dog emu \n\n emu fox",
        "cat, dog ,emu\nemu ,\tfox\n",
        "cat,dog,emu,,\n,,,,\n,emu,,fox,\n",
        '"cat","dog","emu"\n"emu","fox",""\n',
        "# pets; a list, of sorts\ncat,dog,emu\n  % it's \"more\nemu,fox\n#\n",
        "cat\xa0,dog,emu,\xa0\n\ufeffemu,fox\n\x1a",
        "sep=;\ncat;dog;emu\nemu;fox",
    ],
)
def test_the_usual_ways_to_save_a_table_give_one_result(text):
    dataset = load(text)
    assert (dataset.format, edges(dataset), dataset.warnings, dataset.input_cost) == ("lines", PETS, (), 7)


@pytest.mark.parametrize(
    "text",
    [
        *("7", "1,2", "0,1,2", "1\n2\n3", "2,3\n1,2\n1,3", "0,1\n2,3\n4,5", "1,2,3\n4,5\n6", "old,version"),
        *("a,b,c\nb,c,d", "v1,v2\nv3,v4", "n1,n2\nm3", "x1,x2\ny1,y2", "item1,item2\nitem2,tea", "007,7,NA,1.0,-1"),
        *("V\nE\nC", "group,member\nmember,x", "5\" disk,it's\n'=1,a#b"),
    ],
)
def test_plain_rows_are_read_as_they_are_with_no_alarm(text):
    dataset = load(text)
    assert weighted_sets(dataset.hypergraph) == Counter(frozenset(line.split(",")) for line in text.split("\n"))
    assert (dataset.format, dataset.warnings) == ("lines", ())


cells = st.text(',;"\n\t #aé1', min_size=1, max_size=12).filter(str.strip)


@given(st.lists(st.lists(cells, min_size=1, max_size=4), min_size=1, max_size=6), st.sampled_from(",;\t"))
def test_quoting_agrees_with_the_csv_module(rows, delimiter):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=csv.QUOTE_ALL).writerows(rows)
    dataset = load(text.getvalue(), format="lines", delimiter=delimiter, header=False)
    assert weighted_sets(dataset.hypergraph) == Counter(map(frozenset, rows))


def test_rows_and_words_carry_over_from_block_to_block():
    rng = np.random.default_rng(0)
    words = [f"{'long-word-' * (number % 3)}{number}" for number in range(BATCH_CELLS)]
    rows = [
        [words[n] for n in rng.integers(0, BATCH_CELLS, size)]
        for size in (3, 2 * BATCH_CELLS, *rng.integers(1, 9, 20_000))
    ]
    dataset = load("\n".join(map(",".join, rows)))
    assert weighted_sets(dataset.hypergraph) == Counter(map(frozenset, rows))


def test_equal_hyperedges_add_up_and_a_repeated_node_counts_once():
    dataset = load("b,a,b,b\na,b\n")
    assert (edges(dataset), dataset.input_cost) == ({"a|b": 2}, 6)
    assert "2 (the first is 'b')" in detail(dataset, "repeated_nodes")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Li, A.;Wu, B.\nWu, B.;Ng, C.", {"Li, A.|Wu, B.": 1, "Ng, C.|Wu, B.": 1}),
        ("a,b\tc\nd\te,f", {"a,b|c": 1, "d|e,f": 1}),
        ("a,b\nb,c\nc,d;e", {"a|b": 1, "b|c": 1, "c|d;e": 1}),
        ("a|b c\nd|e", {"a|b c": 1, "d|e": 1}),
    ],
)
def test_a_choice_between_delimiters_is_announced(text, expected):
    dataset = load(text)
    assert (edges(dataset), codes(dataset)) == (expected, {"delimiter_guessed"})


def test_a_doubt_between_delimiters_is_left_to_the_user():
    assert "delimiter=semicolon" in refusal("1,5;2,5\n3,5;4")
    assert edges(load("1,5;2,5", delimiter="semicolon")) == {"1,5|2,5": 1}
    assert "delimiter=space" in refusal("green tea\nrye bread", filename="list.csv")
    assert edges(load("green tea\nrye", filename="list.csv", delimiter=",")) == {"green tea": 1, "rye": 1}


def test_a_delimiter_that_shows_only_late_is_found():
    assert edges(load("green tea\n" * 60_000 + "green tea,rye\n")) == {"green tea": 60_000, "green tea|rye": 1}


def test_hashtags_are_ids_or_else_warned_of():
    assert edges(load("# tags\n#a,#b\n#c\n")) == {"#a|#b": 1, "#c": 1}
    skipped = load("#a,b\nb,c")
    assert (edges(skipped), codes(skipped)) == ({"b|c": 1}, {"comments_skipped"})
    assert edges(load('"#a",b')) == {"#a|b": 1}
    assert codes(load("a b # note")) == {"comments_guessed"}


@pytest.mark.parametrize(
    "text",
    [
        "Item1,Item2,Item3\ncat,dog,emu\nemu,fox,\n",
        "NODE 2;NODE 3;NODE 1\ncat;dog;emu\nemu;fox",
        "Our pets,,\n,,\nV1,V2,V3\ncat,dog,emu\nemu,fox",
        "Pet_1,Pet_2,Pet_3\ncat,dog,emu\nPet_1,Pet_2,Pet_3\nemu,fox",
        "0,1,2\ncat,dog,emu\nemu,fox,",
        ",0,1,2\n0,cat,dog,emu\n1,emu,fox,",
        '"","V1","V2","V3"\n"1","cat","dog","emu"\n"2","emu","fox",""',
        ",Item1,Item2,Item3\n,cat,dog,emu\n,emu,fox,",
        "Basket ID,Item1,Item2,Item3\n8,cat,dog,emu\n,emu,fox",
    ],
)
def test_a_numbered_header_is_skipped_with_a_warning(text):
    dataset = load(text)
    assert (edges(dataset), dataset.hypergraph.nodes) == (PETS, ["cat", "dog", "emu", "fox"])
    assert "header=false" in detail(dataset, "header_skipped")


def test_the_header_option_overrules_the_guess():
    assert edges(load("Item1,Item2\na,b", header=False)) == {"Item1|Item2": 1, "a|b": 1}
    assert edges(load("this,that\na,b", header=True)) == {"a|b": 1}
    assert "header=true" in refusal("left,right\n1,2\n2,3\n3,4")
    assert "'Lead'" in refusal("Lead,Member1,Member2\na,b,c")
    assert edges(load("Lead,Member1,Member2\na,b,c", header=True)) == {"a|b|c": 1}
    assert codes(load("Our pets\n\ncat,dog\ndog,emu")) == {"possible_title"}


def test_weights_come_last():
    dataset = load('a,b,3,,\nb,a,"2.0"\n3,1e2\nc,9007199254740993', weighted=True)
    assert edges(dataset) == {"a|b": 5, "3": 100, "c": 9007199254740993}
    assert (dataset.hypergraph.nodes, dataset.input_cost) == (["3", "a", "b", "c"], 10)
    assert edges(load("Source,Target,Weight\na,b,4")) == {"a|b": 4}
    assert refusal("Source,Target,Weight\n1,2,4\n2,3,").startswith("Line 3")
    assert codes(load("a,2\n5", weighted=True)) == {"empty_hyperedges"}
    assert codes(load("a;2.000", weighted=True)) == {"decimal_point_guessed"}


@pytest.mark.parametrize("weight", ["-2", "nan", "many", "9223372036854775808", "1e19"])
def test_a_bad_weight_names_its_line_and_the_way_out(weight):
    text = f"# weights\r\na,b,1\r\n\r\nb,c,{weight}\r\n"
    message = refusal(text, weighted=True)
    assert all(part in message for part in ("Line 4", weight, "ignore_weights"))
    assert edges(load(text, weighted=True, ignore_weights=True)) == {"a|b": 1, "b|c": 1}


@pytest.mark.parametrize("weight", ["0", "0.5", "1e-1"])
def test_weights_that_are_no_counts_become_an_attribute(weight):
    dataset = load(f"a,b,3\nb,c,{weight}", weighted=True)
    assert (edges(dataset), codes(dataset)) == ({"a|b": 1, "b|c": 1}, {"weights_are_no_counts"})
    assert [record["attributes"] for record in listed(dataset)] == [{"weight": 3}, {"weight": float(weight)}]


def test_weights_never_overflow():
    assert edges(load(f"a,{2**63 - 2}\na,1", weighted=True)) == {"a": 2**63 - 1}
    assert "ignore_weights" in refusal(f"a,{2**63 - 1}\nb,1", weighted=True)


def test_stray_quotes():
    assert refusal('a,b\n"c,d\ne,f').startswith("Line 2")
    assert refusal('a,b\n"c,d\ne,"f"').startswith("Line 2")
    assert edges(load('"Big" Al,b')) == {'"Big" Al|b': 1}
    assert codes(load('a,"b\nc",d')) == {"cells_span_lines"}


def test_ids_that_only_look_alike_stay_apart_with_a_warning():
    dataset = load("caf\xe9,cafe\u0301")
    assert (len(dataset.hypergraph.nodes), codes(dataset)) == (2, {"ids_look_alike"})


@pytest.mark.parametrize("text", ["", " \r\n\n", "\ufeff", "# nothing\n", ",,\n,,"])
def test_an_empty_file_is_refused(text):
    assert "empty" in refusal(text)
