"""An overlay against a ledger, through refusals, rollbacks, growth and merges, with its old snapshots kept."""

import json
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hypersum.engine import errors
from hypersum.engine.changes import delta
from hypersum.engine.changes.merge import merged
from hypersum.engine.changes.overlay import Overlay
from hypersum.engine.limits import Limits
from hypersum.engine.model.dataset import Dataset
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.record_objects import record_objects
from hypersum.engine.queries.graphs import ExactGraph
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED as TOKEN
from hypersum.engine.scan import scan
from hypersum.engine.scan.hyperedges import materialize
from hypersum.engine.scan.listing import Listing
from hypersum.engine.scan.selection import Selection
from hypersum.engine.segments import table
from hypersum.engine.segments.table import TableBuilder
from hypersum.engine.traversal.indexed import IndexedHypergraph
from tests.engine.io.files import load
from tests.engine.sources import Changing, parsed, scan_of
from tests.hypergraphs import weighted_sets
from tests.ledger import Ledger, NotThereError, changes_to, in_order

EMPTY = Dataset(Hypergraph.from_names([]), 0, "json")


def without_degree_table(hypergraph):
    return ExactGraph.of_index(IndexedHypergraph.of(hypergraph))


def check_lookups(scan, ledger):
    names, hops, edges = in_order(ledger.nodes), ledger.distances(), ledger.edges()
    nodes = scan.table.nodes.find(names)
    assert scan.nodes(TOKEN).tolist() == nodes.tolist()
    assert scan.degrees(nodes, TOKEN).tolist() == [list(hops[u].values()).count(1) for u in names]
    weights = [sum(w for e, w in edges.items() if u in e) for u in names]
    assert scan.hyperdegrees(nodes, TOKEN).tolist() == scan.all_hyperdegrees(TOKEN)[nodes].tolist() == weights
    found = scan.distances(np.repeat(nodes, len(nodes)), np.tile(nodes, len(nodes)), None, TOKEN)
    assert found.tolist() == [hops[u].get(v, -1) for u, v in product(names, names)]
    return names, nodes, hops


def listed(scan, rows):
    hypergraph, records = Listing.of(scan, rows, TOKEN).records(scan, None, TOKEN)
    return record_objects(records, hypergraph)


def check(changing, snapshot, ledger):
    scan = changing.scan(snapshot)
    (names, nodes, hops), ids = check_lookups(scan, ledger), scan.table.nodes.ids
    hypergraph, annotations, records, _ = merged(snapshot)
    assert snapshot.counts == ledger.counts()
    assert (hypergraph.nodes, weighted_sets(hypergraph)) == (names, ledger.edges())
    assert materialize(scan, scan.rows(TOKEN), nodes, TOKEN).hypergraph.equals(
        replace(hypergraph, nodes=NodeIds.of(names))
    )
    assert dict(annotations.attributes.items()) == {node: own for node, own in ledger.nodes.items() if own}
    assert scan.table.nodes.properties(nodes).objects() == [ledger.nodes[name] for name in names]
    assert (
        record_objects(records.completed(hypergraph), hypergraph) == ledger.listing() == listed(scan, scan.rows(TOKEN))
    )
    for place, name in enumerate(names):
        near, levels = scan.neighbors(int(nodes[place]), 2, TOKEN)
        expected = sorted(((v, hops[name][v]) for v in names if hops[name].get(v) in (1, 2)), key=lambda pair: pair[1])
        assert list(zip(ids(near), levels.tolist(), strict=True)) == expected
        holders = scan.rows_with_all(nodes[place : place + 1], TOKEN)
        assert listed(scan, holders) == [row for row in ledger.listing() if name in row["nodes"]]
        if path := scan.path(int(nodes[0]), int(nodes[place]), TOKEN):
            walk, rows = ids(path[0]), [frozenset(ids(row)) for row in path[1]]
            assert (walk[0], walk[-1], len(rows)) == (names[0], name, hops[names[0]][name])
            assert all(row in ledger.edges() and set(walk[step : step + 2]) <= row for step, row in enumerate(rows))
    named = scan.among_rows([segment.with_ids(["r", "1", "none"]) for segment in scan.table.segments])
    assert listed(scan, named) == [row for row in ledger.listing() if row["id"] in ("r", "1")]


@settings(max_examples=60)
@given(st.data())
def test_every_snapshot_stays_what_the_ledger_was(data):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delta, "_FIRST_ROOM", 1)
        patch.setattr(table, "_FRESH_ROWS", 3)
        patch.setattr(scan, "_HUB_STEPS", data.draw(st.sampled_from([0, 100])))
        changing, ledger, kept = Changing(EMPTY), Ledger(), []
        for step in data.draw(st.lists(st.sampled_from(["change"] * 5 + ["undone", "merge"]), min_size=8, max_size=25)):
            if step == "merge":
                hypergraph, annotations, records, _ = merged(changing.overlay.state())
                dataset = replace(EMPTY, hypergraph=hypergraph, annotations=annotations, records=records)
                changing = Changing(dataset, data.draw(st.sampled_from([ExactGraph.of, without_degree_table])))
                continue
            change, savepoint = data.draw(changes_to(ledger)), changing.overlay.savepoint()
            try:
                after = ledger.after(change)
            except NotThereError:
                with pytest.raises(errors.NotThereError):
                    changing.apply(**change)
                continue
            changing.apply(**change)
            if step == "undone":
                changing.builder.draft(changing.overlay.state(), TOKEN)
                changing.overlay.roll_back(savepoint)
            else:
                ledger = after
                check_lookups(changing.scan(), ledger)
                kept.append((changing, changing.overlay.state(), ledger))
        for then in [*kept, (changing, changing.overlay.state(), ledger)]:
            check(*then)


def test_a_reader_is_undisturbed_by_a_writer_on_another_thread():
    rng = random.Random(0)

    def some():
        return {"add": [list(map(str, rng.sample(range(60), 3))) for _ in range(20)]}

    first = some()
    changing, ledger = Changing(EMPTY).apply(**first), Ledger().after(first)
    overlay = changing.overlay
    snapshot = overlay.state()

    def write():
        for number in range(600):
            savepoint, change = overlay.savepoint(), some()
            changing.apply(**change).apply(remove_nodes=change["add"][0])
            if number % 2:
                overlay.roll_back(savepoint)

    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(write)
        check_lookups(scan_of(Selection.whole(TableBuilder(changing.builder.stored).draft(snapshot, TOKEN))), ledger)
        while not writing.done():
            check_lookups(
                scan_of(Selection.whole(TableBuilder(changing.builder.stored).draft(snapshot, TOKEN))), ledger
            )
        writing.result()


def test_a_replay_skips_what_an_append_has_taken_away():
    overlay = Overlay.of(load("a,b\n"))
    gone = [{"id": "x"}, {"nodes": ["a"]}, {"nodes": ["a", "b"], "weight": 5}]
    overlay.replay(enumerate([parsed(remove=gone, remove_nodes=["z"]), parsed(add=[["c"]]), parsed(add=[["c"]])], 2))
    assert weighted_sets(merged(overlay.state()).hypergraph) == {frozenset("c"): 2}


def test_an_id_names_both_the_integer_and_the_text_of_a_file():
    overlay = Overlay.of(load('{"incidences": [{"edge": 7, "node": "a"}, {"edge": "7", "node": "b"}]}'))
    overlay.apply(parsed(add=[{"id": "7", "nodes": ["c"]}]), 2, Limits())
    assert weighted_sets(merged(overlay.state()).hypergraph) == {frozenset("c"): 1}


def test_a_removed_node_leaves_nothing_in_a_record_or_a_note():
    document = {
        "nodes": [{"node": "a", "weight": 2}],
        "incidences": [{"edge": "e", "node": node, "attrs": {"role": node}} for node in "ab"],
    }
    overlay = Overlay.of(load(json.dumps(document)))
    overlay.apply(parsed(add=[{"nodes": ["a", "b"], "members": {"a": {"n": 1}, "b": {"n": 2}}}]), 2, Limits())
    overlay.apply(parsed(remove_nodes=["a"], add=[["a"]]), 2, Limits())
    hypergraph, annotations, records, _ = merged(overlay.state())
    assert [row["members"] for row in record_objects(records, hypergraph)] == [{"b": {"role": "b"}}, {"b": {"n": 2}}]
    assert (dict(annotations.attributes.items()), annotations.notes) == ({}, {"node_weights": {}})


@pytest.mark.parametrize("make", [ExactGraph.of, without_degree_table])
def test_the_degree_of_a_hub_is_mended_from_that_in_the_base(make, monkeypatch):
    sets = [["hub", f"a{number}", f"a{number + 1}"] for number in range(400)] + [["far", "away"]]
    gone = [{"nodes": sets[place]} for place in (0, 1, 50)]
    changing = Changing(replace(EMPTY, hypergraph=Hypergraph.from_names(sets)), make)
    found = changing.apply(remove=gone, add=[["hub", "a0", "a9", "far", "new"], sets[70]]).scan()
    monkeypatch.setattr(scan, "_HUB_STEPS", 100)
    assert found.degrees(found.table.nodes.find(["hub"]), TOKEN).tolist() == [401 - len({"a1"}) + 2]
