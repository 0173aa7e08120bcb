"""GMX, and GMT with no descriptions."""

import pytest

from hypersum.engine.io import PriorIngest, ReadOptions, read
from tests.engine.io.files import codes, detail, edges, listed, load, refusal, workbook

BARE = "GROWTH\tK1\tL2\tM3\nREPAIR\tM3\tK1\nSLEEP\tN4\tL2\n"


@pytest.mark.parametrize("options", [{"filename": "sets.gmx"}, {"format": "gmx"}])
def test_each_column_of_gmx_is_a_record(options):
    dataset = load("GROWTH\tREPAIR\tSLEEP\nin yeast\t\tna\nK1\tL2\tK1\n\tM3\tN4\n\tK1\n", **options)
    assert (dataset.format, codes(dataset)) == ("gmx", set())
    assert [(r["id"], sorted(r["nodes"]), r.get("attributes")) for r in listed(dataset)] == [
        ("GROWTH", ["K1"], {"description": "in yeast"}),
        ("REPAIR", ["K1", "L2", "M3"], {}),
        ("SLEEP", ["K1", "N4"], {"description": "na"}),
    ]


def test_gmx_with_blank_descriptions_an_empty_set_or_in_a_sheet():
    dataset = load("A\tB\tC\r\n\t\t\r\nK1\tL2\t\r\nM3\t\t\r\n", format="gmx")
    assert edges(dataset) == {"K1|M3": 1, "L2": 1, "": 1}
    assert "'C'" in detail(dataset, "empty_hyperedges")
    assert edges(load(workbook(Sets=[["A", "B"], ["na", "na"], ["K1", "L2"]]), format="gmx")) == {"K1": 1, "L2": 1}
    assert "a line of descriptions" in refusal("A\tB\n", format="gmx")
    assert "delimiter=" in refusal("A,B\nna,na\nK1,L2\n", format="gmx")


def test_second_cells_that_are_members_elsewhere_are_no_descriptions():
    dataset = load(BARE, filename="sets.gmt")
    assert edges(dataset) == {"K1|L2|M3": 1, "K1|M3": 1, "L2|N4": 1}
    assert all(part in detail(dataset, "descriptions_guessed") for part in ("column 2", "'K1'", "format=gmt"))
    prior = PriorIngest(dataset.reading.options, nodes=dataset.hypergraph.nodes)
    assert edges(read(b"WAKE\tN4\tP5\n", ReadOptions(filename="more.gmt"), prior=prior)) == {"N4|P5": 1}


def test_format_gmt_keeps_the_descriptions_and_its_advice_works():
    dataset = load(BARE, format="gmt")
    assert edges(dataset) == {"L2|M3": 1, "K1": 1, "L2": 1}
    assert "format=lines&delimiter=tab&edge_column=1" in detail(dataset, "descriptions_guessed")
    assert edges(load(BARE, format="lines", delimiter="tab", edge_column="1")) == edges(load(BARE, filename="a.gmt"))
