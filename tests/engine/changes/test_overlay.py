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
from hypersum.engine.changes.change import check_change, decode_change
from hypersum.engine.changes.merge import merged
from hypersum.engine.changes.overlay import Overlay
from hypersum.engine.limits import Limits
from hypersum.engine.model.dataset import Dataset
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.model.record_objects import record_objects
from hypersum.engine.queries.graphs import ExactGraph
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED as TOKEN
from tests.engine.io.files import load
from tests.hypergraphs import weighted_sets
from tests.ledger import Ledger, NotThereError, changes_to, in_order

EMPTY = Dataset(Hypergraph.from_names([]), 0, "json")


def parsed(**change):
    decoded = decode_change(json.dumps(change).encode())
    check_change(decoded, Limits())
    return decoded


def with_degree_table(dataset):
    nodes = NodeIds.of(dataset.hypergraph.nodes)
    return Overlay(ExactGraph.of(dataset.hypergraph), nodes, dataset.annotations, dataset.records)


def check_lookups(snapshot, ledger):
    names, hops, edges = in_order(ledger.nodes), ledger.distances(), ledger.edges()
    nodes = np.array(snapshot.vertices(names), np.int32)
    assert snapshot.counts == ledger.counts()
    assert snapshot.degrees(nodes, TOKEN).tolist() == [list(hops[u].values()).count(1) for u in names]
    assert snapshot.hyperdegrees(nodes, TOKEN).tolist() == [sum(w for e, w in edges.items() if u in e) for u in names]
    found = snapshot.distances(np.repeat(nodes, len(nodes)), np.tile(nodes, len(nodes)), TOKEN)
    assert found.tolist() == [hops[u].get(v, -1) for u, v in product(names, names)]
    return names, nodes, hops


def check(snapshot, ledger):
    names, nodes, hops = check_lookups(snapshot, ledger)
    hypergraph, annotations, records, _ = merged(snapshot.sources)
    assert (hypergraph.nodes, weighted_sets(hypergraph)) == (names, ledger.edges())
    assert dict(annotations.attributes.items()) == {node: own for node, own in ledger.nodes.items() if own}
    assert record_objects(records.completed(hypergraph), hypergraph) == ledger.listing()
    for place, name in enumerate(names):
        near, levels = snapshot.neighbors(int(nodes[place]), 2, TOKEN)
        expected = sorted(((v, hops[name][v]) for v in names if hops[name].get(v) in (1, 2)), key=lambda pair: pair[1])
        assert list(zip(snapshot.ids(near.tolist()), levels.tolist(), strict=True)) == expected
        part, listing = snapshot.records([], nodes[place : place + 1], TOKEN)
        assert record_objects(listing, part) == [row for row in ledger.listing() if name in row["nodes"]]
        if path := snapshot.path(int(nodes[0]), int(nodes[place]), TOKEN):
            walk, rows = snapshot.ids(path[0].tolist()), [frozenset(snapshot.ids(row)) for row in path[1].to_lists()]
            assert (walk[0], walk[-1], len(rows)) == (names[0], name, hops[names[0]][name])
            assert all(row in ledger.edges() and set(walk[step : step + 2]) <= row for step, row in enumerate(rows))
    part, listing = snapshot.records(["r", "1", "none"], nodes[:0], TOKEN)
    assert record_objects(listing, part) == [row for row in ledger.listing() if row["id"] in ("r", "1")]


@settings(max_examples=60)
@given(st.data())
def test_every_snapshot_stays_what_the_ledger_was(data):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delta, "_FIRST_ROOM", 1)
        overlay, ledger, kept = Overlay.of(EMPTY), Ledger(), []
        for step in data.draw(st.lists(st.sampled_from(["change"] * 5 + ["undone", "merge"]), min_size=8, max_size=25)):
            if step == "merge":
                hypergraph, annotations, records, _ = merged(overlay.snapshot().sources)
                dataset = replace(EMPTY, hypergraph=hypergraph, annotations=annotations, records=records)
                overlay = data.draw(st.sampled_from([Overlay.of, with_degree_table]))(dataset)
                continue
            change, savepoint = data.draw(changes_to(ledger)), overlay.savepoint()
            try:
                after = ledger.after(change)
            except NotThereError:
                with pytest.raises(errors.NotThereError):
                    overlay.apply(parsed(**change), Limits())
                continue
            overlay.apply(parsed(**change), Limits())
            if step == "undone":
                overlay.roll_back(savepoint)
            else:
                ledger = after
                kept.append((overlay.snapshot(), ledger))
    for snapshot, then in [*kept, (overlay.snapshot(), ledger)]:
        check(snapshot, then)


def test_a_reader_is_undisturbed_by_a_writer_on_another_thread():
    rng = random.Random(0)

    def some():
        return {"add": [list(map(str, rng.sample(range(60), 3))) for _ in range(20)]}

    first = some()
    overlay, ledger = Overlay.of(EMPTY), Ledger().after(first)
    overlay.apply(parsed(**first), Limits())
    snapshot = overlay.snapshot()

    def write():
        for number in range(600):
            savepoint, change = overlay.savepoint(), some()
            overlay.apply(parsed(**change), Limits())
            overlay.apply(parsed(remove_nodes=change["add"][0]), Limits())
            if number % 2:
                overlay.roll_back(savepoint)

    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(write)
        check_lookups(snapshot, ledger)
        while not writing.done():
            check_lookups(snapshot, ledger)
        writing.result()


def test_a_replay_skips_what_an_append_has_taken_away():
    overlay = Overlay.of(load("a,b\n"))
    gone = [{"id": "x"}, {"nodes": ["a"]}, {"nodes": ["a", "b"], "weight": 5}]
    overlay.replay([parsed(remove=gone, remove_nodes=["z"]), parsed(add=[["c"]]), parsed(add=[["c"]])])
    assert weighted_sets(merged(overlay.snapshot().sources).hypergraph) == {frozenset("c"): 2}


def test_an_id_names_both_the_integer_and_the_text_of_a_file():
    overlay = Overlay.of(load('{"incidences": [{"edge": 7, "node": "a"}, {"edge": "7", "node": "b"}]}'))
    overlay.apply(parsed(add=[{"id": "7", "nodes": ["c"]}]), Limits())
    assert weighted_sets(merged(overlay.snapshot().sources).hypergraph) == {frozenset("c"): 1}


def test_a_removed_node_leaves_nothing_in_a_record_or_a_note():
    document = {
        "nodes": [{"node": "a", "weight": 2}],
        "incidences": [{"edge": "e", "node": node, "attrs": {"role": node}} for node in "ab"],
    }
    overlay = Overlay.of(load(json.dumps(document)))
    overlay.apply(parsed(add=[{"nodes": ["a", "b"], "members": {"a": {"n": 1}, "b": {"n": 2}}}]), Limits())
    overlay.apply(parsed(remove_nodes=["a"], add=[["a"]]), Limits())
    hypergraph, annotations, records, _ = merged(overlay.snapshot().sources)
    assert [row["members"] for row in record_objects(records, hypergraph)] == [{"b": {"role": "b"}}, {"b": {"n": 2}}]
    assert (dict(annotations.attributes.items()), annotations.notes) == ({}, {"node_weights": {}})


@pytest.mark.parametrize("make", [Overlay.of, with_degree_table])
def test_the_degree_of_a_hub_is_mended_from_that_in_the_base(make):
    sets = [["hub", f"a{number}", f"a{number + 1}"] for number in range(400)] + [["far", "away"]]
    overlay = make(replace(EMPTY, hypergraph=Hypergraph.from_names(sets)))
    gone = [{"nodes": sets[place]} for place in (0, 1, 50)]
    overlay.apply(parsed(remove=gone, add=[["hub", "a0", "a9", "far", "new"], sets[70]]), Limits())
    snapshot = overlay.snapshot()
    assert snapshot.degrees(np.array(snapshot.vertices(["hub"]), np.int32), TOKEN).tolist() == [401 - len({"a1"}) + 2]
