"""Write the database that later versions must open: `python -m tests.releases.record`, once for each stored format.

A recorded file is never rewritten. Beside it go the answers that its version gave.
"""

import gzip
import json
import sqlite3
import tempfile
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from hypersum.storage import api_keys
from tests.demo import demo_file
from tests.services import Deployment, local_api

HIF = {
    "metadata": {"title": "Café"},
    "nodes": [{"node": 7, "attrs": {"name": "Seven"}}, {"node": "alone"}],
    "edges": [{"edge": "heavy", "weight": 2**40}, {"edge": "empty"}],
    "incidences": [
        {"edge": edge, "node": node} for edge, nodes in {"heavy": [7, "é"], 1: ["é", "x"]}.items() for node in nodes
    ],
}
METHODS = "faithful", "compact", "hydra"
QUESTIONS = [
    *(f"/v1/hypergraphs/{name}{route}" for name in (*METHODS, "hif") for route in ("", "/export", "/summary")),
    *(f"/v1/hypergraphs/{name}/degree?node=basil&mode={mode}" for name in METHODS for mode in ("exact", "approximate")),
    *(f"/v1/hypergraphs/compact/distance?source=basil&target=miso&mode={mode}" for mode in ("exact", "approximate")),
    "/v1/hypergraphs/hif/export?format=hif",
    "/v1/hypergraphs/compact/top?by=betweenness&samples=9",
    *(f"/v1/hypergraphs/changed{route}" for route in ("", "/records", "/nodes", "/changes", "/export?format=hif")),
    "/v1/hypergraphs/changed/similar?node=1&where=Sold.hour<12",
    *(f"/v1/hypergraphs/typed{route}" for route in ("/records", "/nodes", "/attributes", "/export?format=hif")),
    "/v1/hypergraphs/typed/records?where=Sold=2024-03-01&node_where=Price>2",
    *(f"/v1/hypergraphs/refs{route}" for route in ("/records", "/changes")),
    *(f"/v1/hypergraphs/changed/queries{route}" for route in ("", "/units/results", "/units/results?param.least=2")),
    *(f"/v1/hypergraphs/{name}/snapshots" for name in ("refs", "gone")),
    *(f"/v1/hypergraphs/refs/records?at={name}" for name in ("before-refresh", "now")),
    *(f"/v1/hypergraphs/gone/{route}" for route in ("records?at=last", "diff?from=first&to=last")),
    *(f"/v1/hypergraphs/later{route}" for route in ("", "/records", "/nodes", "/changes", "/superhyperedges")),
    "/v1/hypergraphs/later/sql?q=SELECT * FROM members ORDER BY ALL",
    "/v1/jobs?status=succeeded",
    "/v1/jobs?status=failed",
]
TABLE = (
    b"Receipt,Sku,Title,Units,Sold\nR1,1,Tea,2,2024-03-01 08:00\nR1,2,Jam,1,2024-03-01 08:00\n"
    b"R2,1,Tea,5,2024-03-02 16:00\n"
)
NEXT_DAY = b"Receipt,Sku,Title,Units,Sold\nR2,1,,1,2024-03-03 09:00\nR2,3,Bun,4,2024-03-03 09:00\nR2,,,7,\n"
CHANGES = [
    {"add": [["1", "3"], {"id": "R3", "tail": ["2"], "head": ["4"], "attributes": {"Sold": "2024-03-03 09:00"}}]},
    {"remove": [{"id": "R2"}], "remove_nodes": ["3"], "nodes": [{"node": "4", "attributes": {"name": "Scone"}}]},
]
DAYS = [
    "Receipt;Sku;Price;Sold;State\nR1;1;2,50 €;01.03.2024;paid\nR1;2;4,00 €;01.03.2024;\nR1;2;4,00 €;01.03.2024;\n"
    ";3;NA;;\n",
    "Receipt;Sku;Price;Sold;State\nR2;1;9,00 €;25.03.2024;open\n",
]
LINE_EDITS = {
    "remove": [{"node": "2", "index": 0}],
    "edit": [{"node": "1", "attributes": {"Price": 3}}],
    "add": [{"node": "5", "attributes": {"State": None}}],
}
SPARSE = [{"id": f"n{number}", "nodes": ["1"], "attributes": {f"tag{number % 40}": number}} for number in range(300)]
SAVED = {"sql": "SELECT Sku, Units FROM members WHERE Units >= $least ORDER BY ALL", "defaults": {"least": 1}}
KEY = api_keys.PREFIX + "example"
QUEUED = b"basil,a new node\n"


def record(stem):
    with tempfile.TemporaryDirectory() as folder:
        file, url = Path(folder, "hypersum.db"), f"sqlite:///{folder}/hypersum.db"
        with Deployment(url, Path(folder)) as deployment:
            deployment.set(log_level="warning", refresh_after=10**9)
            server = deployment.serve().wait_until_ready()
            for method in METHODS:
                server.ingest(method, demo_file(), method=method)
            server.ingest("hif", json.dumps(HIF))
            server.finish(server.submit("unreadable", b"[[1"))
            server.finish(server.post("hif", "/spread", json={"seeds": [7]}))
            server.finish(server.post("compact", "/measures", {"by": "betweenness", "samples": 9}))
            server.ingest("changed", TABLE, edge_column="Receipt", node_column="Sku", label_column="Title")
            for number, change in enumerate(CHANGES):
                server.change("changed", {"Idempotency-Key": f"change {number}"}, **change).raise_for_status()
            server.http.put("/v1/hypergraphs/changed/queries/units", json=SAVED).raise_for_status()
            server.ingest("typed", DAYS[0], edge_column="Receipt", node_column="Sku", time_zone="Europe/Oslo")
            server.change("typed", add=SPARSE).raise_for_status()
            server.finish(server.post("typed", "/hyperedges", content=DAYS[1]))
            server.change("typed", records=[{"id": "R2", "attributes": {"State": "paid"}}]).raise_for_status()
            server.change("typed", records=[{"id": "R1", "weight": 2, "lines": LINE_EDITS}]).raise_for_status()
            server.ingest("refs", b"a,b\na,b\nb,c\n")
            server.change("refs", add=[{"nodes": ["a", "c"], "attributes": {"n": n}} for n in range(4)])
            server.http.put("/v1/hypergraphs/refs/snapshots/before-refresh").raise_for_status()
            server.refresh("refs")
            server.change("refs", remove=[{"filter": "n = 1"}]).raise_for_status()
            server.http.put("/v1/hypergraphs/refs/snapshots/now").raise_for_status()
            server.ingest("gone", b"a,b\n")
            server.post("gone", "/changes", {"snapshot": "first"}, json={"add": [["b", "c"]]}).raise_for_status()
            server.http.put("/v1/hypergraphs/gone/queries/one", json={"sql": "SELECT 1"}).raise_for_status()
            server.http.delete("/v1/hypergraphs/gone?snapshot=last").raise_for_status()
            columns = {"edge_column": "Receipt", "node_column": "Sku", "label_column": "Title"}
            server.ingest("later", TABLE, summarize="later", **columns)
            server.finish(server.post("later", "/hyperedges", {"summarize": "later"}, content=NEXT_DAY))
            answers = {question: server.http.get(question).raise_for_status().json() for question in QUESTIONS}
            server.process.terminate()
            server.process.wait()
        with local_api(url) as api:
            api.submit("queued", QUEUED, method="hydra").raise_for_status()
            api.post("faithful", "/hyperedges", content=QUEUED).raise_for_status()
            with api.database.write() as connection:
                scope = {"role": "read", "hypergraphs": ["h*"], "queries": None, "expires_in": None}
                api_keys.add(connection, key_id="1", secret=KEY, name="A reader", **scope)
        with closing(sqlite3.connect(file)) as connection:
            connection.execute("VACUUM")
        for suffix, data in (".db.gz", file.read_bytes()), (".json.gz", json.dumps(answers).encode()):
            with Path(f"{stem}{suffix}").open("xb") as target:
                target.write(gzip.compress(data, mtime=0))


if __name__ == "__main__":
    record(Path(__file__).with_name(version("hypersum")))
