import codecs

import pandas as pd
import pytest

from hypersum.client import HypersumWarning, InvalidRequestError

CHOSEN = {"edge_column": "loan", "node_column": "book"}
LOANS = b"loan,book,fee,zip,note\nL1,Emma,2,10115,x\nL1,Emma,3,10115,y\nL1,Kim,4,10115,z\nL2,Kim,5,80331,w\n"


@pytest.fixture
def made(service):
    return service.ingest("made", LOANS, **CHOSEN)


def kinds(hypergraph):
    return {row.name: (row.of, row.type) for row in hypergraph.attributes().itertuples()}


def test_places_and_types_may_be_dicts(service):
    made = service.ingest("made", LOANS, **CHOSEN, place={"note": "skip"}, type={"zip": "text"})
    assert kinds(made) == {"fee": ("members", "number"), "zip": ("records", "text")}
    made.configure(type={"zip": "number"})
    assert kinds(made)["zip"] == ("records", "number")


def test_a_side_table_is_joined(made):
    made.join(pd.DataFrame({"code": ["Emma", "Kim"], "title": ["E.", "K."]}), key_column="code", label_column="title")
    assert made.nodes()["label"].to_dict() == {"Emma": "E.", "Kim": "K."}
    made.join(b"loan,desk\nL2,east\n", of="records", key_column="loan")
    assert list(made.where("desk=east").records()["id"]) == ["L2"]


def test_records_are_edited_and_keep_the_rest(made):
    made.update_records(pd.DataFrame({"id": ["L1", "L2"], "late": [True, None]}))
    made.change(records={"L2": {"desk": "east"}})
    assert list(made.where("late=true", "zip=10115").records()["id"]) == ["L1"]
    assert list(made.where("desk=east").records()["id"]) == ["L2"]


def test_a_misfit_is_a_warning_or_with_strict_an_error(made):
    with pytest.raises(InvalidRequestError, match="zip"):
        made.update_records({"L1": {"zip": "unknown"}}, strict=True)
    with pytest.warns(HypersumWarning, match="zip") as caught:
        made.update_records({"L1": {"zip": "unknown"}})
    assert caught[0].filename == __file__
    assert made.attributes().set_index("name").loc["zip", "misfits"] == 1


def test_every_line_comes_back(made, tmp_path):
    assert list(made.records(ids=["L1"])["repeats"][0]) == ["Emma"]
    assert made.statistics()["mean_record_size"] == 1.5
    made.export(tmp_path / "loans.csv", "table", excel=True)
    assert (tmp_path / "loans.csv").read_bytes().startswith(codecs.BOM_UTF8)
    assert sorted(pd.read_csv(tmp_path / "loans.csv", comment="#")["fee"]) == [2, 3, 4, 5]


def test_a_partition_that_is_sent_alone_keeps_its_column(service, tmp_path):
    for day in 1, 2:
        (tmp_path / f"day={day}").mkdir()
        (tmp_path / f"day={day}" / "part.csv").write_text(f"loan,book\nL{day},Emma\n")
    loans = service.ingest("days", tmp_path / "day=1", **CHOSEN)
    loans.append(tmp_path / "day=2")
    assert list(loans.where("day=2").records()["id"]) == ["L2"]
