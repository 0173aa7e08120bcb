"""Texts that would be misread with no word said: each is read rightly, warned of, or refused by name."""

import pytest

from tests.engine.io.files import codes, detail, edges, listed, load, parquet, refusal

REFERENCES = [
    ("RIS", "TY  - BOOK\nAU  - Lund, Eva\nER  - \n"),
    ("RIS", "Provider: A library\nContent: text/plain\n\nTY  - JOUR\nT1  - Moss\nER  - \n"),
    ("BibTeX", "% Saved today\n@Book{lund:2019,\n  author = {Lund, Eva and Ek, Per},\n}\n"),
    ("BibTeX", 'Export of 2 records\n\n@article{ek, title="Moss"}\n'),
    ("MEDLINE", "\nPMID- 1234567\nOWN - NLM\nFAU - Lund, Eva\n"),
    ("Web of Science", "FN A citation index\nVR 1.0\nPT J\nAU Lund, E\n   Ek, P\nER\n"),
    ("Web of Science", "PT J\nAU Lund, E\nER\n"),
]


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize(("name", "text"), REFERENCES)
def test_tagged_references_are_refused_by_name(name, text, ending):
    message = refusal(text.replace("\n", ending))
    assert all(part in message for part in (name, "as CSV", "node_column="))


def test_ids_that_resemble_tags_are_read():
    assert edges(load("@eva,@per\n@ulf,TY\n")) == {"@eva|@per": 1, "@ulf|TY": 1}
    assert edges(load("PT\tAU\nJ\tLund, E; Ek, P\n", node_column="AU", split=";")) == {"Ek, P|Lund, E": 1}


def test_a_file_that_is_only_a_header():
    text = "OrderId,Sku,UnitPrice,Country\n"
    assert "'UnitPrice'" in detail(load(text), "possible_header")
    assert "'UnitPrice'" in detail(load(text, edge_column="OrderId", node_column="Sku"), "no_rows")
    assert codes(load(text, header=False)) == codes(load("fig,date,plum\n")) == set()
    assert "'node'" in detail(load(parquet({"edge": [], "node": []})), "no_rows")


@pytest.mark.parametrize(
    ("text", "header", "parts"),
    [
        ("5,fig,1.5\n6,nut,20\nslip,sku,sum\n7,fig,3\n", False, ("Line 3", "'column 1'", "'slip'")),
        ("edge,node,n\nA,fig,1\nB,nut,2\n\nOrder,Item,Quantity\nC,fig,3\n", True, ("Line 5", "'n'", "'Quantity'")),
        ("slip,ware\nA,fig\nWare,Slip\nnut,B\n", True, ("Line 3", "'slip'", "'Ware'")),
    ],
)
def test_a_header_in_the_middle(text, header, parts):
    warning = detail(load(text, edge_column="1", node_column="2", header=header), "possible_header")
    assert all(part in warning for part in parts)


def test_a_word_among_numbers_is_no_header():
    assert "possible_header" not in codes(load("edge,node,n\nA,fig,1\nB,nut,unknown\nC,fig,3\nD,oat,NA\nE,nut,4\n"))


@pytest.mark.parametrize(
    ("text", "column", "example"),
    [
        ("738001\t4 5 6\n738002\t5\n", 1, "738001"),
        ("2024-05-01\t4 5 6\n2024-05-02\t5\n", 1, "2024-05-01"),
        ("4 5 6\t738001\n5\t738002\n", 2, "738001"),
    ],
)
def test_a_tab_that_parts_two_columns(text, column, example):
    warning = detail(load(text), "possible_table")
    assert all(part in warning for part in (f"Column {column},", example, f"node_column={3 - column}&split=space"))
    advised = load(text, delimiter="tab", header=False, node_column=str(3 - column), split="space")
    assert edges(advised) == {"4|5|6": 1, "5": 1}


def test_numbers_with_tabs_throughout_are_hyperedges():
    assert codes(load("1\t2\n2\t3\n")) == codes(load("1\t2 3\n2 4\t3\t5\n")) == set()


def test_a_table_whose_ids_start_with_a_hash():
    text = 'Ticket,Fee,Part,Memo\n#7,1.25,bolt,"bin 1,\nrow 2"\n#7,1.25,nut,"bin 3\nrow 4"\n#8,3.00,nut,"a\nb"\n'
    assert all(part in refusal(text) for part in ("'Ticket'", "node_column="))
    dataset = load(text, edge_column="Ticket", node_column="Part")
    assert [(record["id"], sorted(record["nodes"])) for record in listed(dataset)] == [
        ("#7", ["bolt", "nut"]),
        ("#8", ["nut"]),
    ]
    assert codes(dataset) == set()
