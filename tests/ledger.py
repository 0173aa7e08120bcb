"""What a hypergraph should hold after some changes, in plain sets and lists. And random changes to try."""

import copy
from collections import Counter

import networkx as nx
from hypothesis import strategies as st

NAMES = ["a", "b", "c", "d", "e", "10", "é", "long one"]


def in_order(nodes):
    return sorted(nodes, key=lambda node: (len(node), node))


class NotThereError(Exception):
    pass


class Ledger:
    def __init__(self):
        self.nodes, self.plain, self.records = {}, Counter(), []

    def after(self, change):
        """Return the ledger that a change makes of this one."""
        new = copy.deepcopy(self)
        for removal in change.get("remove", []):
            new._remove(**removal)
        new._remove_nodes(set(map(str, change.get("remove_nodes", []))))
        for edit in change.get("nodes", []):
            merged = new.nodes.get(str(edit["node"]), {}) | edit.get("attributes", {})
            new.nodes[str(edit["node"])] = {name: value for name, value in merged.items() if value is not None}
        for item in change.get("add", []):
            new._add(**item if isinstance(item, dict) else {"nodes": item})
        new.plain = +new.plain
        return new

    def _remove(self, id=None, nodes=None, weight=None):  # noqa: A002
        edge = frozenset(map(str, nodes or ()))
        if weight is None:
            kept = [own for own in self.records if (own["nodes"] != edge if id is None else own["id"] != str(id))]
            if (0 if id is not None else self.plain.pop(edge, 0)) == 0 and len(kept) == len(self.records):
                raise NotThereError
        else:
            taken = min(weight, self.plain[edge])
            self.plain[edge], weight = self.plain[edge] - taken, weight - taken
            for record in self.records:
                if record["nodes"] == edge and record["id"] is None:
                    taken = min(weight, record["weight"])
                    record["weight"], weight = record["weight"] - taken, weight - taken
            if weight:
                raise NotThereError
            kept = [record for record in self.records if record["weight"]]
        self.records = kept

    def _remove_nodes(self, gone):
        if gone - self.nodes.keys():
            raise NotThereError
        self.nodes = {node: own for node, own in self.nodes.items() if node not in gone}
        before, self.plain = self.plain, Counter()
        for edge, weight in before.items():
            self.plain[edge - gone] += weight * bool(edge - gone or not edge)
        self.records = [
            record | {key: record[key] - gone for key in ("nodes", "tail", "head")}
            for record in self.records
            if record["nodes"] - gone or not record["nodes"]
        ]

    def _add(self, nodes, id=None, weight=1, attributes=None, tail=(), head=()):  # noqa: A002
        tail, head = frozenset(map(str, tail)), frozenset(map(str, head))
        edge = frozenset(map(str, nodes)) | tail | head
        self.nodes = {node: {} for node in edge} | self.nodes
        if id is None and not attributes and not tail and not head:
            self.plain[edge] += weight
            return
        name = None if id is None else str(id)
        self.records = [record for record in self.records if name is None or record["id"] != name]
        self.records.append(
            {"id": name, "nodes": edge, "weight": weight, "attributes": attributes or {}, "tail": tail, "head": head}
        )

    def edges(self):
        edges = Counter(self.plain)
        for record in self.records:
            edges[record["nodes"]] += record["weight"]
        return dict(edges)

    def counts(self):
        edges = self.edges()
        return {
            "nodes": len(self.nodes),
            "hyperedges": len(edges),
            "total_weight": sum(edges.values()),
            "incidences": sum(map(len, edges)),
            "records": len(self.records),
        }

    def hyperedges(self, *containing):
        """Return what /hyperedges lists."""
        rank = {node: place for place, node in enumerate(in_order(self.nodes))}
        rows = [
            {"nodes": in_order(edge), "weight": weight}
            for edge, weight in self.edges().items()
            if edge >= set(containing)
        ]
        return sorted(rows, key=lambda row: [rank[node] for node in row["nodes"]])

    def listing(self):
        """Return what /records lists."""
        described = [
            {key: in_order(value) if isinstance(value, frozenset) else value for key, value in record.items()}
            for record in self.records
        ]
        for record in described:
            if not record["tail"] and not record["head"]:
                del record["tail"], record["head"]
        plain = ({**row, "weight": self.plain[frozenset(row["nodes"])]} for row in self.hyperedges())
        return described + [{"id": None, **row, "attributes": {}} for row in plain if row["weight"]]

    def distances(self):
        graph = nx.empty_graph(self.nodes)
        graph.add_edges_from((node, edge) for edge in self.edges() for node in edge)
        lengths = {node: nx.shortest_path_length(graph, node) for node in self.nodes}
        return {u: {v: links // 2 for v, links in own.items() if v in self.nodes} for u, own in lengths.items()}


_NODE = st.sampled_from([*NAMES, 10])
_SETS, _IDS, _WEIGHTS = st.lists(_NODE, max_size=4), st.sampled_from(["r", "s", "1", 1, ""]), st.integers(1, 3)
_ATTRIBUTES = st.dictionaries(st.sampled_from(["t", "u"]), st.sampled_from([1, 2, "x", [0.5]]))
RECORDS = st.fixed_dictionaries(
    {"nodes": _SETS}, optional={"id": _IDS, "weight": _WEIGHTS, "attributes": _ATTRIBUTES, "tail": _SETS, "head": _SETS}
)
_EDITS = st.fixed_dictionaries(
    {"node": _NODE},
    optional={"attributes": st.dictionaries(st.sampled_from(["name", "age"]), st.sampled_from([None, "Ann", 3]))},
)


@st.composite
def changes_to(draw, ledger):
    """Most of what these remove is there."""
    sets = st.sampled_from([*sorted(map(sorted, ledger.edges())), ["a", "b"]])
    ids = st.sampled_from([*(record["id"] for record in ledger.records if record["id"] is not None), "r"])
    removals = st.fixed_dictionaries({"id": ids}) | st.fixed_dictionaries(
        {"nodes": sets}, optional={"weight": _WEIGHTS}
    )
    fields = {
        "remove": st.lists(removals, min_size=1, max_size=2),
        "remove_nodes": st.lists(st.sampled_from([*sorted(ledger.nodes), "a"]), min_size=1, max_size=2),
        "nodes": st.lists(_EDITS, min_size=1, max_size=2),
        "add": st.lists(_SETS | sets | RECORDS, min_size=1, max_size=5),
    }
    names = draw(
        st.sets(
            st.sampled_from(["add", "add", "add", "remove", "remove", "remove_nodes", "nodes"]), min_size=1, max_size=3
        )
    )
    return {name: draw(fields[name]) for name in sorted(names)}
