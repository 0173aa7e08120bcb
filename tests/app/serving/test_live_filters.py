"""The service against DuckDB under random filters, with changes, refreshes, appends and restarts in between."""

from collections import Counter

import networkx as nx
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from hypersum.engine.segments import table
from tests import orders
from tests.databases import both_databases
from tests.ledger import in_order

SERVER = st.integers(0, 1)


class Machine(RuleBasedStateMachine):
    """Two servers share the database. Either may write, and the other must then see it."""

    def __init__(self, servers):
        super().__init__()
        self.servers, self.lines, self.next_slip = servers, orders.order_lines(range(25)), 25

    @initialize()
    def ingest(self):
        self.version = self.servers[0].ingest("g", orders.as_csv(self.lines), replace=True, **orders.OPTIONS)["version"]

    def change(self, server, **change):
        self.servers[server].get("g", "/metadata", min_version=self.version)
        self.version = self.servers[server].change("g", **change).raise_for_status().json()["version"]

    def remove(self, slips):
        self.lines = [line for line in self.lines if line[0] not in slips]

    @rule(
        server=SERVER, slips=st.lists(st.integers(0, 40), min_size=1, max_size=4, unique=True), seed=st.integers(0, 99)
    )
    def add_or_replace(self, server, slips, seed):
        lines = orders.order_lines(slips, seed, items=15)
        self.change(server, **orders.as_change(lines))
        self.remove({line[0] for line in lines})
        self.lines += lines

    @rule(server=SERVER, condition=orders.CONDITIONS, last=st.integers(0, 9))
    def remove_by_filter(self, server, condition, last):
        condition = f"({condition}) AND slip LIKE '%{last}'"
        self.change(server, remove=[{"filter": condition}])
        self.remove(
            {
                slip
                for (slip,) in orders.judge(self.lines)
                .execute(f"SELECT slip FROM members WHERE {condition}")
                .fetchall()
            }
        )

    @rule(server=SERVER, data=st.data(), shop=st.sampled_from(["North", None]))
    def edit_a_record(self, server, data, shop):
        slip = data.draw(st.sampled_from(self.lines))[0]
        self.change(server, records=[{"id": slip, "attributes": {"shop": shop}}])
        self.lines = [[*line[:8], shop, *line[9:]] if line[0] == slip else line for line in self.lines]

    @rule(server=SERVER, data=st.data())
    def remove_a_node(self, server, data):
        sku = data.draw(st.sampled_from(self.lines))[1]
        self.change(server, remove_nodes=[sku])
        self.lines = [line for line in self.lines if line[1] != sku]

    @rule(server=SERVER)
    def refresh(self, server):
        self.servers[server].refresh("g")

    @rule(server=SERVER)
    def append(self, server):
        lines, self.next_slip = orders.order_lines([100 + self.next_slip], self.next_slip), self.next_slip + 1
        job = self.servers[server].finish(self.servers[server].post("g", "/hyperedges", content=orders.as_csv(lines)))
        self.lines, self.version = self.lines + lines, job["result"]["version"]

    @rule()
    def restart(self):
        self.servers.restart()

    @rule(server=SERVER, conditions=st.lists(orders.CONDITIONS, min_size=2, max_size=3))
    def ask(self, server, conditions):
        for condition in conditions:
            self.check(self.servers[server], condition)

    def teardown(self):
        if hasattr(self, "version"):
            self.check(self.servers[1], "qty > 0 OR shop = 'North' OR aisle = 'a1'")

    def check(self, api, condition):
        edges, view = (
            orders.hyperedges(orders.judge(self.lines), condition),
            {"filter": condition, "min_version": self.version},
        )
        exported, held = (
            api.get("g", "/export", **view),
            Counter(node for edge in Counter(edges).elements() for node in edge),
        )
        assert {frozenset(edge["nodes"]): edge["weight"] for edge in exported["hyperedges"]} == edges
        assert exported["nodes"] == in_order(held)
        top = [(row["node"], row["value"]) for row in api.get("g", "/top", by="hyperdegree", k=5, **view)["results"]]
        assert top == sorted(((node, held[node]) for node in in_order(held)), key=lambda pair: -pair[1])[:5]
        assert api.get("g", "/records", **view)["total_weight"] == sum(edges.values())
        for node, _ in top[:1]:
            together = Counter(other for edge in Counter(edges).elements() if node in edge for other in edge - {node})
            assert {
                row["node"]: row["count"] for row in api.get("g", "/similar", node=node, **view)["results"]
            } == together
            assert api.get("g", "/degree", node=node, **view)["degree"] == len(together)
            hops = nx.shortest_path_length(nx.Graph((own, edge) for edge in edges for own in edge), node)
            found = api.post("g", "/distance", view, json={"pairs": [[node, other] for other in held]}).json()[
                "results"
            ]
            assert [row["distance"] for row in found] == [hops[other] // 2 if other in hops else None for other in held]


@both_databases
def test_any_filter_after_any_steps_leaves_what_duckdb_does(servers, monkeypatch):
    monkeypatch.setattr(table, "_FRESH_ROWS", 3)
    run_state_machine_as_test(lambda: Machine(servers), settings=settings(max_examples=8, stateful_step_count=16))
