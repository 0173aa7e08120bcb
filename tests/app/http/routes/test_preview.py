TABLE = b"Receipt,Sku,Sold\nR1,a,2024-03-01\nR1,b,2024-03-01\n"


def test_a_preview_gives_what_the_ingest_then_does_and_stores_nothing(api):
    refused = api.http.post("/v1/preview", content=TABLE).json()
    assert (refused["error"]["code"], refused["hyperedges"]) == ("unreadable_file", [])
    assert refused["columns"][1] == {"name": "Sku", "number": 2, "samples": ["a", "b"]}
    assert refused["rows"] == [["R1", "a", "2024-03-01"], ["R1", "b", "2024-03-01"]]
    chosen = {"edge_column": "1", "node_column": "sku"}
    seen = api.http.post("/v1/preview", params=chosen, files={"file": ("sales.csv", TABLE)}).json()
    assert seen["hyperedges"] == [{"id": "R1", "nodes": ["a", "b"], "size": 2, "weight": 1}]
    assert api.http.get("/v1/jobs").json()["results"] == []
    api.ingest("sales", TABLE, **chosen)
    stored = api.http.get("/v1/hypergraphs/sales").json()
    assert (stored["read_options"], stored["warnings"]) == (seen["options"], seen["warnings"])
