"""Records as block format 1 stores them. The file beside this one is never written again, and must always decode."""

import json
from pathlib import Path

import msgspec

from hypersum.engine.model.columns import from_values
from hypersum.storage import codec
from hypersum.storage.codec.transforms import TRANSFORMS
from hypersum.storage.codec.typed_columns import Tree, decode_tree
from tests.engine.io.files import load

NUMBERS = [number * number % 41 - 9 for number in range(40)]
COLUMNS = {
    "constant": ["same"] * 3,
    "present": [1, msgspec.UNSET, 3],
    "list": [["a"], [], ["b", "a"]],
    "cast": [{"k": None}, 1, "é"],
    "bits": [1 / 3, -0.0],
    "decimal": [2.5, -0.25],
    "scale": [100, 130, 115],
    "delta": NUMBERS,
    "dictionary": ["x", "y", "x"],
    "runs": [7, 7, 7, 9],
    "affixes": ["r12-b", "r007", "none"],
    "odometer": ["2024-03", "2025-11"],
    "lines": ["one", "", "two"],
    **dict.fromkeys(["PLAIN", "BYTE_STREAM_SPLIT", "DELTA_BINARY_PACKED"], NUMBERS),
    "DELTA_BYTE_ARRAY": ["tea", "team"],
}
RECORDS = [
    {"id": "r", "nodes": ["a", "b"], "weight": 2, "attributes": {"time": "2020-05-01"}, "tail": ["a"], "head": ["b"]},
    {"nodes": ["b", "a"], "attributes": {"tags": ["x"]}, "members": {"b": {"share": 0.5}}},
    *(
        {"id": number, "nodes": ["cd"[number % 2]], "attributes": {"size": 12345 * (number % 2)}}
        for number in range(99)
    ),
]


def stored():
    data = Path(__file__).with_name("records-1.msgpack").read_bytes()
    return msgspec.msgpack.decode(data, type=tuple[dict[str, Tree], list[list[bytes]]])


def test_every_kind_of_stored_column_decodes():
    trees, _ = stored()
    assert TRANSFORMS.keys() <= trees.keys() == COLUMNS.keys()
    for step, tree in trees.items():
        assert decode_tree(tree).equals(from_values(COLUMNS[step])), step


def test_stored_records_decode():
    dataset = load(json.dumps(RECORDS))
    assert codec.decode_records(stored()[1], dataset.hypergraph).equals(dataset.records)
