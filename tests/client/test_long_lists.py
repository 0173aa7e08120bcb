"""Lists that do not fit one URL give what they would if they did."""

import random

import httpx
import pandas as pd
import pytest

from hypersum.client import LimitExceededError, dbapi


def test_thousands_of_values_pass_a_proxys_limit(service, monkeypatch):
    ids, long_nodes = [f"order number {n}" for n in range(5000)], [f"{n}{'é' * 300}" for n in range(60)]
    made = service.ingest("made", {own: ["a"] for own in ids} | {"all": long_nodes, "most": long_nodes[:-1]})
    send = httpx.HTTPTransport.handle_request
    monkeypatch.setattr(
        httpx.HTTPTransport,
        "handle_request",
        lambda own, request: httpx.Response(414) if len(request.url.raw_path) > 8000 else send(own, request),
    )
    found = made.records(ids=ids[::-1])
    assert list(found["id"]) == list(made.records(refs=found["ref"])["id"]) == ids
    assert list(made.records(*long_nodes)["id"]) == ["all"]
    assert list(made.hyperedges(*long_nodes)["nodes"].map(len)) == [60]
    assert list(made.measures(nodes=long_nodes).index) == long_nodes


@pytest.fixture
def orders(service):
    dated = {n: {"nodes": ["a", n % 3], "weight": n + 1, "attributes": {"day": n * 7 % 11}} for n in range(150)}
    return service.ingest("orders", dated | {n: ["a", "b"] for n in range(150, 170)})


@pytest.mark.parametrize("scan_ratio", [0, 100], ids=["merged", "scanned"])
def test_parts_give_the_answer_of_one_request(orders, monkeypatch, scan_ratio):
    ids, refs = [*random.Random(0).sample(range(170), 70), 5, 5, "none"], list(orders.records()["ref"][::9])
    monkeypatch.setattr("hypersum.client.long_lists._SCAN_RATIO", scan_ratio)
    for options in [
        {},
        {"reverse": True, "limit": 9},
        {"sort_attribute": "day", "refs": refs},
        {"sort_attribute": "day", "reverse": True, "limit": 30},
        {"q": "1", "where": "day>2"},
    ]:
        monkeypatch.setattr("hypersum.client.long_lists.PART_BYTES", 10_000)
        whole = orders.records("a", ids=ids, **options)
        monkeypatch.setattr("hypersum.client.long_lists.PART_BYTES", 240)
        in_parts = orders.records("a", ids=ids, **options)
        pd.testing.assert_frame_equal(in_parts, whole)
        assert in_parts.attrs == whole.attrs


def test_a_change_between_two_parts_gives_no_mixed_answer(orders, monkeypatch):
    monkeypatch.setattr("hypersum.client.long_lists.PART_BYTES", 60)
    send, pending = httpx.HTTPTransport.handle_request, [[0, 19]]

    def change_before_the_last_part(own, request):
        if "19" in request.url.params.get_list("id") and pending:
            orders.remove(ids=pending.pop())
        return send(own, request)

    monkeypatch.setattr(httpx.HTTPTransport, "handle_request", change_before_the_last_part)
    assert list(orders.records(ids=range(20))["id"]) == list(map(str, range(1, 19)))


def test_what_cannot_go_in_parts_is_named(service, orders):
    with pytest.raises(LimitExceededError, match="longest is seeds"):
        orders.top("pagerank", seeds=range(20_000))
    with pytest.raises(dbapi.OperationalError, match="longest is filter"):
        dbapi.connect(service.url, "orders", filter=f"day IN {tuple(range(20_000))}").cursor().execute("SELECT 1")
