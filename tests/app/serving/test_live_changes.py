"""The service against a ledger, through changes, refreshes, appends, snapshots, restores, restarts and failovers."""

import json
from itertools import product

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from benchmarks.failover import back_up, fail_over
from tests.databases import both_databases
from tests.ledger import NAMES, Ledger, NotThereError, changes_to, in_order


def unlabelled(rows):
    return [{key: value for key, value in row.items() if key not in ("labels", "ref")} for row in rows]


class Machine(RuleBasedStateMachine):
    """Two servers share the database. Either may write, and the other must then see it."""

    def __init__(self, servers):
        super().__init__()
        self.servers, self.ledger, self.version = servers, Ledger(), 1
        self.snapshots, self.backup = {}, None

    @initialize(method=st.sampled_from(["faithful", "compact", "hydra"]))
    def create(self, method):
        self.servers[0].http.delete("/v1/hypergraphs/g")
        self.servers[0].http.put("/v1/hypergraphs/g", params={"method": method}).raise_for_status()
        self.method = method

    @rule(data=st.data(), server=st.integers(0, 1), count=st.integers(1, 4))
    def change(self, data, server, count):
        for _ in range(count):
            change = data.draw(changes_to(self.ledger))
            response = self.servers[server].change("g", **change)
            try:
                self.ledger, self.version = self.ledger.after(change), self.version + 1
            except NotThereError:
                assert response.status_code == 404
            else:
                assert response.json() == {"version": self.version}

    @rule(server=st.integers(0, 1))
    def refresh(self, server):
        api, hops = self.servers[server], self.ledger.distances()
        described = api.refresh("g")
        assert (described["pending_changes"], described["summary"]["version"]) == (0, self.version)
        if self.method == "faithful":
            pairs = list(product(hops, hops))
            found = api.post("g", "/distance", {"mode": "approximate"}, json={"pairs": pairs}).json()["results"]
            assert [row["distance"] is not None for row in found] == [v in hops[u] for u, v in pairs]
            errors = [
                abs(row["distance"] - hops[u][v]) for row, (u, v) in zip(found, pairs, strict=True) if hops[u].get(v)
            ]
            assert sum(errors) <= 0.25 * len(errors)

    @rule(server=st.integers(0, 1), sets=st.lists(st.lists(st.sampled_from(NAMES), min_size=1), min_size=1, max_size=2))
    def append(self, server, sets):
        api = self.servers[server]
        assert api.finish(api.post("g", "/hyperedges", content=json.dumps(sets)))["status"] == "succeeded"
        self.ledger, self.version = self.ledger.after({"add": sets}), self.version + 1

    @rule(server=st.integers(0, 1), name=st.sampled_from("st"), by_delete=st.booleans())
    def take_snapshot(self, server, name, by_delete):
        api = self.servers[server]
        if self.snapshots.pop(name, None):
            api.http.delete(f"/v1/hypergraphs/g/snapshots/{name}").raise_for_status()
        self.snapshots[name] = self.ledger, self.version
        if by_delete:
            api.http.delete("/v1/hypergraphs/g", params={"snapshot": name}).raise_for_status()
            self._restore(api, name)
        else:
            api.http.put(f"/v1/hypergraphs/g/snapshots/{name}").raise_for_status()

    @precondition(lambda self: self.snapshots)
    @rule(data=st.data(), server=st.integers(0, 1))
    def restore(self, data, server):
        self._restore(self.servers[server], data.draw(st.sampled_from(sorted(self.snapshots))))

    def _restore(self, api, name):
        self.ledger, self.version = self.snapshots[name][0], self.version + 1
        assert api.finish(api.post("g", "/restore", {"from": name}))["result"]["version"] == self.version

    @rule()
    def back_up_or_fail_over(self):
        database = self.servers[0].database
        if self.backup is None:
            self.backup = back_up(database), self.ledger, self.version, dict(self.snapshots)
        else:
            (rows, self.ledger, self.version, self.snapshots), self.backup = self.backup, None
            fail_over(database, rows)

    @rule()
    def restart(self):
        self.servers.restart()

    @invariant()
    def each_snapshot_is_as_it_was_taken(self):
        for api, (name, (ledger, version)) in product(self.servers, self.snapshots.items()):
            listed = api.get("g", "/records", at=name, min_version=version)["results"]
            assert unlabelled(listed) == ledger.listing()

    @invariant()
    def both_servers_agree_with_the_ledger(self):
        ledger, hops = self.ledger, self.ledger.distances()
        names = in_order(ledger.nodes)
        for api in self.servers:
            assert unlabelled(api.get("g", "/records", min_version=self.version)["results"]) == ledger.listing()
            assert api.get("g").items() >= {"version": self.version, **ledger.counts()}.items()
            assert [(row["node"], row["attributes"]) for row in api.get("g", "/nodes")["results"]] == [
                (node, ledger.nodes[node]) for node in names
            ]
            pairs = list(product(names, names))
            found = api.post("g", "/distance", json={"pairs": pairs}).json()["results"]
            assert [row["distance"] for row in found] == [hops[u].get(v) for u, v in pairs]
            for node in names[-1:]:
                answer = api.get("g", "/degree", node=node)
                label = ledger.nodes[node].get("name")
                assert (answer["degree"], answer.get("label")) == (
                    list(hops[node].values()).count(1),
                    label and str(label),
                )
                assert unlabelled(api.get("g", "/hyperedges", containing=node)["results"]) == ledger.hyperedges(node)
                large = api.get("g", "/hyperedges", containing=node, where="@size>2")["results"]
                assert unlabelled(large) == [row for row in ledger.hyperedges(node) if len(row["nodes"]) > 2]


@both_databases
def test_any_sequence_of_steps_leaves_what_plain_sets_would(servers):
    run_state_machine_as_test(lambda: Machine(servers), settings=settings(max_examples=8, stateful_step_count=20))
