import datetime
import gzip

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hypersum.engine.errors import InputError, LimitError
from hypersum.engine.io import PriorIngest, ReadOptions, preview, read, write
from hypersum.engine.io.reading import read_table
from hypersum.engine.limits import Limits
from tests.engine.io.files import (
    arrow,
    codes,
    delimited,
    detail,
    edges,
    listed,
    load,
    parquet,
    refusal,
    tarred,
    workbook,
    zipped,
)

CHOSEN = {"edge_column": "loan", "node_column": "book"}
JANUARY = b"loan,book\nL1,Emma\nL2,Dune\n"


def loans(dataset):
    return {record["id"]: sorted(record["nodes"]) for record in listed(dataset)}


def cells(files, pattern="*"):
    table = read_table(zipped(files), ReadOptions(filename=pattern))
    return {name: table.column(place).to_pylist() for place, name in enumerate(table.names)}


@pytest.mark.parametrize(
    "february",
    [
        b"loan,book\nL2,Ulysses\nL3,Emma\n",
        b"Book;LOAN\nUlysses;L2\nEmma;L3\n",
        "loan\tbook\nL2\tUlysses\nL3\tEmma\n".encode("utf-16"),
        gzip.compress(b"loan,book\nL2,Ulysses\nL3,Emma"),
        b"L2,Ulysses\nL3,Emma\n",
        b'{"book": "Ulysses", "loan": "L2"}\n{"loan": "L3", "book": "Emma"}\n',
        parquet({"book": ["Ulysses", "Emma"], "loan": ["L2", "L3"]}),
        arrow({"loan": ["L2", "L3"], "book": ["Ulysses", "Emma"]}),
        workbook(loans=[["loan", "book"], ["L2", "Ulysses"], ["L3", "Emma"]]),
    ],
    ids=["alike", "reordered", "utf-16", "gzip", "headerless", "jsonl", "parquet", "arrow", "xlsx"],
)
@pytest.mark.parametrize("pack", [zipped, tarred])
def test_a_record_that_spans_two_files_is_one(pack, february):
    dataset = load(pack({"m1": JANUARY, "m2": february}), filename="m?", **CHOSEN)
    assert loans(dataset) == {"L1": ["Emma"], "L2": ["Dune", "Ulysses"], "L3": ["Emma"]}


@given(st.lists(st.tuples(st.integers(1, 4), st.sampled_from("abc"), st.integers(0, 2)), min_size=1), st.data())
def test_a_table_cut_into_files_reads_as_itself(rows, data):
    header, cuts = ("loan", "book", "days"), sorted(data.draw(st.lists(st.integers(0, len(rows)), max_size=3)))
    pieces = zip([0, *cuts], [*cuts, len(rows)], strict=True)
    files = {f"{n}.csv": delimited([header, *rows[start:stop]]) for n, (start, stop) in enumerate(pieces)}
    whole, joined = load(delimited([header, *rows]), **CHOSEN), load(zipped(files), filename="*.csv", **CHOSEN)
    assert (listed(joined), joined.annotations) == (listed(whole), whole.annotations)


def test_columns_are_found_by_their_names_with_no_options():
    files = {"a.csv": b"order,item\n1,x\n", "b.csv": b"item,order\ny,1\n"}
    assert edges(load(zipped(files), filename="*.csv")) == {"x|y": 1}


def test_files_with_no_header_are_matched_by_position():
    files = zipped({"a": b"L1,Emma\nL2,Dune\n", "b": b"L2,Emma\n"})
    dataset = load(files, filename="*", edge_column="1", node_column="2", header=False)
    assert loans(dataset) == {"L1": ["Emma"], "L2": ["Dune", "Emma"]}


def test_a_missing_column_is_blank_and_named():
    files = {"a.csv": JANUARY, "b.csv": b"loan,desk,book\nL3,east,Emma\n"}
    assert cells(files)["desk"] == [None, None, "east"]
    warning = detail(load(zipped(files), filename="*", **CHOSEN), "columns_differ")
    assert "'a.csv'" in warning
    assert "'desk'" in warning


def test_files_come_in_natural_order_without_the_clutter():
    files = {f"out/week{n}.csv": f"week\n{n}\n" for n in (10, 9, 1)}
    clutter = ["out/_SUCCESS", "out/.week1.csv.crc", "out/week1.crc", "__MACOSX/out/week1.csv", "out/_temporary/0.csv"]
    files |= dict.fromkeys([*clutter, "README.md"], "junk\n1\n") | {"out/week2.csv": ""}
    assert cells(files) == cells(files, "**/week*.csv") == cells(files, "out/*") == {"week": ["1", "9", "10"]}


def test_partition_folders_give_columns():
    files = {
        "t/year=2023/desk=far%20east/part-0.parquet": parquet({"loan": [1], "book": ["Emma"]}),
        "t/year=2024/desk=__HIVE_DEFAULT_PARTITION__/part-0.parquet": parquet({"loan": [2], "book": ["Dune"]}),
    }
    assert cells(files) == {"loan": [1, 2], "book": ["Emma", "Dune"], "year": [2023, 2024], "desk": ["far east", None]}
    by_year = load(zipped(files), filename="*.parquet", edge_column="year", node_column="book")
    assert loans(by_year) == {"2023": ["Emma"], "2024": ["Dune"]}


@pytest.mark.parametrize(
    ("first", "second", "joined"),
    [
        ([1], [2.5], [1, 2.5]),
        ([1], ["x"], ["1", "x"]),
        ([None], [True], [None, True]),
        ([2**60 + 1], [0.5], [str(2**60 + 1), "0.5"]),
        (pa.array([1], pa.int8()), [300], [1, 300]),
        ([datetime.date(2024, 1, 2)], ["soon"], ["2024-01-02", "soon"]),
        ([["a"]], [["b", "c"]], [["a"], ["b", "c"]]),
    ],
)
def test_a_column_whose_type_differs_between_files_keeps_its_values(first, second, joined):
    assert cells({"1": parquet({"v": first}), "2": parquet({"v": second})}) == {"v": joined}


@pytest.mark.parametrize(
    ("second", "options", "words"),
    [
        (b"loan,book\nL3,Emma\nL4,a,b\n", {}, "In 'b.csv': Line 3 has more"),
        (b"loan,book,n\nL3,Emma,1\nL4,Dune,many\n", {"weight_column": "n"}, "Line 3 of 'b.csv'"),
        (b"loan,fine\nL1,2\n", {}, "In 'b.csv': There is no column 'book'"),
        (b"PAR1\x15 and no more", {}, "In 'b.csv': The Parquet file is damaged"),
    ],
)
def test_an_error_names_its_file(second, options, words):
    assert words in refusal(zipped({"a.csv": JANUARY, "b.csv": second}), filename="*.csv", **CHOSEN, **options)


def test_warnings_name_their_files_and_stay_few():
    files = {f"{n}.csv": f"Branch report\n\nloan,book\nL{n},Emma\n" for n in range(40)} | {"z.csv": "loan,book\nL,\n"}
    dataset = load(zipped(files), filename="*", **CHOSEN)
    assert detail(dataset, "rows_without_node").startswith("Line 2 of 'z.csv'")
    titles = [notice.detail for notice in dataset.warnings if notice.code == "title_skipped"]
    assert titles[0].startswith("In '0.csv'")
    assert len(titles) < 10


def test_a_pattern_and_a_name():
    files = {"a[1].txt": b"x,y\n", "a1.txt": b"y,z\n", "b.dat": b"q\n"}
    assert edges(load(zipped(files), filename="a[1].txt")) == {"x|y": 1}
    assert "'b.dat'" in detail(load(zipped(files), filename="a*"), "files_not_kept")
    assert "No file of the archive matches '*.csv'" in refusal(zipped(files), filename="*.csv")
    assert "*.csv" in refusal(zipped(files))
    assert edges(load(zipped({"a.txt": b"x,y\n"}), filename="download[2].zip")) == {"x|y": 1}


def test_files_that_are_no_tables_are_united():
    files = {"1.txt": b"ann lee,bo\nbo,cy,di\n", "2.txt": b"ann lee\n", "3.txt": b"bo,ann lee\n"}
    dataset = load(zipped(files), filename="*.txt")
    assert (dataset.format, edges(dataset)) == ("lines", {"ann lee|bo": 2, "bo|cy|di": 1, "ann lee": 1})
    assert len(preview(zipped(files), ReadOptions(filename="*"), Limits()).hyperedges) == 4
    mixed = load(zipped({**files, "4.jsonl": b'{"id": "r", "nodes": ["eve"]}\n'}), filename="*")
    assert loans(mixed) == {"r": ["eve"]}
    assert "'4.jsonl' as jsonl" in detail(mixed, "formats_differ")


def test_our_own_parquet_files_keep_their_records():
    def exported(text):
        dataset = load(text)
        return b"".join(write(dataset.hypergraph, dataset.annotations, "parquet", dataset.records).chunks)

    files = {name: exported(f'{{"id": "{name}", "nodes": ["x"], "weight": 2}}') for name in "ab"}
    assert [(r["id"], r["weight"]) for r in listed(load(zipped(files), filename="*"))] == [("a", 2), ("b", 2)]


def test_limits_hold_for_all_the_files_together():
    files = zipped({f"{n}.txt": f"a{n},b{n}\n" for n in range(4)})
    with pytest.raises(LimitError, match="MAX_NODES"):
        load(files, Limits(max_nodes=5), filename="*")


def test_an_append_of_several_files_inherits_the_columns():
    first = load(JANUARY, **CHOSEN)
    prior = PriorIngest(first.reading.options, first.reading.columns, first.hypergraph.nodes)
    files = zipped({"a": b"book,loan\nEmma,L7\n", "b": b"L7,Dune\n"})
    added = read(files, ReadOptions(filename="*"), prior=prior)
    assert loans(added) == {"L7": ["Dune", "Emma"]}
    assert "header_inherited" in codes(added)


def test_a_preview_shows_the_joined_table():
    seen = preview(zipped({"a": JANUARY, "b": b"book,loan\nKim,L2\n"}), ReadOptions(filename="*", **CHOSEN), Limits())
    assert seen.columns[1].samples == ["Emma", "Dune", "Kim"]
    assert seen.hyperedges[1].nodes == ["Dune", "Kim"]


@pytest.mark.parametrize("data", [b"", b"[[1, 2], [3]]", b"%PDF-1.4\n\0\1\2", b"<html><body>no</body></html>"])
def test_a_file_that_is_no_table_is_refused_as_one(data):
    with pytest.raises(InputError):
        read_table(data)
