import pytest

from hypersum import client
from hypersum.client import handle
from tests.services import Deployment

pytestmark = pytest.mark.end_to_end


@pytest.fixture(scope="module")
def owner(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keyed")
    with Deployment(f"sqlite:///{folder}/hypersum.db", folder) as deployment:
        deployment.set(api_keys="owner")
        with client.connect(deployment.serve().wait_until_ready().url, key="owner") as service:
            yield service


def test_one_snapshot_undoes_a_list_that_went_as_several_changes(owner, monkeypatch):
    monkeypatch.setattr(handle, "BATCH", 2)
    graph = owner.ingest("batches", {"p": ["a", "b"]})
    assert graph.add([[f"n{number}"] for number in range(5)], snapshot="before") == 4
    assert list(graph.at("before").nodes().index) == ["a", "b"]
    assert len(graph.diff("before", of="nodes")) == 5
    graph.append({"q": ["a"]}, snapshot="added", snapshot_expires_in=600)
    assert list(graph.filter("_node != 'n0'").at("added").diff("before", of="nodes")["id"]) == ["n1", "n2", "n3", "n4"]
    assert list(graph.diff("added", "before", of="nodes")["change"]) == ["removed"] * 5
    graph.delete(snapshot="last")
    assert list(owner.deleted().index) == ["batches"]
    owner.hypergraph("batches").restore("before")
    graph.delete_snapshot("last")
    assert (list(graph.records()["id"]), list(graph.snapshots().index)) == (["p"], ["added", "before"])


def test_a_key_for_one_saved_query(owner):
    owner.ingest("shop", [["a", "b"]]).save_query("count", "SELECT count(*) AS n FROM nodes")
    issued = owner.create_key("widget", hypergraphs="shop", queries="count")
    assert list(owner.issued_keys().index) == [issued["id"]]
    with client.connect(owner.url, key=issued["key"]) as widget:
        assert widget.hypergraph("shop").run_query("count")["n"].tolist() == [2]
        with pytest.raises(client.AccessDeniedError, match="only run"):
            widget.hypergraph("shop").nodes()
        owner.revoke_key(issued["id"])
        with pytest.raises(client.AccessDeniedError, match="no longer valid"):
            widget.hypergraph("shop").run_query("count")
