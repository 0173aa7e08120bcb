from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from hypersum.engine.model.summary import Summary
from hypersum.engine.traversal.indexed import IndexedHypergraph
from hypersum.storage import catalog, codec, tables
from tests.databases import both_databases, execute
from tests.demo import demo_file
from tests.services import local_api, refusal


def test_approximate_answers_never_read_the_corrections(api):
    api.ingest("demo", demo_file())
    statements = []
    sa.event.listen(api.database.engine, "before_cursor_execute", lambda *call: statements.append(call[2]))
    ends = {"source": "basil", "target": "miso"}
    for route, params in {
        **dict.fromkeys(["/degree", "/closeness", "/pagerank", "/neighbors"], {"node": "basil"}),  # noqa: RUF024
        **dict.fromkeys(["/distance", "/reachability"], ends),
        "/components": {},
        "/top": {"by": "closeness"},
    }.items():
        assert api.get("demo", route, mode="approximate", **params)["mode"] == "approximate"
    assert api.finish(api.post("demo", "/influence", {"mode": "approximate"}))["status"] == "succeeded"
    assert not any("corrections" in statement for statement in statements)
    api.get("demo", "/distance", **ends)
    assert any("FROM corrections" in statement for statement in statements)


@pytest.mark.parametrize(
    "table", [tables.nodes, tables.supernodes, tables.superhyperedges, tables.corrections], ids=str
)
@both_databases
def test_a_damaged_block_gives_an_error_and_no_answer(api, table):
    api.ingest("demo", demo_file())
    with api.database.write() as connection:
        data = bytearray(connection.scalar(sa.select(table.c.data).where(table.c.position == 0)))
        data[len(data) // 2] ^= 1
        connection.execute(table.update().where(table.c.position == 0).values(data=bytes(data)))
    response = api.ask("demo", "/distance", source="basil", target="miso")
    assert refusal(response) == (500, "damaged_block")
    assert "checksum" in response.json()["detail"]
    api.ingest("demo", demo_file(), replace=True)
    assert api.ask("demo", "/distance", source="basil", target="miso").is_success


def counted(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: calls.append(arguments) or original(*arguments))
    return calls


def test_a_version_is_decoded_once_whatever_is_asked(api, monkeypatch):
    api.ingest("demo", demo_file())
    calls = [
        counted(monkeypatch, codec, f"decode_{what}") for what in ("nodes", "skeleton", "statistics", "hyperedges")
    ]
    asked = [(route, {}) for route in ("/matrix", "/summary", "/export", "/distributions", "/components")]
    asked.append(("/components", {"mode": "approximate"}))
    with ThreadPoolExecutor(len(asked)) as pool:
        list(pool.map(lambda question: api.get("demo", question[0], **question[1]), asked))
    assert list(map(len, calls)) == [1, 1, 1, 1]


@pytest.mark.parametrize("method", ["faithful", "compact"])
def test_a_job_indexes_its_hypergraph_once_and_expands_the_old_summary_once(api, monkeypatch, method):
    indexed, decoded = (
        counted(monkeypatch, IndexedHypergraph, "of_twins"),
        counted(monkeypatch, codec, "decode_hyperedges"),
    )
    expanded = counted(monkeypatch, Summary, "_restored")
    api.ingest("demo", demo_file(), method=method)
    assert (len(indexed), len(decoded), len(expanded)) == (1, 1, 1)  # The new summary is encoded, and decoded as proof.
    api.finish(api.post("demo", "/hyperedges", content=b"basil,new\n"))
    assert (len(indexed), len(decoded), len(expanded)) == (2, 3, 2)


def test_a_slow_look_up_does_not_push_out_a_later_version(api):
    api.ingest("g", b"a,b\n")
    old = catalog.get(api.database, "g")
    api.ingest("g", b"a,b,c\n", replace=True)
    api.get("g", "/degree", node="a")
    assert api.service.versions.learn(old).entry.version == 2


def test_a_version_that_seems_older_is_served_once_the_one_in_memory_has_gone(api, database_url):
    api.ingest("g", b"a,b\n")
    api.get("g", "/degree", node="a")
    with local_api(database_url) as other:
        other.ingest("g", b"a,b,c\n", replace=True)
    execute(api.database, "UPDATE hypergraphs SET created_at = 0")
    assert api.change("g", add=[["a", "d"]]).is_success
    assert api.get("g", "/degree", node="a")["degree"] == 3
