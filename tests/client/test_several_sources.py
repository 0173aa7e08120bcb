import gc
import tempfile

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from hypersum.client import UnreadableFileError

CHOSEN = {"edge_column": "loan", "node_column": "book"}
LOANS = pd.DataFrame({"loan": ["L1", "L2", "L2", "L3"], "book": ["Emma", "Dune", "Kim", "Emma"]})
EXPECTED = {"L1": {"Emma"}, "L2": {"Dune", "Kim"}, "L3": {"Emma"}}


def loans(hypergraph):
    return {row.id: set(row.nodes) for row in hypergraph.records().itertuples()}


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "loans [2024]").mkdir()
    LOANS[:2].to_csv(folder / "week9.csv", index=False)
    LOANS[2:].to_csv(folder / "week10.csv", index=False)
    (folder / ".notes").write_text("not,data\n")
    return folder


@pytest.mark.parametrize(
    "source",
    [
        lambda folder: folder,
        lambda _: "week*.csv",
        lambda _: "../**/*.csv",
        lambda _: ["week9.csv", "week10.csv"],
        lambda folder: folder.glob("*.csv"),
        lambda _: (LOANS[:2], pl.from_pandas(LOANS[2:3]), pa.table(LOANS[3:].to_dict("list"))),
        lambda _: pa.Table.from_pandas(LOANS).to_reader(max_chunksize=2),
    ],
    ids=["folder", "glob", "deep glob", "list", "iterator of paths", "frames", "batches"],
)
def test_several_sources_are_one_table(service, folder, monkeypatch, source):
    monkeypatch.chdir(folder)
    assert loans(service.ingest("made", source(folder), **CHOSEN)) == EXPECTED
    assert len(service.preview(source(folder), **CHOSEN)["hyperedges"]) == 3


def test_a_csv_in_chunks_leaves_no_files_behind(service, tmp_path, monkeypatch):
    LOANS.to_csv(tmp_path / "all.csv", index=False)
    (spool := tmp_path / "spool").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(spool))
    with pd.read_csv(tmp_path / "all.csv", chunksize=2) as chunks:
        assert loans(service.ingest("made", chunks, **CHOSEN)) == EXPECTED
    gc.collect()
    assert not list(spool.iterdir())


def test_a_partitioned_folder_is_appended(service, tmp_path):
    made = service.ingest("made", LOANS[:1].assign(year=2022), **CHOSEN)
    LOANS[1:].assign(year=[2023, 2023, 2024]).to_parquet(tmp_path / "out", partition_cols=["year"], index=False)
    (tmp_path / "out" / "_SUCCESS").touch()
    made.append(tmp_path / "out")
    assert loans(made) == EXPECTED
    assert list(loans(made.where("year>2023"))) == ["L3"]


def test_a_folder_in_bensons_format(service, tmp_path):
    for name, text in {"nverts": "2\n1\n", "simplices": "1\n2\n3\n"}.items():
        (tmp_path / f"x-{name}.txt").write_text(text)
    assert sorted(service.ingest("made", tmp_path).hyperedges()["nodes"]) == [["1", "2"], ["3"]]


def test_a_source_that_is_missing_or_broken_is_named(service, folder):
    for source, cause in (folder / "*.tsv", "tsv"), ([folder / "week9.csv", folder / "week11.csv"], "week11"):
        with pytest.raises(FileNotFoundError, match=cause):
            service.ingest("made", source)
    with pytest.raises(TypeError, match="only frames"):
        service.ingest("made", [LOANS, ["a"]])
    (folder / "week11.csv").write_text("loan,fine\nL1,2\n")
    with pytest.raises(UnreadableFileError, match=r"week11\.csv"):
        service.ingest("made", folder, **CHOSEN)
