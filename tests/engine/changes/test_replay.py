"""Whatever `apply` has accepted replays to the same hypergraph, however the log is cut, and then refreshes."""

import json
import random
from contextlib import suppress
from dataclasses import replace

import pytest

from hypersum.engine.changes.change import decode_change
from hypersum.engine.changes.merge import merged
from hypersum.engine.changes.overlay import Overlay
from hypersum.engine.errors import ChangeError, InputError, LimitError
from hypersum.engine.limits import Limits
from hypersum.engine.model.hypergraph import MAX_TOTAL_WEIGHT
from hypersum.engine.model.record_objects import record_objects
from hypersum.engine.model.refs import serials_of
from tests.engine.io.files import load
from tests.engine.sources import parsed
from tests.hypergraphs import weighted_sets

WEIGHTS = [1, 2, 2**53 + 1, 1.7e18, 2**61, 2**62 - 1, 2**62, MAX_TOTAL_WEIGHT - 9]
TWINS = {
    "edges": [{"edge": "7", "weight": 2**61}],
    "incidences": [{"edge": 7, "node": "a"}, {"edge": "7", "node": "b"}],
}


def random_change(rng):
    def nodes():
        return rng.sample(["a", "b", "c", 1, "1"], rng.randint(1, 2))

    def name():
        return rng.choice(["x", "y", 7, "7"])

    def attributes():
        return {rng.choice("tu"): rng.choice([1, 0.5, "2020-01-02", [1], None])}

    def addition():
        optional = [("id", name()), ("id", name()), ("attributes", attributes()), ("tail", nodes())]
        return {"nodes": nodes(), "weight": rng.choice(WEIGHTS), **dict(rng.sample(optional, rng.randint(0, 3)))}

    others = [
        {"remove": [{"id": name()}]},
        {"remove": [{"nodes": nodes()}]},
        {"remove": [{"nodes": nodes(), "weight": rng.choice(WEIGHTS)}]},
        {"remove_nodes": nodes()},
        {"nodes": [{"node": nodes()[0], "attributes": attributes()}]},
        {"records": [{"id": name(), "attributes": attributes()}]},
    ]
    other = rng.choice(others) if rng.random() < 0.4 else {}
    return parsed(**other, add=[addition() for _ in range(rng.randint(0 if other else 1, 2))])


def content(overlay):
    hypergraph, annotations, records, _ = merged(overlay.state())
    nodes = list(hypergraph.nodes), dict(annotations.attributes.items()), annotations.integer_ids
    described = record_objects(records, hypergraph), serials_of(records).tolist()
    return overlay.state().counts, weighted_sets(hypergraph), nodes, described


def refreshed(dataset, overlay):
    hypergraph, annotations, records, _ = merged(overlay.state())
    return replace(dataset, hypergraph=hypergraph, annotations=annotations, records=records.in_use())


@pytest.mark.parametrize("seed", range(40))
def test_a_replay_makes_what_the_changes_made_one_by_one(seed):
    rng, dataset = random.Random(seed), load(json.dumps(TWINS) if seed % 2 else "a,b\nb,c\n")
    writer, log = Overlay.of(dataset), []
    for _ in range(120):
        change = random_change(rng)
        with suppress(InputError):
            writer.apply(change, len(log) + 2, Limits())
            log.append((len(log) + 2, change))
    restarted, replica, cut = Overlay.of(dataset), Overlay.of(dataset), rng.randrange(len(log))
    restarted.replay(log)
    replica.replay(log[:cut])
    successor = Overlay.of(refreshed(dataset, replica))
    replica.replay(log[cut:])
    successor.replay(log[cut:])
    assert content(restarted) == content(replica) == content(successor) == content(writer)
    assert restarted.state().schema() == writer.state().schema()


def test_a_replay_on_an_append_that_leaves_no_room_names_the_change_and_undoes_all():
    overlay = Overlay.of(load(json.dumps([{"nodes": ["a"], "weight": MAX_TOTAL_WEIGHT - 1}])))
    before = content(overlay)
    with pytest.raises(ChangeError, match="version 3"):
        overlay.replay([(2, parsed(add=[["b"]])), (3, parsed(add=[["c"]]))])
    assert content(overlay) == before


def nested_under_a_repeated_key(depth):
    return b'{"nodes": [{"node": "a", "attributes": {"t": %b, "t": 1}}]}' % (b"[" * depth + b"]" * depth)


def test_a_change_that_was_decoded_once_is_decoded_from_any_depth_of_the_stack():
    def from_deeper(frames, body):
        return from_deeper(frames - 1, body) if frames else decode_change(body)

    body = nested_under_a_repeated_key(700)
    assert decode_change(body) == from_deeper(500, body)
    with pytest.raises(ChangeError, match="cannot be used"):
        decode_change(nested_under_a_repeated_key(100_000))


def test_the_depth_of_a_member_is_checked_even_if_it_has_repeats():
    deep = json.loads("[" * 70 + "]" * 70)
    with pytest.raises(LimitError, match="nested too deeply"):
        parsed(add=[{"tail": ["a"], "head": ["a"], "members": {"a": {"t": deep}}, "repeats": {"a": [{}]}}])
