"""One shop's orders, in the shapes and the containers that people save them in."""

import csv
import datetime
import json

import numpy as np
import pyarrow as pa
import pytest

from tests.engine.io.files import arrow, codes, delimited, detail, edges, listed, load, parquet, refusal, workbook

HEADER = ["Receipt", "Sku", "Title", "Units", "Sold"]
ROWS = [
    ["R1", "007", "Oat milk", 2, "2024-03-01"],
    ["R1", "12", "Rye, sliced", 1, "2024-03-01"],
    ["R2", "12", "Rye, sliced", 5, "2024-03-02"],
    ["R2", "X9", "Café crème", 1, "2024-03-02"],
    ["R3", "007", "Oat milk", 1, "2024-03-05"],
    ["R3", "12", "Rye, sliced", 3, "2024-03-05"],
]
COLUMNS = dict(zip(HEADER, map(list, zip(*ROWS, strict=True)), strict=True))
OBJECTS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]
BASKETS = {"007|12": 2, "12|X9": 1}
CHOSEN = {"edge_column": "receipt", "node_column": "SKU"}

SAVED = {
    "comma": delimited([HEADER, *ROWS]),
    "semicolon and windows-1252": delimited([HEADER, *ROWS], ";").encode("windows-1252"),
    "tab and utf-16": delimited([HEADER, *ROWS], "\t").encode("utf-16"),
    "pipe and a byte-order mark": delimited([HEADER, *ROWS], "|").encode("utf-8-sig"),
    "all in quotes": delimited([HEADER, *ROWS], quoting=csv.QUOTE_ALL),
    "sep line": "sep=;\n" + delimited([HEADER, *ROWS], ";"),
    "title": delimited([["Sales of March"], [], HEADER, *ROWS]),
    "padded title": delimited([["Sales", "", "", "", ""], [""] * 5, HEADER, *ROWS, [""] * 5], ";"),
    "pandas index": delimited([["", *HEADER], *([number, *row] for number, row in enumerate(ROWS))]),
    "header repeated": delimited([HEADER, *ROWS[:2], HEADER, *ROWS[2:]]),
    "parquet": parquet(COLUMNS),
    "parquet in groups": parquet(COLUMNS, row_group_size=2, use_dictionary=False, compression="zstd"),
    "arrow file": arrow(COLUMNS, compression="lz4"),
    "arrow stream": arrow(COLUMNS, pa.ipc.new_stream),
    "xlsx": workbook(Sales=[HEADER, *ROWS]),
    "xlsx with a title": workbook(
        Empty=[], Sales=[["Sales of March"], [], [None, *HEADER], *([None, *r] for r in ROWS)]
    ),
    "json rows": json.dumps(OBJECTS),
    "json lines": "\n".join(map(json.dumps, OBJECTS)),
    "json columns": json.dumps(COLUMNS),
    "json of pandas": json.dumps({name: dict(enumerate(cells)) for name, cells in COLUMNS.items()}),
    "json split": json.dumps({"columns": HEADER, "data": ROWS}),
    "json string": json.dumps(delimited([HEADER, *ROWS])),
}


@pytest.mark.parametrize("file", SAVED.values(), ids=SAVED)
def test_an_order_table_reads_alike_however_it_was_saved(file):
    dataset = load(file, label_column="title", **CHOSEN)
    assert edges(dataset) == BASKETS
    assert dict(dataset.annotations.attributes.items())["X9"] == {"name": "Café crème"}
    assert listed(dataset)[1] == {
        "id": "R2",
        "nodes": ["12", "X9"],
        "weight": 1,
        "attributes": {"Sold": "2024-03-02"},
        "members": {"12": {"Units": 5}, "X9": {"Units": 1}},
    }


@pytest.mark.parametrize("name", [name for name in SAVED if name != "json columns"])
def test_with_no_options_it_is_refused_with_its_columns_and_no_wrong_advice(name):
    message = refusal(SAVED[name])
    assert all(part in message for part in ("'Receipt'", "'Sold'", "edge_column=", "node_column="))
    assert "format=lines" not in message


def test_columns_go_by_number_and_join_into_one_id():
    dataset = load(delimited(ROWS), edge_column=["1", "5"], node_column="2", header=False)
    assert (edges(dataset), listed(dataset)[0]["id"]) == (BASKETS, "R1|2024-03-01")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"edge_column": "Basket", "node_column": "Sku"}, "'Receipt', 'Sku', 'Title'"),
        ({"edge_column": "1", "node_column": "9"}, "node_column is '9'"),
        ({"edge_column": "Sku", "node_column": "2"}, "Choose two columns"),
        ({**CHOSEN, "weight_column": "Title"}, "Line 2: the weight 'Oat milk'"),
        ({**CHOSEN, "direction_column": "Units"}, "Line 2 has the direction '2'"),
    ],
)
def test_a_wrong_column_is_named(options, cause):
    assert cause in refusal(SAVED["comma"], **options)


def test_a_sheet_is_chosen_by_name_or_number_and_its_numbers_and_dates_keep_their_spelling():
    book = workbook(Notes=[["a", "b"]], Sales=[["order", "item", "day"], [1, 13, datetime.date(2024, 3, 1)]])
    assert "'Sales'" in detail(load(book), "sheet_guessed")
    assert "'Notes', 'Sales'" in refusal(book, sheet="Costs")
    for sheet in "sales", "2":
        assert listed(load(book, sheet=sheet)) == [
            {"id": "1", "nodes": ["13"], "weight": 1, "attributes": {"day": "2024-03-01"}}
        ]


@pytest.mark.parametrize(
    "cells",
    [
        ["['Li, A.', 'Bo']", "['Bo']"],
        ['["Li, A.", "Bo"]', '["Bo"]'],
        ["{'Li, A.', 'Bo'}", "{'Bo'}"],
        ["['Li, A.' 'Bo']", "['Bo']"],
        ['{"Li, A.",Bo}', "{Bo}"],
        ['c("Li, A.", "Bo")', "Bo"],
    ],
)
def test_a_printed_list_gives_its_items(cells):
    text = delimited([["year", "writers"], [2020, cells[0]], [2021, cells[1]]])
    assert edges(load(text, node_column="writers")) == {"Bo|Li, A.": 1, "Bo": 1}


def test_a_column_of_lists_is_found_by_itself():
    file = parquet({"year": [2020, 2021], "writers": [["Li", "Bo"], ["Bo"]]})
    assert edges(load(file)) == {"Bo|Li": 1, "Bo": 1}


def test_cells_that_seem_to_hold_several_nodes_need_split():
    text = "Authors,Year\nLi A.; Bo B.,2020\nBo B.; Cy C.,2021\nCy C.,2022\n"
    assert "split=semicolon" in refusal(text, node_column="Authors")
    assert edges(load(text, node_column="Authors", split=";")) == {"Bo B.|Li A.": 1, "Bo B.|Cy C.": 1, "Cy C.": 1}
    assert len(load(text, node_column="Authors", split="none").hypergraph.nodes) == 3


FLAGS = [[1, 1, 0], [0, 1, 1], [1, 1, 0]]


@pytest.mark.parametrize("words", [(0, 1), ("FALSE", "TRUE"), ("False", "True"), ("0.0", "1.0"), ("no", "yes")])
@pytest.mark.parametrize(
    "save",
    [
        delimited,
        lambda rows: delimited(rows, ";").encode("utf-16"),
        lambda rows: delimited([["Baskets"], [], *rows], "\t"),
        lambda rows: delimited([["", *rows[0]], *([number, *row] for number, row in enumerate(rows[1:]))]),
        lambda rows: workbook(Sheet=rows),
    ],
)
def test_a_one_hot_table(words, save):
    dataset = load(save([["tea", "rye", "jam"], *([words[flag] for flag in row] for row in FLAGS)]))
    assert (dataset.format, edges(dataset)) == ("onehot", {"rye|tea": 2, "jam|rye": 1})


def test_a_bare_matrix_says_which_way_it_was_read():
    assert "rows=hyperedges" in detail(load(delimited(FLAGS, " ")), "rows_guessed")
    assert edges(load(delimited(FLAGS, " "))) == {"1|3": 1, "1|2|3": 1, "2": 1}
    assert edges(load(delimited(FLAGS, " "), rows="hyperedges")) == {"1|2": 2, "2|3": 1}


def test_padding_of_a_data_frame_is_no_node_and_its_decimals_go():
    dataset = load(",0,1,2\n0,13,7.0,8.0\n1,7,13.0,nan\n2,8,nan,nan\n")
    assert edges(dataset) == {"13|7|8": 1, "13|7": 1, "8": 1}


def test_a_word_for_blank_that_could_be_an_id_is_left_to_the_user():
    assert edges(load("NA,EU\nEU,AS\nAS,NA,EU\n")) == {"EU|NA": 1, "AS|EU": 1, "AS|EU|NA": 1}
    assert edges(load("NA,EU\nEU,AS\n", missing="NA")) == {"EU": 1, "AS|EU": 1}


def test_a_direction_column():
    dataset = load("edge,node,side\nr,a,reactant\nr,b,product\n", direction_column="side")
    assert [(record["tail"], record["head"]) for record in listed(dataset)] == [(["a"], ["b"])]


def test_dates_whose_day_and_month_could_swap_ask_for_a_format():
    text = "edge,node,day\n1,a,01/02/2024\n2,b,03/02/2024\n"
    assert "date_format" in detail(load(text), "ambiguous_dates")
    assert codes(load(text, date_format="%d/%m/%Y")) == codes(load(text + "3,c,13/02/2024\n")) == set()


def test_large_columns_of_numbers_and_of_words_agree_with_lines():
    rows = np.random.default_rng(0).integers(-5, 40_000, (25_000, 3))
    expected = load(delimited(rows.tolist()), format="lines").hypergraph
    edge_of, numbers = np.repeat(np.arange(len(rows))[::-1], 3), pa.array(rows.ravel())
    for nodes in numbers, numbers.cast(pa.string()):
        assert load(parquet({"edge": edge_of, "node": nodes})).hypergraph.equals(expected)
