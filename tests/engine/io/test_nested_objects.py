import json

import pytest

from hypersum.engine.io import PriorIngest, ReadOptions, read
from hypersum.engine.io.reading import read_table
from tests.engine.io.files import arrow, detail, edges, listed, load, parquet, refusal, zipped

TRIPS = [
    {"id": "t1", "guide": {"name": "Ida", "age": 40}, "stops": [{"town": "Ulm", "h": 2}, {"town": "Bonn", "h": 5}]},
    {"id": "t2", "guide": {"name": "Ida", "age": 40}, "stops": []},
    {"id": "t3", "guide": {"name": "Jo", "age": None}, "stops": [{"town": "Ulm", "h": None}]},
]


def as_columns(rows):
    return {name: [row[name] for row in rows] for name in rows[0]}


WRITERS = {
    "json": lambda rows: json.dumps(rows).encode(),
    "wrapped": lambda rows: json.dumps({"trips": rows}).encode(),
    "jsonl": lambda rows: "\n".join(map(json.dumps, rows)).encode(),
    "parquet": lambda rows: parquet(as_columns(rows), row_group_size=2),
    "arrow": lambda rows: arrow(as_columns(rows)),
}
every_container = pytest.mark.parametrize("written", WRITERS.values(), ids=WRITERS)


def towns(dataset):
    return {record["id"]: sorted(record["nodes"]) for record in listed(dataset)}


@every_container
@pytest.mark.parametrize("options", [{"edge_column": "id"}, {}])
def test_a_field_of_nested_objects_gives_the_nodes(written, options):
    dataset = load(written(TRIPS), node_column="stops.town", **options)
    assert towns(dataset) == {"t1": ["Bonn", "Ulm"], "t2": [], "t3": ["Ulm"]}
    assert detail(dataset, "rows_without_node").startswith("Row 2 ")


@every_container
def test_the_other_fields_are_columns(written):
    table = read_table(written(TRIPS), ReadOptions(node_column="stops.town"))
    assert table.names == ["id", "guide", "stops.town", "stops.h"]
    assert [table.column(place).to_pylist() for place in (0, 3)] == [["t1", "t1", "t2", "t3"], [2, 5, None, None]]


@every_container
def test_a_field_of_one_object_is_a_column(written):
    dataset = load(written(TRIPS), edge_column="guide.name", node_column="stops.town")
    assert towns(dataset) == {"Ida": ["Bonn", "Ulm"], "Jo": ["Ulm"]}


@every_container
def test_an_append_inherits_the_field(written):
    first = load(written(TRIPS), node_column="stops.town")
    prior = PriorIngest(first.reading.options, first.reading.columns, first.hypergraph.nodes)
    assert towns(read(written(TRIPS[:1]), prior=prior)) == {"t1": ["Bonn", "Ulm"]}


@every_container
def test_several_files_of_nested_objects(written):
    files = zipped({"a": written(TRIPS[:2]), "b": written(TRIPS[2:])})
    assert edges(load(files, filename="*", node_column="stops.town")) == {"Bonn|Ulm": 1, "": 1, "Ulm": 1}


@every_container
def test_lists_within_lists_with_no_id(written):
    rows = [{"n": 1, "days": [{"stops": [{"town": "a"}, {"town": "b"}]}, {"stops": [{"town": "c"}]}]}] * 2
    assert edges(load(written(rows), node_column="days.stops.town")) == {"a|b|c": 2}


def test_a_column_of_that_very_name_wins():
    rows = [{"stops.town": "Graz", "stops": [{"town": "Ulm"}]}] * 2
    assert edges(load(json.dumps(rows), node_column="stops.town")) == {"Graz": 2}


@pytest.mark.parametrize(
    ("rows", "columns", "words"),
    [
        (TRIPS, ["stops.city"], "'stops.town', 'stops.h'"),
        ([{"a": [{"x": 1}]}, {"a": [{"x": 1}, "loose"]}], ["a.x"], "Row 2 has 'loose' in 'a'"),
        ([{"a": [{"x": 1}, {"x": 2}], "b": [{"y": 1}, {"y": 2}]}], ["a.x", "b.y"], "two lists of objects, 'a' and 'b'"),
    ],
)
def test_a_field_that_cannot_be_read_is_named(rows, columns, words):
    assert words in refusal(json.dumps(rows), node_column=columns)
