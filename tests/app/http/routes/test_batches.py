"""Batches that come and go as Arrow."""

import pyarrow as pa
import pytest

from tests.services import local_api, refusal


def stream(table, **options):
    with pa.ipc.new_stream(
        sink := pa.BufferOutputStream(), table.schema, options=pa.ipc.IpcWriteOptions(**options)
    ) as writer:
        writer.write_table(table, max_chunksize=2)
    return sink.getvalue().to_pybytes()


@pytest.fixture
def api(database_url):
    with local_api(database_url, max_batch_size=10, max_body_bytes=100_000) as api:
        api.http.put("/v1/hypergraphs/g").raise_for_status()
        api.change("g", nodes=[{"node": "1", "attributes": {"name": "Ann"}}, {"node": "é"}], add=[[1, 2], [2, 3]])
        yield api


@pytest.mark.parametrize("route", ["/distance", "/reachability", "/degree", "/closeness"])
def test_arrow_says_what_json_does_before_and_after_a_refresh(api, route):
    sources, targets = ["1", "3", "é"], ["3", "1", "2"]
    is_pairs = route in ("/distance", "/reachability")
    body = {"pairs": list(zip(sources, targets, strict=True))} if is_pairs else {"nodes": sources}
    table = pa.table({"target": targets, "source": sources} if is_pairs else {"node": sources})
    for mode in "exact", "approximate", "exact":
        expected = api.post("g", route, {"mode": mode}, json=body).json()
        assert api.post("g", route, {"mode": mode}, content=stream(table)).json() == expected
        response = api.post("g", route, {"mode": mode, "format": "arrow"}, content=stream(table, compression="zstd"))
        answer = pa.ipc.open_stream(response.content).read_all()
        assert response.headers["content-type"] == "application/vnd.apache.arrow.stream"
        assert answer.schema.metadata == {b"mode": mode.encode()}
        rows = [{k: v for k, v in row.items() if v is not None or "label" not in k} for row in answer.to_pylist()]
        assert rows == expected["results"]
        api.refresh("g")


@pytest.mark.parametrize("kind", [pa.int8(), pa.string(), pa.string_view(), pa.dictionary(pa.int8(), pa.string())])
def test_ids_may_be_any_kind_of_text_or_integers(api, kind):
    nodes = pa.array(["2", "1", "2"])
    column = nodes.dictionary_encode().cast(kind) if pa.types.is_dictionary(kind) else nodes.cast(kind)
    results = api.post("g", "/degree", content=stream(pa.table({"node": column}))).json()["results"]
    assert [(row["node"], row["degree"]) for row in results] == [("2", 2), ("1", 1), ("2", 2)]
    empty = api.post("g", "/degree", {"format": "arrow"}, content=stream(pa.table({"node": column[:0]})))
    assert pa.ipc.open_stream(empty.content).read_all().num_rows == 0


@pytest.mark.parametrize(
    ("body", "status", "word"),
    [
        (stream(pa.table({"id": ["1"]})), 422, "'id'"),
        (stream(pa.table({"node": ["1", None]})), 422, "null"),
        (stream(pa.table({"node": [1.5]})), 422, "double"),
        (stream(pa.table({"node": ["1", "2", "3"]}))[:-30], 422, "cut short"),
        (stream(pa.table({"node": pa.array(["x" * 5000]).dictionary_encode()})), 422, "too long"),
        (stream(pa.table({"node": ["nobody"]})), 404, "nobody"),
        (stream(pa.table({"node": ["1"] * 11})), 413, "HYPERSUM_MAX_BATCH_SIZE"),
        (stream(pa.table({"node": ["x" * 200_000]}), compression="zstd"), 413, "HYPERSUM_MAX_BODY_BYTES"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_table_that_cannot_be_used_is_refused_with_the_cause(api, body, status, word):
    response = api.post("g", "/degree", content=body)
    assert refusal(response)[0] == status
    assert word in response.json()["detail"]
