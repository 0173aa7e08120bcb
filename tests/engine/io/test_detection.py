"""Files that `lines` would misread are read as what they are, warned of, or refused by name."""

import json
import random

import pytest

from hypersum.engine.io import PriorIngest, ReadOptions, read
from tests.engine.io.files import codes, delimited, detail, edges, listed, load, parquet, refusal, zipped

GMT = "GROWTH\thttp://sets.example/1\tA1\tB2\nREPAIR\thttp://sets.example/2\tC3\tD4\tE5\n"


@pytest.mark.parametrize("options", [{}, {"filename": "sets.gmt"}, {"format": "gmt"}])
def test_gene_sets(options):
    dataset = load(GMT, **options)
    assert edges(dataset) == {"A1|B2": 1, "C3|D4|E5": 1}
    assert (listed(dataset)[0]["id"], listed(dataset)[0]["attributes"]) == (
        "GROWTH",
        {"description": "http://sets.example/1"},
    )


def test_the_json_of_hypergraphx():
    entries = [
        {"hypergraph_type": "Hypergraph", "hypergraph_metadata": {"weighted": True}},
        {"type": "node", "idx": 9, "metadata": {"age": 4}},
        {"type": "edge", "interaction": [1, 2], "metadata": {"weight": 3, "room": "A"}},
    ]
    dataset = load(json.dumps(entries))
    assert (dataset.format, edges(dataset), dict(dataset.annotations.attributes.items())) == (
        "hgx",
        {"1|2": 3},
        {"9": {"age": 4}},
    )
    assert listed(dataset)[0]["attributes"] == {"room": "A"}


def test_an_archive_with_names_and_labels():
    files = {"hyperedges-x.txt": "1,2\n", "node-names-x.txt": "Ann\nBo\nCy\n", "node-labels-x.txt": "1\n2\n1\n"}
    dataset = load(zipped(files | {"label-names-x.txt": "Red\nBlue\n"}))
    assert (dataset.format, edges(dataset), dataset.hypergraph.nodes) == ("benson", {"1|2": 1}, ["1", "2", "3"])
    assert dict(dataset.annotations.attributes.items())["2"] == {"name": "Bo", "class": "Blue"}


@pytest.mark.parametrize("text", ["{1, 2}\n{2, 3}\n", "(1, 2)\n(2, 3)\n", "['1', '2']\n['2', '3']\n"])
def test_printed_sets(text):
    assert (load(text).format, edges(load(text))) == ("sets", {"1|2": 1, "2|3": 1})


def test_spmf_transactions_keep_the_names_of_their_items():
    dataset = load("@CONVERTED_FROM_TEXT\n@ITEM=1=tea\n@ITEM=2=jam\n1 2\n")
    assert (edges(dataset), dict(dataset.annotations.attributes.items())["2"]) == ({"1|2": 1}, {"name": "jam"})


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("1 2 -1 3 -1 -2\n2 -1 -2\n", "sequence"),
        ("1 2 3:30:10 5 15\n2 3:9:4 5\n", "utility"),
        ("1 4 2 5\n1 2\n2 3 4\n", "PaToH"),
        ("3 2\n1=1.0 2=1.0\n2=1.0 3=1.0\n", "HGF"),
        ("AdjacencyHypergraph\n2\n2\n1\n2\n", "Hygra"),
    ],
)
def test_a_format_that_is_not_read_is_refused_by_name(text, name):
    assert name in refusal(text)
    assert "format=lines" not in refusal(text)


def test_leading_ids_are_warned_of_and_the_advice_works():
    text = "".join(f"T{row},{'abcd'[row % 4]},{'abcd'[(row + 1) % 4]}\n" for row in range(12))
    assert "format=lines&edge_column=1" in detail(load(text), "possible_ids")
    assert load(text, format="lines", edge_column="1").hypergraph.nodes == list("abcd")


@pytest.mark.parametrize("seed", range(60))
def test_an_honest_file_has_no_warning(seed):
    rng = random.Random(seed)
    spell = rng.choice([str, "n{}".format, "gene {}x".format, lambda node: chr(0x430 + node) * 3])
    sizes = rng.choice([(2, 2), (3, 3), (2, 6)])
    rows = [list(map(spell, rng.sample(range(1, 13), rng.randint(*sizes)))) for _ in range(rng.choice([8, 30, 300]))]
    dataset = load(delimited(rows, rng.choice(",;\t")))
    assert (dataset.format, dataset.warnings, dataset.hypergraph.total_weight) == ("lines", (), len(rows))


def appended(first, second, first_options=None, **options):
    base = load(first, **first_options or {})
    prior = PriorIngest(base.reading.options, base.reading.columns, base.hypergraph.nodes)
    return read(second.encode() if isinstance(second, str) else second, ReadOptions(**options), prior=prior)


def test_an_append_keeps_the_delimiter_and_the_weights_unless_it_is_told_otherwise():
    assert edges(appended("oat milk,tea\ntea,jam\n", "oat milk")) == {"oat milk": 1}
    assert edges(appended("oat milk,tea\ntea,jam\n", "oat milk", delimiter="space")) == {"milk|oat": 1}
    assert edges(appended("a,b,2\n", "a,c,5\n", {"weighted": True})) == {"a|c": 5}


@pytest.mark.parametrize(
    "more",
    ["Sku,Receipt,Units\nc,R2,1\nd,R2,1\n", "R2,c,1\nR2,d,1\n", parquet({"Receipt": ["R2"] * 2, "Sku": ["c", "d"]})],
)
def test_an_append_takes_the_columns_that_the_ingest_did(more):
    first = "Receipt,Sku,Units\nR1,a,1\nR1,b,2\n"
    assert edges(appended(first, more, {"edge_column": "Receipt", "node_column": "Sku"})) == {"c|d": 1}


def test_a_text_sent_as_a_json_string_is_unwrapped():
    dataset = load(json.dumps("a,b\nb,c\n"))
    assert (edges(dataset), codes(dataset)) == ({"a|b": 1, "b|c": 1}, {"json_string"})


BASKETS = [["tea", "oat milk"], ["oat milk"], ["jam", "tea", "rye"], ["rye", "jam"], ["tea", "jam"]]
RATINGS = [[user, film, 1 + film % 5, 881_250_949 + 60 * film] for user in range(1, 5) for film in (user, user + 2)]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (delimited([[",".join(basket)] for basket in BASKETS]), "possible_lists"),
        (delimited(RATINGS, "\t"), "possible_table"),
        (delimited(RATINGS).replace(",", "::"), "possible_table"),
        (delimited([["items"], *BASKETS]), "header_skipped"),
    ],
)
def test_a_doubtful_file_is_read_with_a_warning(text, code):
    assert code in codes(load(text))


@pytest.mark.parametrize("others", [[""], ["seen"], ["seen", "2024-03-01", "north"]])
def test_flags_beside_other_columns_are_never_read_as_nodes(others):
    names = ["tea", "jam", "rye", "oat milk"]
    rows = [[*(name in basket for name in names), *others] for basket in BASKETS]
    text = delimited([[*names, *(cell and f"about {place}" for place, cell in enumerate(others))], *rows])
    if any(others):
        assert "format=onehot" in refusal(text)
    dataset = load(text, format="onehot" if any(others) else "auto")
    assert edges(dataset) == {"|".join(sorted(basket)): 1 for basket in BASKETS}


def test_an_id_that_a_file_repeats_is_kept_under_a_new_one():
    dataset = load("A\t\tx\nB\t\tx\nA\t\ty\nA\t\tz\n", format="gmt")
    assert (dataset.records.ids.to_pylist(), codes(dataset)) == (["A", "B", "A~2", "A~3"], {"ids_repeated"})
