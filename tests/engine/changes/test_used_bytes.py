"""What an overlay says that its changes take, against what tracemalloc sees them hold."""

import gc
import sys
import tracemalloc

import pytest

from hypersum.engine.changes.overlay import Overlay
from hypersum.engine.errors import NotThereError
from hypersum.engine.limits import Limits
from tests.engine.io.files import load
from tests.engine.sources import parsed

PAIR = ["a", "b"]
VALUES = {
    "a number": lambda n: n + 0.5,
    "small integers": lambda n: [1] * 300,
    "large integers": lambda n: list(range(1000, 1300)),
    "words": lambda n: [f"word {own}" for own in range(100)],
    "letters": lambda n: ["a"] * 300,
    "empty lists": lambda n: [[]] * 100,
    "objects": lambda n: [{"k": {"deep": [0.5, None, True]}}] * 30,
    "many keys": lambda n: {f"key {n} {own}": 1 for own in range(100)},
    "a long text": lambda n: "x" * 10_000,
    "a wide text": lambda n: "x" * 3000 + "😀",
}
PLACES = {
    "a record": lambda own: {"add": [{"nodes": PAIR, "attributes": own}]},
    "a member": lambda own: {"add": [{"nodes": PAIR, "members": {"a": own}}]},
    "repeats": lambda own: {"add": [{"nodes": PAIR, "repeats": {"a": [own, own]}}]},
    "an edit of a record": lambda own: {"records": [{"id": "r", "attributes": own}]},
    "an edit of a node": lambda own: {"nodes": [{"node": "a", "attributes": own}]},
}
CHANGES = {
    "plain weight": lambda n: {"add": [PAIR] * 5},
    "new nodes": lambda n: {"add": [[f"node {n} {own}" for own in range(5)]]},
    "long ids of nodes": lambda n: {"nodes": [{"node": f"{n:01000}"}]},
    "long ids of records": lambda n: {"add": [{"id": f"{n:01000}", "nodes": PAIR}]},
    "integer ids": lambda n: {"add": [{"id": 10**9 + n, "nodes": PAIR}]},
    "a replaced record": lambda n: {"add": [{"id": "again", "nodes": PAIR}]},
    "large hyperedges": lambda n: {"add": [list(range(n, n + 200))]},
    "directions": lambda n: {"add": [{"tail": list(range(50)), "head": list(range(40, 90))}]},
    "described nodes": lambda n: {"nodes": [{"node": f"node {n}", "attributes": {"age": n, "name": f"Ann {n}"}}]},
    "new attributes of nodes": lambda n: {"nodes": [{"node": "a", "attributes": {f"name {n}": 1}}]},
    "edits of many records": lambda n: {"records": [{"id": f"r{n}", "attributes": {"t": 1}}]},
    "removed records": lambda n: {"remove": [{"id": f"r{n}"}]},
    "removed nodes": lambda n: {"remove_nodes": [n]},
    "removed weight": lambda n: {"remove": [{"nodes": PAIR, "weight": 1}] * 3},
}
COUNT = 200


def new_overlay():
    rows = "".join(f"r{n},{n}\nr{n},{n + 1}\n" for n in range(COUNT + 1))
    overlay = Overlay.of(load(f"edge,node\nr,a\nr,b\n{rows}"))
    overlay.apply(parsed(add=[{"nodes": PAIR, "weight": 10 * COUNT}], records=[{"id": "r"}]), 1, Limits())
    return overlay


def held_and_counted(work):
    """Return the bytes that some work leaves allocated, and those that it adds to the overlay's count."""
    work(new_overlay(), range(2))  # Kernels are loaded on their first use.
    overlay = new_overlay()
    gc.collect()
    tracemalloc.start()
    try:
        before = overlay.used_bytes
        work(overlay, range(COUNT))
        gc.collect()
        sys._clear_type_cache()  # It keeps some of the names that Numba looks up.
        return tracemalloc.get_traced_memory()[0], overlay.used_bytes - before
    finally:
        tracemalloc.stop()


def applying(change_of):
    def work(overlay, numbers):
        for n in numbers:
            overlay.apply(parsed(**change_of(n)), n + 2, Limits())

    return work


def check(work):
    held, counted = held_and_counted(work)
    if counted <= 0.8 * held:
        # tracemalloc also sees other threads, and Python's own tables when they grow. Only our bytes come again.
        held = min(held, *(held_and_counted(work)[0] for _ in range(2)))
    assert 0.8 * held < counted < 1.6 * held


@pytest.mark.parametrize("kind", CHANGES)
def test_every_kind_of_change_is_counted(kind):
    check(applying(CHANGES[kind]))


@pytest.mark.parametrize("value", VALUES)
def test_every_kind_of_value_is_counted(value):
    check(applying(lambda n: PLACES["a record"]({"v": VALUES[value](n)})))


@pytest.mark.parametrize("place", PLACES)
def test_values_are_counted_in_every_place(place):
    check(applying(lambda n: PLACES[place]({"v": VALUES["words"](n)})))


def test_a_replay_is_counted():
    def change_of(n):
        return parsed(**PLACES["a member"]({"v": VALUES["words"](n)}))

    check(lambda overlay, numbers: overlay.replay((n + 2, change_of(n)) for n in numbers))


def test_a_refused_change_holds_nothing_and_counts_for_nothing():
    def work(overlay, numbers):
        for n in numbers:
            edit = {"node": f"{n:01000}", "attributes": {f"{n:01000}": None}}
            edits = [{"id": f"r{n}", "attributes": {"t": None}}, {"id": "none"}]
            with pytest.raises(NotThereError):
                overlay.apply(parsed(nodes=[edit], records=edits), 2, Limits())

    held, counted = zip(held_and_counted(work), held_and_counted(work), strict=True)
    assert counted == (0, 0)
    assert min(held) < 50 * COUNT
